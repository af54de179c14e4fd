# A binary max-heap of 64-bit keys in a vector. A key packs a score with the number of an item.

from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector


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
