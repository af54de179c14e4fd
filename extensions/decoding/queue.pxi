# The priority queue of cube pruning: a tournament, in which each node holds the greatest key of the
# four below it. Unlike a heap, it has no branch on a key, which the processor could not predict.
# Needs `ranked` and `number_of`.


@cython.final
cdef class Queue:
    """Numbers its entries from 0. Call `play` between a `push` and the next `top` or `pop`."""

    cdef vector[uint64_t] keys  # 0 for none. The root is at 1, and 4i to 4i + 3 are below node i
    cdef size_t leaves  # how many there are, and where they start
    cdef size_t count, played
    cdef bint loses_ties  # to the same number in another queue; otherwise the lower number wins

    def __cinit__(self, bint loses_ties):
        self.loses_ties = loses_ties

    cdef inline int clear(self) except -1 nogil:
        self.leaves, self.count, self.played = 16, 0, 0
        self.keys.assign(2 * self.leaves, 0)
        return 0

    cdef inline int push(self, double priority) except -1 nogil:
        if self.count == self.leaves:
            self.grow()
        self.keys[self.leaves + self.count] = ranked(priority, 2 * self.count + self.loses_ties)
        self.count += 1
        return 0

    cdef int grow(self) except -1 nogil:
        """Move the leaves down a level, where all are to be played again."""
        self.keys.resize(8 * self.leaves)
        memcpy(&self.keys[4 * self.leaves], &self.keys[self.leaves], self.leaves * sizeof(uint64_t))
        memset(self.keys.data(), 0, 2 * self.leaves * sizeof(uint64_t))
        self.leaves, self.played = 4 * self.leaves, 0
        return 0

    cdef inline void play(self) noexcept nogil:
        """Bring the nodes above the new leaves up to date."""
        cdef uint64_t* keys = self.keys.data()
        cdef const uint64_t* below
        cdef size_t first = self.leaves + self.played, last = self.leaves + self.count - 1, i
        while first > 1 and self.played < self.count:
            first, last = first >> 2, last >> 2
            for i in range(first, last + 1):
                below = keys + 4 * i
                keys[i] = max(max(below[0], below[1]), max(below[2], below[3]))
        self.played = self.count

    cdef inline uint64_t top(self) noexcept nogil:
        return self.keys[1]

    cdef inline size_t pop(self) noexcept nogil:
        """Returns the number of the entry with the highest priority."""
        cdef uint64_t* keys = self.keys.data()
        cdef uint64_t key = 0
        cdef size_t number = number_of(keys[1]) >> 1, at = self.leaves + number
        while at > 1:
            keys[at] = key
            key = max(key, max(keys[at ^ 1], max(keys[at ^ 2], keys[at ^ 3])))
            at >>= 2
        keys[1] = key
        return number
