"""Chooses among the links of an aligner's two directions (Koehn et al. 2003)."""

from libc.stdint cimport int64_t, uint8_t, uint16_t

cimport cython

import numpy as np

cdef enum:
    FORWARD = 1
    REVERSE = 2


@cython.final
cdef class Union:
    """The links of either direction, by source and then target. Every step goes in that order."""

    cdef const uint16_t[:, ::1] links
    cdef const int64_t[::1] offsets
    cdef const uint8_t[::1] directions
    cdef uint8_t[::1] chosen
    # Of the pair at hand: its links, and for each side the words that have a chosen one.
    cdef int64_t start, stop
    cdef uint8_t[2][1 << 16] linked

    def __cinit__(self, links, directions):
        self.links, self.offsets = links.pairs.view(np.uint16), links.offsets
        self.directions, self.chosen = directions, np.zeros_like(directions)

    def choose(self, bint grow, int final_linked_ends):
        """Whether each link is chosen. It starts from the intersection, and its final step adds
        each direction's links that have at most ``final_linked_ends`` of their words linked."""
        cdef int64_t pair, at
        with nogil:
            for pair in range(self.offsets.shape[0] - 1):
                self.start, self.stop = self.offsets[pair], self.offsets[pair + 1]
                self.add(FORWARD | REVERSE, 2)
                while grow and self.add_neighbours():
                    pass
                self.add(FORWARD, final_linked_ends)
                self.add(REVERSE, final_linked_ends)
                for at in range(self.start, self.stop):
                    self.linked[0][self.links[at, 0]] = self.linked[1][self.links[at, 1]] = False
        return np.asarray(self.chosen).view(np.bool_)

    cdef void add(self, uint8_t directions, int most_linked_ends) noexcept nogil:
        cdef int64_t at
        for at in range(self.start, self.stop):
            if self.directions[at] & directions == directions:
                self.take(at, most_linked_ends)

    cdef bint add_neighbours(self) noexcept nogil:
        cdef int64_t at
        cdef bint grew = False
        for at in range(self.start, self.stop):
            if not self.chosen[at] and self.has_chosen_neighbour(at):
                grew |= self.take(at, 1)
        return grew

    cdef bint take(self, int64_t at, int most_linked_ends) noexcept nogil:
        cdef uint16_t source = self.links[at, 0], target = self.links[at, 1]
        if self.linked[0][source] + self.linked[1][target] > most_linked_ends:
            return False
        self.chosen[at] = self.linked[0][source] = self.linked[1][target] = True
        return True

    cdef bint has_chosen_neighbour(self, int64_t at) noexcept nogil:
        cdef int source = self.links[at, 0], target = self.links[at, 1]
        while at > self.start and self.links[at - 1, 0] >= source - 1:
            at -= 1
        while at < self.stop and self.links[at, 0] <= source + 1:
            if self.chosen[at] and -1 <= self.links[at, 1] - target <= 1:
                return True
            at += 1
        return False
