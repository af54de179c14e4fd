# The best order that straight and inverted brackets can make of a sentence.
# Needs its includer's `np` and `int32_t`.


def best_bracketing(const double[:, ::1] gains, const double[:, ::1] neighbours=None):
    """The positions in their new order, and what that order gains over the present one.

    ``gains[i, j]``, for i < j, is gained if j comes before i (Tromble and Eisner 2009), and
    ``neighbours[i, j]``, for any two, if j comes just after i. Each span keeps only its best order,
    so the search is exact only without ``neighbours``.
    """
    cdef int start, end, split, n = gains.shape[0]
    cdef double total, straight, inverted, present = 0
    if neighbours is None:
        neighbours = np.zeros((n, n))
    order = np.empty(n, np.int32)
    cdef int32_t[::1] out = order
    # The gain of reversing a span; its best gain; its best split, negative if inverted; and the
    # first and last word of its best order.
    cdef double[:, ::1] within = np.zeros((n + 1, n + 1)), best = np.zeros((n + 1, n + 1))
    cdef int32_t[:, ::1] splits = np.zeros((n + 1, n + 1), np.int32)
    cdef int32_t[:, ::1] first = np.empty_like(splits), last = np.empty_like(splits)
    with nogil:
        for start in range(n - 1, -1, -1):
            first[start, start + 1] = last[start, start + 1] = start
            if start:
                present += neighbours[start - 1, start]
            total = 0
            for end in range(start + 2, n + 1):
                total += gains[start, end - 1]
                within[start, end] = within[start + 1, end] + total
            for end in range(start + 2, n + 1):
                for split in range(start + 1, end):
                    straight = neighbours[last[start, split], first[split, end]]
                    inverted = within[start, end] - within[start, split] - within[split, end]
                    inverted += neighbours[last[split, end], first[start, split]]
                    total = best[start, split] + best[split, end] + max(straight, inverted)
                    if split == start + 1 or total > best[start, end]:
                        best[start, end] = total
                        splits[start, end] = -split if inverted > straight else split
                split = splits[start, end]
                first[start, end] = first[start, split] if split > 0 else first[-split, end]
                last[start, end] = last[split, end] if split > 0 else last[start, -split]
        read_order(splits, 0, n, &out[0])
    return order, best[0, n] - present


cdef void read_order(const int32_t[:, ::1] splits, int start, int end, int32_t* out) noexcept nogil:
    cdef int split = splits[start, end]
    if split == 0:
        out[0] = start
    elif split > 0:
        read_order(splits, start, split, out)
        read_order(splits, split, end, out + split - start)
    else:
        read_order(splits, -split, end, out)
        read_order(splits, start, -split, out + end + split)
