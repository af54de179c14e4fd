# The decoder's containers: an arena, a hash table that empties in constant time, and a heap.

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from concurrent.futures import CancelledError

cdef enum:
    ARENA_BLOCK = 1 << 18
    WORK_BETWEEN_POLLS = 1 << 17  # some tens of milliseconds


cdef int out_of_memory() except -1 nogil:
    with gil:
        raise MemoryError


cdef inline uint64_t scramble(uint64_t key) noexcept nogil:
    """A hash whose high bits depend on all of the key."""
    return key * 0x9E3779B97F4A7C15ULL


@cython.final
cdef class Arena:
    """Hands out memory that never moves, and takes it all back at once."""

    cdef vector[char*] blocks, oversized
    cdef size_t blocks_used, size
    cdef char* top
    cdef char* end

    def __dealloc__(self):
        self.reset()
        for block in self.blocks:
            free(block)

    cdef inline void* take(self, size_t size) except NULL nogil:
        """Uninitialised memory; `size` is a positive multiple of 8."""
        if size > <size_t>(self.end - self.top):
            return self.take_fresh(size)
        self.top += size
        return self.top - size

    cdef void* take_fresh(self, size_t size) except NULL nogil:
        if size > ARENA_BLOCK // 4:
            self.size += size
            return allocate_into(&self.oversized, size)
        if self.blocks_used == self.blocks.size():
            allocate_into(&self.blocks, ARENA_BLOCK)
        self.top = self.blocks[self.blocks_used] + size
        self.end = self.blocks[self.blocks_used] + <size_t>ARENA_BLOCK
        self.blocks_used += 1
        self.size += ARENA_BLOCK
        return self.top - size

    cdef void reset(self) noexcept nogil:
        for block in self.oversized:
            free(block)
        self.oversized.clear()
        self.blocks_used = self.size = 0
        self.top = self.end = NULL


cdef char* allocate_into(vector[char*]* owner, size_t size) except NULL nogil:
    owner.push_back(NULL)
    cdef char* block = <char*>malloc(size)
    if block == NULL:
        owner.pop_back()
        out_of_memory()
    owner[0][owner.size() - 1] = block
    return block


cdef struct Slot:
    uint64_t key
    uint32_t value
    uint32_t era  # the slot is free unless this is the table's


@cython.final
cdef class Index:
    """From 64-bit keys to 32-bit values, by linear probing."""

    cdef Slot* slots
    cdef size_t count, mask
    cdef int shift
    cdef uint32_t era

    def __cinit__(self):
        self.era = 1
        self.resize(10)

    def __dealloc__(self):
        free(self.slots)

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

    cdef int resize(self, int bits) except -1 nogil:
        cdef Slot* old = self.slots
        cdef size_t old_size = self.mask + 1 if old != NULL else 0, at
        cdef Slot* larger = <Slot*>calloc(<size_t>1 << bits, sizeof(Slot))
        if larger == NULL:
            out_of_memory()
        self.slots, self.mask, self.shift = larger, (<size_t>1 << bits) - 1, 64 - bits
        for at in range(old_size):
            if old[at].era == self.era:
                self.find(old[at].key)[0] = old[at]
        free(old)
        return 0


cdef inline uint64_t ranked(double score, uint32_t number) noexcept nogil:
    """A key that is greater for a higher score and, among equal scores, for a lower number."""
    cdef float narrow = <float>score
    cdef uint32_t bits = 0
    memcpy(&bits, &narrow, 4)
    bits ^= <uint32_t>(<int32_t>bits >> 31) | 0x80000000U
    return <uint64_t>bits << 32 | <uint32_t>~number


cdef inline uint32_t number_of(uint64_t key) noexcept nogil:
    return ~<uint32_t>key


cdef inline int heap_push(vector[uint64_t]* heap, uint64_t key) except -1 nogil:
    heap.push_back(key)
    rise(heap.data(), heap.size() - 1, key)
    return 0


cdef inline uint64_t heap_pop(vector[uint64_t]* heap) noexcept nogil:
    """Remove the greatest key. The hole sinks to a leaf first, which needs no unsure branch."""
    cdef uint64_t* keys = heap.data()
    cdef uint64_t top = keys[0]
    cdef size_t last = heap.size() - 1, hole = 0, child = 1
    while child < last:
        child += keys[child + 1] > keys[child]
        if child == last:
            break
        keys[hole] = keys[child]
        hole, child = child, 2 * child + 1
    rise(keys, hole, keys[last])
    heap.pop_back()
    return top


cdef inline void rise(uint64_t* keys, size_t hole, uint64_t key) noexcept nogil:
    while hole and keys[(hole - 1) >> 1] < key:
        keys[hole] = keys[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    keys[hole] = key


@cython.final
cdef class Pulse:
    """Lets Ctrl-C, or another thread that sets the event `stop`, end a long call."""

    cdef object stop
    cdef int64_t work

    cdef inline int beat(self, int64_t work) except -1 nogil:
        self.work += work
        if self.work > WORK_BETWEEN_POLLS:
            self.poll()
        return 0

    cdef int poll(self) except -1 with gil:
        self.work = 0
        PyErr_CheckSignals()
        if self.stop is not None and self.stop.is_set():
            raise CancelledError
        return 0
