# A hash table from 64-bit keys to 32-bit values, by linear probing. It empties in constant time.

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset

from hiero_adj._kernels.common.hashing cimport scramble


cdef struct Slot:
    uint64_t key
    uint32_t value
    uint32_t era  # the slot is free unless this is the table's


@cython.final
cdef class Index:
    cdef size_t count  # of the keys held
    cdef Slot* slots
    cdef size_t mask
    cdef int shift
    cdef uint32_t era

    cdef int resize(self, int bits) except -1 nogil

    cdef inline Slot* home(self, uint64_t key) noexcept nogil:
        """Where the search for a key begins, and so what to prefetch."""
        return self.slots + (scramble(key) >> self.shift)

    cdef inline Slot* find(self, uint64_t key) noexcept nogil:
        """The key's slot, or the free one where it belongs; `holds` tells which."""
        cdef size_t at = scramble(key) >> self.shift
        while self.slots[at].era == self.era and self.slots[at].key != key:
            at = (at + 1) & self.mask
        return self.slots + at

    cdef inline bint holds(self, const Slot* slot) noexcept nogil:
        return slot.era == self.era

    cdef inline int fill(self, Slot* slot, uint64_t key, uint32_t value) except -1 nogil:
        """Use the free slot that `find` has just given. Slots may move."""
        slot.key, slot.value, slot.era = key, value, self.era
        self.count += 1
        if 2 * self.count > self.mask:
            self.resize(65 - self.shift)
        return 0

    cdef inline void clear(self) noexcept nogil:
        self.count = 0
        self.era += 1
        if self.era == 0:
            memset(self.slots, 0, (self.mask + 1) * sizeof(Slot))
            self.era = 1

    cdef inline int64_t get(self, uint64_t key) noexcept nogil:
        """The key's value, or -1."""
        cdef Slot* slot = self.find(key)
        return <int64_t>slot.value if self.holds(slot) else -1

    cdef inline int64_t number(self, uint64_t key) except -1 nogil:
        """The key's value; a new key gets `count`, so that keys are numbered as they come."""
        cdef Slot* slot = self.find(key)
        if self.holds(slot):
            return slot.value
        self.fill(slot, key, <uint32_t>self.count)
        return self.count - 1
