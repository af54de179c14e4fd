"""Ways through dependency trees. ``heads`` count tokens from the first sentence's; -1 is none."""

from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector

import numpy as np


def paths(const int32_t[::1] heads, const int64_t[::1] starts, const int64_t[::1] ends):
    """Four rows: the steps up from each start to the lowest word that is above its end too, the
    steps down from there, and the last word below it on each side (or -1). A token may be -1."""
    result = np.empty((4, starts.shape[0]), np.int32)
    cdef int32_t[:, ::1] rows = result
    cdef vector[int32_t] depths = vector[int32_t](heads.shape[0] + 1)  # of the token before
    cdef Py_ssize_t i
    cdef int32_t start, end, up, down, below_start, below_end
    with nogil:
        for i in range(heads.shape[0]):
            start = i
            while start >= 0:
                start = heads[start]
                depths[i + 1] += 1
        for i in range(starts.shape[0]):
            start, end, up, down, below_start, below_end = starts[i], ends[i], 0, 0, -1, -1
            while start != end:
                if depths[start + 1] >= depths[end + 1]:
                    below_start, start, up = start, heads[start], up + 1
                else:
                    below_end, end, down = end, heads[end], down + 1
            rows[0, i], rows[1, i], rows[2, i], rows[3, i] = up, down, below_start, below_end
    return result


def extents(const int32_t[::1] heads):
    """Four rows: each token's first and last dependent (or -1), and its first and last descendant,
    itself included."""
    result = np.full((4, heads.shape[0]), -1, np.int32)
    result[2:] = np.arange(heads.shape[0])
    cdef int32_t[:, ::1] rows = result
    cdef int32_t word, above
    with nogil:
        for word in range(heads.shape[0]):
            above = heads[word]
            if above >= 0:
                rows[0, above] = word if rows[0, above] < 0 else rows[0, above]
                rows[1, above] = word
            while above >= 0:
                rows[2, above] = min(rows[2, above], word)
                rows[3, above] = max(rows[3, above], word)
                above = heads[above]
    return result
