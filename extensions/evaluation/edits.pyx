"""Edit distance within a band round the diagonal, as TER's search for shifts asks for it."""

from libc.math cimport ceil, floor
from libcpp.vector cimport vector

cdef enum:
    HALF_BAND = 25
    UNREACHED = 1 << 30


cdef class BandedDistance:
    """Distances to one reference. A call gives the distance and a letter for each step.

    The letters are a space (match), s (substitution), d (a word of the hypothesis is dropped) and
    i (a word of the reference is inserted). Among equal paths they are preferred in that order.
    """

    cdef dict numbers
    cdef vector[int] reference, above, row
    cdef vector[char] steps  # of the cells in the band, row after row
    cdef vector[Py_ssize_t] origins  # where each row's column 0 would be among the steps

    def __init__(self, list reference not None):
        self.numbers = {}
        for word in reference:
            self.reference.push_back(self.numbers.setdefault(word, len(self.numbers)))

    def __call__(self, list hypothesis not None):
        cdef Py_ssize_t height = len(hypothesis), width = self.reference.size() + 1
        cdef Py_ssize_t i, j, centre, reach = HALF_BAND
        cdef Py_ssize_t start = 0, stop = width, stale_start = 0, stale_stop = 0
        cdef double slope = (width - 1.0) / height if height else 1.0
        if slope / 2 > HALF_BAND:  # so steep that one row's band would miss the next
            reach = <Py_ssize_t>ceil(slope / 2 + HALF_BAND)
        self.steps.assign(width, c'i')
        self.origins.assign(height + 1, 0)
        self.above.assign(width, UNREACHED)
        self.row.resize(width)
        for j in range(width):
            self.row[j] = j
        for i in range(1, height + 1):
            centre = <Py_ssize_t>floor(i * slope)
            self.above.swap(self.row)
            for j in range(stale_start, stale_stop):  # the band of two rows back
                self.row[j] = UNREACHED
            stale_start, stale_stop = start, stop
            start = max(0, centre - reach)
            stop = width if i == height else min(width, centre + reach)
            self.origins[i] = <Py_ssize_t>self.steps.size() - start
            self.steps.resize(self.origins[i] + stop)
            self.fill(
                self.numbers.get(hypothesis[i - 1], -1),
                start,
                stop,
                self.steps.data() + self.origins[i],
            )
        return self.row[width - 1], self.path(height, width)

    cdef void fill(self, int word, Py_ssize_t start, Py_ssize_t stop, char* steps) noexcept:
        cdef Py_ssize_t j
        cdef int cost
        cdef bint differs
        cdef char step
        for j in range(start, stop):
            cost, step = self.above[j] + 1, c'd'
            if j:
                differs = word != self.reference[j - 1]
                if self.above[j - 1] + differs <= cost:
                    cost, step = self.above[j - 1] + differs, c's' if differs else c' '
                if self.row[j - 1] + 1 < cost:
                    cost, step = self.row[j - 1] + 1, c'i'
            self.row[j], steps[j] = cost, step

    cdef str path(self, Py_ssize_t i, Py_ssize_t width):
        cdef Py_ssize_t j = width - 1, end = i + j, at = end
        cdef vector[char] letters
        letters.resize(end + 1)
        while i or j:
            at -= 1
            letters[at] = self.steps[self.origins[i] + j]
            i -= letters[at] != c'i'
            j -= letters[at] != c'd'
        return letters.data()[at:end].decode("ascii")
