# Hashes. They route and pre-filter; equality is always decided on the keys themselves.

from libc.stdint cimport uint8_t, uint64_t

cdef extern from "intrinsics.h" nogil:
    uint64_t load_ordered(const uint8_t* data)
    uint64_t fold_product(uint64_t a, uint64_t b)
    void prefetch(const void* address)


cdef inline uint64_t scramble(uint64_t value) noexcept nogil:
    return fold_product(value ^ 0x2D358DCCAA6C78A5ULL, 0x9E3779B97F4A7C15ULL)


cdef inline uint64_t hash_bytes(const uint8_t* data, size_t size) noexcept nogil:
    """Reads up to seven bytes past the end, and ignores them. ``size`` is at least 1."""
    cdef uint64_t state = size
    while size > 8:
        state = scramble(state + load_ordered(data))
        data += 8
        size -= 8
    return scramble(scramble(state + (load_ordered(data) >> (64 - 8 * size))))
