# Writes numbers. Each function returns the end of its text, and may scribble 24 bytes beyond.

from libc.math cimport pow
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memcpy


cdef extern from "digits.h" nogil:
    char* put_shortest(char* out, float value)
    int leading_zeros(unsigned long long bits)

cdef enum:
    REACH = 300  # of the decimal exponents that put_six_digits writes

cdef double _powers[2 * REACH + 17]
cdef double* POWER_OF_TEN = _powers + REACH + 8
cdef uint32_t TRIPLES[1000]  # "000" to "999"


cdef void _fill_tables() noexcept:
    cdef int i
    for i in range(-REACH - 8, REACH + 9):
        POWER_OF_TEN[i] = pow(10, i)
    for i in range(1000):
        TRIPLES[i] = 0x303030 | i // 100 | (i // 10 % 10) << 8 | (i % 10) << 16


_fill_tables()


cdef inline char* put_small(char* out, uint32_t value) noexcept nogil:
    """A whole number below 1000."""
    cdef int skipped = (value < 10) + (value < 100)
    cdef uint32_t digits = TRIPLES[value] >> 8 * skipped
    memcpy(out, &digits, 4)
    return out + 3 - skipped


cdef inline char* put_six_digits(char* out, double value) noexcept nogil:
    """As printf's %g, for a probability or a count; values are held within 0 to 1e300."""
    cdef uint64_t bits = 0, digits
    cdef uint32_t whole
    cdef int32_t exponent, length
    cdef double rounded
    if not value >= 1e-300:
        out[0] = b"0"
        return out + 1
    value = min(value, 1e300)
    memcpy(&bits, &value, 8)
    exponent = (<int32_t>(bits >> 52) - 1023) * 78913 >> 18  # log10(2) is 78913 / 2**18
    exponent += value >= POWER_OF_TEN[exponent + 1]
    # Adding 2**52 leaves the nearest whole number in the low bits.
    rounded = value * POWER_OF_TEN[5 - exponent] + 4503599627370496.0
    memcpy(&whole, &rounded, 4)
    if whole >= 1000000:
        whole = 100000
        exponent += 1
    digits = TRIPLES[whole // 1000] | <uint64_t>TRIPLES[whole % 1000] << 24
    length = 8 - (leading_zeros(digits ^ 0x303030303030ULL) >> 3)
    if -4 <= exponent < 0:
        memcpy(out, b"0.000000", 8)
        memcpy(out + 1 - exponent, &digits, 8)
        return out + 1 - exponent + length
    if 0 <= exponent < 6:
        return _put_point(out, digits, length, exponent + 1)
    out = _put_point(out, digits, length, 1)
    memcpy(out, b"e-0" if exponent < 0 else b"e+0", 4)
    exponent = -exponent if exponent < 0 else exponent
    return put_small(out + 2 + (exponent < 10), exponent)


cdef inline char* _put_point(
    char* out, uint64_t digits, int32_t length, int32_t before
) noexcept nogil:
    memcpy(out, &digits, 8)
    out[before] = b"."
    digits >>= 8 * before
    memcpy(out + before + 1, &digits, 8)
    return out + (length + 1 if length > before else before)
