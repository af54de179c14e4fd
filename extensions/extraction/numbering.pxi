# Numbers 64-bit keys 0, 1, 2, ... in the order in which they are first met. Needs hashing.pxi.

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector


cdef struct Numbered:
    uint64_t key
    int64_t number  # from 1, so that a zeroed slot is empty


@cython.final
cdef class Numbering:
    cdef vector[Numbered] slots
    cdef int64_t size

    def __cinit__(self):
        self.slots.resize(1024)

    cdef inline Numbered* home(self, uint64_t key) noexcept nogil:
        return &self.slots[scramble(key) & (self.slots.size() - 1)]

    cdef inline Numbered* slot(self, uint64_t key) noexcept nogil:
        cdef Numbered* slot = self.home(key)
        while slot.number and slot.key != key:
            slot = self.slots.data() if slot == &self.slots.back() else slot + 1
        return slot

    cdef inline int64_t find(self, uint64_t key) noexcept nogil:
        """The key's number, or -1."""
        return self.slot(key).number - 1

    cdef inline int64_t add(self, uint64_t key) except -1 nogil:
        cdef Numbered* slot = self.slot(key)
        if slot.number:
            return slot.number - 1
        self.size += 1
        slot.key = key
        slot.number = self.size
        if <size_t>self.size * 3 > self.slots.size() * 2:
            self.grow()
        return self.size - 1

    cdef int grow(self) except -1 nogil:
        cdef vector[Numbered] old
        cdef size_t i
        old.resize(self.slots.size() * 2)
        old.swap(self.slots)
        for i in range(old.size()):
            if old[i].number:
                self.slot(old[i].key)[0] = old[i]
        return 0
