"""Ways through dependency trees. ``heads`` count tokens from the first sentence's; -1 is none."""

from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.vector cimport vector

import numpy as np

cdef enum:  # the rows of `relatives`; features/tokens.py knows this order
    BEFORE, AFTER, HEAD, FIRST_DEPENDENT, LAST_DEPENDENT, PHRASE_START, PHRASE_END, RELATIONS


def paths(const int32_t[:, ::1] related, const int64_t[::1] starts, const int64_t[::1] ends):
    """Five rows: the steps up from each start to the lowest word that is above its end too, the
    steps down from there, the last word below it on each side (or -1), and four bits: whether the
    start begins or ends that word's phrase, and the same for the end. A token may be -1."""
    result = np.empty((5, starts.shape[0]), np.int32)
    cdef const int32_t[::1] heads = related[<int>HEAD]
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
            rows[4, i] = (
                edges(related, below_start, starts[i]) + 4 * edges(related, below_end, ends[i])
            )
    return result


cdef inline int32_t edges(const int32_t[:, ::1] related, int32_t top, int32_t word) noexcept nogil:
    if top < 0:
        return 0
    return (related[<int>PHRASE_START, top] == word) + 2 * (related[<int>PHRASE_END, top] == word)


def relatives(const int32_t[::1] heads, const int64_t[::1] offsets):
    """A row for each relation, and a column for each token and then for none. A word's phrase runs
    from its first to its last descendant, itself included."""
    result = np.full((RELATIONS, heads.shape[0]), -1, np.int32)
    cdef int32_t[:, ::1] rows = result
    cdef int32_t* start = &rows[<int>PHRASE_START, 0]
    cdef int32_t* end = &rows[<int>PHRASE_END, 0]
    cdef int32_t word, above
    cdef Py_ssize_t sentence
    for sentence in range(offsets.shape[0] - 1):
        for word in range(offsets[sentence] + 1, offsets[sentence + 1]):
            rows[<int>BEFORE, word], rows[<int>AFTER, word - 1] = word - 1, word
    for word in range(heads.shape[0] - 1):
        start[word] = end[word] = word
    for word in range(heads.shape[0] - 1):
        above = rows[<int>HEAD, word] = heads[word]
        if above >= 0:
            rows[<int>LAST_DEPENDENT, above] = word
            if rows[<int>FIRST_DEPENDENT, above] < 0:
                rows[<int>FIRST_DEPENDENT, above] = word
        while above >= 0:
            start[above], end[above] = min(start[above], word), max(end[above], word)
            above = heads[above]
    return result


def attributes(
    const int32_t[:, ::1] recipes,
    const uint32_t[:, ::1] given,
    const int32_t[:, ::1] related,
    const uint32_t[:, ::1] columns,
):
    """A row for each recipe: a row of `given`, a row of `columns`, and relations, padded with -1.
    Unless the second is -1, the first holds tokens, and their relatives are looked up there."""
    result = np.empty((recipes.shape[0], given.shape[1]), np.uint32)
    cdef uint32_t[:, ::1] rows = result
    cdef uint32_t none = related.shape[1] - 1, value
    cdef Py_ssize_t row, i, step
    with nogil:
        for row in range(recipes.shape[0]):
            for i in range(given.shape[1]):
                value, step = given[recipes[row, 0], i], 2
                while recipes[row, step] >= 0:
                    value, step = related[recipes[row, step], min(value, none)], step + 1
                if recipes[row, 1] >= 0:
                    value = columns[recipes[row, 1], min(value, none)]
                rows[row, i] = value
    return result
