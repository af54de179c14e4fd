# What the processor can do in one instruction, and Cython has no words for.

from libc.stdint cimport uint8_t, uint64_t


cdef extern from * nogil:
    """
    #include <cstdint>
    #include <cstring>

    static inline uint64_t hiero_load_ordered(const uint8_t* bytes) {
        uint64_t word;
        std::memcpy(&word, bytes, 8);
        return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? __builtin_bswap64(word) : word;
    }
    static inline uint64_t hiero_high_product(uint64_t a, uint64_t b) {
        return static_cast<__uint128_t>(a) * b >> 64;
    }
    static inline uint64_t hiero_fold_product(uint64_t a, uint64_t b) {
        __uint128_t product = static_cast<__uint128_t>(a) * b;
        return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
    }
    """
    # Eight bytes as a number that compares as the bytes do.
    uint64_t load_ordered "hiero_load_ordered"(const uint8_t* data)
    # Of the 128-bit product: its high half; its two halves folded together.
    uint64_t high_product "hiero_high_product"(uint64_t a, uint64_t b)
    uint64_t fold_product "hiero_fold_product"(uint64_t a, uint64_t b)
    void prefetch "__builtin_prefetch"(const void* address)
    int leading_zeros "__builtin_clzll"(uint64_t nonzero)
    int trailing_zeros "__builtin_ctzll"(uint64_t nonzero)
