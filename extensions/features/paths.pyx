"""Ways through dependency trees. ``heads`` count tokens from the first sentence's; -1 is none."""

from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.vector cimport vector

import numpy as np

cdef enum:  # the rows of `relatives`; features/tokens.py knows this order
    BEFORE, AFTER, HEAD, FIRST_DEPENDENT, LAST_DEPENDENT, PHRASE_START, PHRASE_END, RELATIONS


cdef enum:
    MOST_STEPS = 4  # that are told apart

# Where each class of distances begins. Stored models depend on this.
cdef vector[int32_t] DISTANCES = [-16, -10, -6, -4, -3, -2, -1, 0, 2, 3, 4, 5, 7, 11, 17]

JUMP_FACTS = "from", "to", "left", "entered", "distance", "forward", "up", "down", "edges"


def jump_facts(const int32_t[:, ::1] related, const int64_t[:, :] jumps):
    """A row for each of JUMP_FACTS. `jumps` has rows of origins, of goals, and of where their
    sentences start and end. A sentence opens at the token before its start, and closes at its end.

    A jump goes `up` to the lowest word that is above both its tokens, and `down` from there. The
    last word below that one is `left` on the way up and `entered` on the way down. `edges` are four
    bits: whether the origin begins or ends the phrase that is left, and the same for the goal.
    """
    result = np.empty((len(JUMP_FACTS), jumps.shape[1]), np.uint32)
    cdef uint32_t[:, ::1] rows = result
    cdef const int32_t* heads = &related[<int>HEAD, 0]
    cdef vector[int32_t] depths = vector[int32_t](related.shape[1] + 1)  # of the token before
    cdef Py_ssize_t i
    cdef int32_t origin, goal, start, end, up, down, left, entered, distance
    with nogil:
        for i in range(related.shape[1]):
            start = i
            while start >= 0:
                start = heads[start]
                depths[i + 1] += 1
        for i in range(jumps.shape[1]):
            origin = start = jumps[0, i] if jumps[0, i] >= jumps[2, i] else -1
            goal = end = jumps[1, i] if jumps[1, i] < jumps[3, i] else -1
            up, down, left, entered, distance = 0, 0, -1, -1, 0
            while start != end:
                if depths[start + 1] >= depths[end + 1]:
                    left, start, up = start, heads[start], up + 1
                else:
                    entered, end, down = end, heads[end], down + 1
            for least in DISTANCES:
                distance += jumps[1, i] - jumps[0, i] >= least
            rows[0, i], rows[1, i], rows[2, i], rows[3, i] = origin, goal, left, entered
            rows[4, i], rows[5, i] = distance, jumps[1, i] > jumps[0, i]
            rows[6, i], rows[7, i] = min(up, <int>MOST_STEPS), min(down, <int>MOST_STEPS)
            rows[8, i] = edges(related, left, origin) + 4 * edges(related, entered, goal)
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
