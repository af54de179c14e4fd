# Hashes of numbers and of bytes. No stored format depends on them.

from libc.stdint cimport uint8_t, uint64_t

from hiero_adj._kernels.common.intrinsics cimport fold_product, load_ordered


cdef inline uint64_t scramble(uint64_t key) noexcept nogil:
    """The cheapest hash: one to one, but only its high bits depend on all of the key."""
    return key * 0x9E3779B97F4A7C15ULL


cdef inline uint64_t hash_number(uint64_t key) noexcept nogil:
    """A hash whose low bits too depend on all of the key."""
    return fold_product(key ^ 0x2D358DCCAA6C78A5ULL, 0x9E3779B97F4A7C15ULL)


cdef inline uint64_t hash_bytes(const uint8_t* data, size_t size) noexcept nogil:
    """Reads up to seven bytes past the end, and ignores them. `size` is at least 1."""
    cdef uint64_t state = size
    while size > 8:
        state = hash_number(state + load_ordered(data))
        data += 8
        size -= 8
    return hash_number(hash_number(state + (load_ordered(data) >> (64 - 8 * size))))
