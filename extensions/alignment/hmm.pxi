# One direction's HMM (Vogel et al. 1996), on one sentence pair.
#
# Each of `m` words in turn comes from one of the other side's `n`, at the positions 1 to n, or from
# NULL, which leaves the position as it is. The path starts at 0 and ends with a jump to n + 1.
# A jump's weight is that of its distance, within BAND, plus an even share of the weight for going
# anywhere. So a word costs time in proportion to n, not to its square.

cdef enum:
    BAND = 7
    ANYWHERE = 2 * BAND + 1  # the place of that weight, after those of the distances
    JUMPS = ANYWHERE + 1
    MARGIN = 8  # zeros between the rows of a grid, so that a band may reach past a row's ends

cdef float TINY = 1e-20  # keeps sums out of the subnormal numbers, which are slow


cdef inline float total(const float* row, int64_t width) noexcept nogil:
    """In four sums, since a compiler may not reorder a single one to use vector instructions."""
    cdef float[4] sums = [0, 0, 0, 0]
    cdef int64_t block, lane
    for block in range(width // 4):
        for lane in range(4):
            sums[lane] += row[4 * block + lane]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef inline void spread(
    const float* row, const float* weights, float base, float* out, int64_t width
) noexcept nogil:
    """For each position, `base` plus the weighted sum of the band around it."""
    cdef float[ANYWHERE] own
    cdef float sum
    cdef int64_t i, d
    memcpy(own, weights, sizeof(own))
    for i in range(width):
        sum = base
        for d in range(ANYWHERE):
            sum += own[d] * row[i + d - BAND]
        out[i] = sum


@cython.final
cdef class Hmm:
    cdef float[JUMPS] jumps
    cdef float[ANYWHERE] mirrored
    cdef double[JUMPS] jump_counts
    cdef int64_t n, m, width, stride
    cdef float anywhere
    cdef vector[float] memory, nulls, scales
    # Grids, with a row for each word. `leaving` has the paths' sums before it, ready to jump.
    cdef float* emissions
    cdef float* posteriors
    cdef float* leaving
    # Single rows. `norms` turns the weights of the jumps from a position into probabilities.
    cdef float* norms
    cdef float* sums
    cdef float* arriving
    cdef float* jumped

    def __cinit__(self, const float[::1] jumps):
        for d in range(JUMPS):
            self.jumps[d] = jumps[d]
        for d in range(ANYWHERE):
            self.mirrored[d] = jumps[2 * BAND - d]

    cdef int reset(self, int64_t n, int64_t m) except -1 nogil:
        """The caller then fills `emissions` and `nulls`."""
        cdef int64_t i
        self.n, self.m, self.width = n, m, (n + 2 + 3) // 4 * 4
        self.stride = self.width + MARGIN
        self.memory.resize(MARGIN + (3 * m + 5) * self.stride)
        memset(self.memory.data(), 0, self.memory.size() * sizeof(float))
        self.nulls.assign(m + 1, 0)
        self.scales.resize(m + 1)
        self.norms = self.memory.data() + MARGIN
        self.sums = self.norms + self.stride
        self.arriving = self.sums + self.stride
        self.jumped = self.arriving + self.stride
        self.emissions = self.jumped + self.stride
        self.posteriors = self.emissions + m * self.stride
        self.leaving = self.posteriors + m * self.stride
        self.anywhere = self.jumps[ANYWHERE] / (n + 1)
        for i in range(1, n + 2):
            self.arriving[i] = 1
        spread(self.arriving, self.jumps, self.jumps[ANYWHERE], self.jumped, self.width)
        for i in range(n + 1):
            self.norms[i], self.arriving[i + 1] = 1 / self.jumped[i], 0
        return 0

    cdef void forward(self) noexcept nogil:
        """Each row of `leaving` is scaled to sum to 1."""
        cdef int64_t i, j, width = self.width
        cdef float scale, stay
        cdef float* leaving
        cdef float* linked
        cdef float* emissions
        self.sums[0] = 1
        for j in range(self.m + 1):
            leaving = self.leaving + j * self.stride
            for i in range(width):
                leaving[i] = self.sums[i] * self.norms[i]
            scale = self.scales[j] = 1 / total(leaving, width)
            for i in range(width):
                leaving[i] *= scale
            spread(leaving, self.mirrored, self.anywhere, self.jumped, width)
            if j == self.m:
                break
            linked, emissions = self.posteriors + j * self.stride, self.emissions + j * self.stride
            stay = self.nulls[j] * scale
            for i in range(width):
                linked[i] = self.jumped[i] * emissions[i]
            for i in range(width):
                self.sums[i] = linked[i] + stay * self.sums[i] + TINY

    cdef void backward(self, bint count_jumps) noexcept nogil:
        """Goes on from `forward`, and completes `posteriors`."""
        cdef int64_t i, j, width = self.width
        cdef float far, scale, stay
        cdef float* linked
        cdef float* emissions
        self.arriving[self.n + 1] = 1 / self.jumped[self.n + 1]
        for j in range(self.m, -1, -1):
            far = self.anywhere * total(self.arriving, width)
            if count_jumps:
                self.count(self.leaving + j * self.stride, far)
            if j == 0:
                break
            spread(self.arriving, self.jumps, far, self.jumped, width)
            scale, stay = self.scales[j], self.nulls[j]
            for i in range(width):
                self.sums[i] = (self.jumped[i] * self.norms[i] + stay * self.sums[i]) * scale
            linked = self.posteriors + (j - 1) * self.stride
            emissions = self.emissions + (j - 1) * self.stride
            for i in range(width):
                linked[i] *= self.sums[i]
            for i in range(width):
                self.arriving[i] = emissions[i] * self.sums[i]

    cdef void count(self, const float* leaving, float far) noexcept nogil:
        cdef float[JUMPS] sums
        cdef int64_t i, d
        memset(sums, 0, sizeof(sums))
        for i in range(self.n + 1):
            for d in range(JUMPS):  # one too many, which fills a vector
                sums[d] += leaving[i] * self.arriving[i + d - BAND]
        for d in range(ANYWHERE):
            self.jump_counts[d] += sums[d] * self.jumps[d]
        self.jump_counts[ANYWHERE] += far
