"""Combines the links of an aligner's two directions (Koehn et al. 2003)."""

from libc.stdint cimport INT16_MAX, int16_t, int32_t, int64_t, uint8_t
from libcpp.vector cimport vector

cimport cython

from hiero_adj._kernels.common.arrays cimport to_bytes

cdef enum:
    FORWARD = 1
    REVERSE = 2
    BOTH = 3


cdef struct Link:
    int16_t source
    int16_t target
    uint8_t directions
    bint chosen


@cython.final
cdef class Pair:
    """The union of one pair's links, by source and then target. Every step goes in that order."""

    cdef vector[Link] links
    cdef vector[uint8_t] source_linked, target_linked

    def __cinit__(self):
        self.source_linked.resize(INT16_MAX + 1)
        self.target_linked.resize(INT16_MAX + 1)

    cdef int merge(
        self, const int16_t* forward, int64_t n, const int16_t* reverse, int64_t m
    ) except -1 nogil:
        cdef Link link
        cdef int32_t order
        for link in self.links:
            self.source_linked[link.source] = self.target_linked[link.target] = False
        self.links.clear()
        while n or m:
            order = -1 if not m else 1 if not n else (
                forward[0] - reverse[0] or forward[1] - reverse[1]
            )
            link.directions, link.chosen = 0, False
            if order <= 0:
                link.source, link.target, link.directions = forward[0], forward[1], FORWARD
                forward, n = forward + 2, n - 1
            if order >= 0:
                link.source, link.target = reverse[0], reverse[1]
                link.directions |= REVERSE
                reverse, m = reverse + 2, m - 1
            if link.source < 0 or link.target < 0:
                raise ValueError("a link has a negative position")
            self.links.push_back(link)
        return 0

    cdef int linked_ends(self, size_t at) noexcept nogil:
        cdef Link* link = &self.links[at]
        return self.source_linked[link.source] + self.target_linked[link.target]

    cdef void add(self, uint8_t directions, int most_linked_ends) noexcept nogil:
        cdef size_t at
        for at in range(self.links.size()):
            if self.links[at].directions & directions == directions:
                if self.linked_ends(at) <= most_linked_ends:
                    self.choose(at)

    cdef void choose(self, size_t at) noexcept nogil:
        cdef Link* link = &self.links[at]
        link.chosen = True
        self.source_linked[link.source] = self.target_linked[link.target] = True

    cdef void grow(self) noexcept nogil:
        cdef size_t at
        cdef bint grew = True
        while grew:
            grew = False
            for at in range(self.links.size()):
                if self.linked_ends(at) < 2 and self.has_chosen_neighbour(at):
                    self.choose(at)
                    grew = True

    cdef bint has_chosen_neighbour(self, size_t at) noexcept nogil:
        cdef Link link = self.links[at]
        while at and self.links[at - 1].source >= link.source - 1:
            at -= 1
        while at < self.links.size() and self.links[at].source <= link.source + 1:
            if self.links[at].chosen and -1 <= self.links[at].target - link.target <= 1:
                return True
            at += 1
        return False


def combine(
    const int16_t[:, ::1] forward,
    const int64_t[::1] forward_offsets,
    const int16_t[:, ::1] reverse,
    const int64_t[::1] reverse_offsets,
    bint grow,
    int final_linked_ends,
):
    """Starts from the intersection. The final step adds each direction's links that have at most
    ``final_linked_ends`` of their words linked. Returns int16 pairs and int32 lengths, as bytes."""
    cdef Pair pair = Pair()
    cdef vector[int16_t] pairs
    cdef vector[int32_t] lengths
    cdef Py_ssize_t sentence
    cdef size_t before
    cdef Link link
    cdef const int16_t* first = NULL
    cdef const int16_t* second = NULL
    if forward.shape[0]:
        first = &forward[0, 0]
    if reverse.shape[0]:
        second = &reverse[0, 0]
    with nogil:
        for sentence in range(forward_offsets.shape[0] - 1):
            pair.merge(
                first + 2 * forward_offsets[sentence],
                forward_offsets[sentence + 1] - forward_offsets[sentence],
                second + 2 * reverse_offsets[sentence],
                reverse_offsets[sentence + 1] - reverse_offsets[sentence],
            )
            pair.add(BOTH, 2)
            if grow:
                pair.grow()
            pair.add(FORWARD, final_linked_ends)
            pair.add(REVERSE, final_linked_ends)
            before = pairs.size()
            for link in pair.links:
                if link.chosen:
                    pairs.push_back(link.source)
                    pairs.push_back(link.target)
            lengths.push_back((pairs.size() - before) // 2)
    return (
        to_bytes(pairs.data(), 2 * pairs.size()),
        to_bytes(lengths.data(), 4 * lengths.size()),
    )
