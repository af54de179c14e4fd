#pragma once
#include <cstdint>
#include <cstring>

// Eight bytes as a number that compares as the bytes do.
static inline uint64_t load_ordered(const uint8_t* bytes) {
    uint64_t word;
    std::memcpy(&word, bytes, 8);
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    return word;
}

// The two halves of the 128-bit product, folded together.
static inline uint64_t fold_product(uint64_t a, uint64_t b) {
    __uint128_t product = static_cast<__uint128_t>(a) * b;
    return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
}

static inline void prefetch(const void* address) { __builtin_prefetch(address); }

static inline int leading_zeros(uint64_t value) { return __builtin_clzll(value); }
