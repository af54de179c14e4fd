// What Cython cannot say in its own words.
#pragma once
#include <charconv>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the kernels assume little-endian order");

// The shortest decimal that reads back as the same float; at most 15 characters.
inline char* put_shortest(char* out, float value) {
    return std::to_chars(out, out + 16, value).ptr;
}
