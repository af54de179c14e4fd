# Writes numbers. Each function returns the end of its text, and may scribble 24 bytes beyond.
# Needs nothing from its includer.

from libc.math cimport pow
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

from hiero_adj._kernels.common.hashing cimport scramble
from hiero_adj._kernels.common.intrinsics cimport leading_zeros
from hiero_adj._kernels.corpus.tokens cimport put_shortest


cdef enum:
    REACH = 302  # of the decimal exponents that can be written
    STEPS = 512  # in the table of powers between 1 and 10
    RECENT_BITS = 10


cdef struct Layout:
    # How %g writes six digits with one decimal exponent. With this, no branch depends on a value.
    double scale  # brings a value to six digits before the point
    double ceiling  # the values that round to the next exponent start here
    char suffix[8]  # the exponent, if it is shown, and a space
    uint8_t suffix_length
    uint8_t start  # of the digits, after "0.0..."
    uint8_t point  # the digits before the point, or 6 if it has been written already
    uint8_t least  # the digits that stay even if they are zeros


cdef Layout _layouts[2 * REACH + 1]
cdef uint32_t TRIPLES[1000]  # "000" to "999"
cdef double MANTISSAS[STEPS]  # 10 to the power 5 + i / STEPS


cdef int _fill_tables() except -1:
    cdef Layout* layout
    cdef int i
    cdef bytes suffix
    for i in range(-REACH, REACH + 1):
        layout = &_layouts[REACH + i]
        layout.scale = pow(10, 5 - i)
        layout.ceiling = 999999.5 / layout.scale
        suffix = b" " if -4 <= i < 6 else f"e{i:+03d} ".encode()
        memcpy(layout.suffix, <const char*>suffix, len(suffix))
        layout.suffix_length = len(suffix)
        if -4 <= i < 0:
            layout.start, layout.point, layout.least = 1 - i, 6, 0
        else:
            layout.point = layout.least = i + 1 if 0 <= i < 6 else 1
    for i in range(1000):
        TRIPLES[i] = 0x303030 | i // 100 | (i // 10 % 10) << 8 | (i % 10) << 16
    for i in range(STEPS):
        MANTISSAS[i] = pow(10, 5 + <double>i / <double>STEPS)
    return 0


_fill_tables()


cdef inline char* put_small(char* out, uint32_t value) noexcept nogil:
    """A whole number below 1000."""
    cdef int skipped = (value < 10) + (value < 100)
    cdef uint32_t digits = TRIPLES[value] >> 8 * skipped
    memcpy(out, &digits, 4)
    return out + 3 - skipped


cdef inline uint32_t _nearest(double value) noexcept nogil:
    """Adding 1.5 * 2**52 leaves the nearest whole number in the low bits."""
    cdef uint32_t whole = 0
    value += 6755399441055744.0
    memcpy(&whole, &value, 4)
    return whole


cdef inline char* put_count(char* out, double value) noexcept nogil:
    """As printf's "%g ", for a value that is held within 0 to 1e300."""
    cdef uint64_t bits = 0
    cdef const Layout* layout
    if not 1e-300 <= value <= 1e300:
        if not value > 1:
            memcpy(out, b"0 ", 2)
            return out + 2
        value = 1e300
    memcpy(&bits, &value, 8)
    # log10(2) is 78913 / 2**18.
    layout = &_layouts[REACH + ((<int32_t>(bits >> 52) - 1023) * 78913 >> 18)]
    layout += value >= layout.ceiling
    return _put_digits(out, _nearest(value * layout.scale), layout)


cdef inline char* put_exp(char* out, double logarithm) noexcept nogil:
    """As put_count(exp(logarithm)): in base 10, the logarithm all but holds the digits already."""
    cdef double steps, rest
    cdef int32_t step
    cdef uint32_t whole
    if not -690 < logarithm < 690:
        return put_count(out, 1e300 if logarithm > 0 else 0)
    steps = logarithm * (0.4342944819032518 * <double>STEPS)
    step = <int32_t>_nearest(steps - 0.5)
    rest = (steps - step) * (2.302585092994046 / <double>STEPS)
    whole = _nearest(
        MANTISSAS[step & (STEPS - 1)] * (1 + rest + rest * rest * (0.5 + rest * (1.0 / 6)))
    )
    if whole >= 1000000:
        step, whole = step + 1, 100000
    return _put_digits(out, whole, &_layouts[(step + REACH * STEPS) // <uint32_t>STEPS])


cdef inline char* _put_digits(char* out, uint32_t whole, const Layout* layout) noexcept nogil:
    cdef uint32_t high = whole // 1000u
    cdef uint64_t digits = TRIPLES[high] | <uint64_t>TRIPLES[whole - 1000 * high] << 24
    cdef uint32_t length = 8 - (leading_zeros(digits ^ 0x303030303030ULL) >> 3)
    cdef Layout shape = layout[0]
    cdef uint64_t fraction = digits >> 8 * shape.point << 8 | 46  # after a "."
    memcpy(out, b"0.000000", 8)
    out += shape.start
    memcpy(out, &digits, 8)
    memcpy(out + shape.point, &fraction, 8)
    out += max(length, <uint32_t>shape.least) + (length > shape.point)
    memcpy(out, shape.suffix, 8)
    return out + shape.suffix_length


cdef char* put_float(char* out, double value) noexcept nogil:
    """The shortest text that reads back as this float, with no space."""
    return put_shortest(out, <float>value)


ctypedef char* (*Writer)(char* out, double value) noexcept nogil


cdef struct Spelt:
    char text[15]
    uint8_t length


cdef struct Recent:
    uint64_t bits
    uint64_t place  # of its text


# A table of values as text. Most values in a grammar are repeats, which share one text.
cdef struct Numbers:
    vector[uint32_t] places  # row by row
    vector[Spelt] texts
    vector[double] distinct  # of one column
    size_t width, size


cdef int spell_column(Numbers* numbers, size_t column, const double[:] values,
                      Writer put) except -1 nogil:
    """Repeats cannot be predicted, so they are found in a loop of their own, without a branch."""
    cdef Recent[1 << RECENT_BITS] recent
    cdef Recent* slot
    cdef uint64_t bits = 0, is_new, place
    cdef size_t i, rows = values.shape[0], first = numbers.size, count = 1
    numbers.distinct.resize(rows + 2)
    cdef double* distinct = numbers.distinct.data()
    cdef uint32_t* places = numbers.places.data() + column
    memset(recent, 0, sizeof(recent))
    distinct[0] = 0  # as the empty slots say
    for i in range(rows):
        distinct[count] = values[i]
        memcpy(&bits, &values[i], 8)
        slot = &recent[scramble(bits) >> (64 - RECENT_BITS)]
        is_new = slot.bits != bits
        place = slot.place + ((count - slot.place) & -is_new)
        slot[0] = Recent(bits, place)
        places[i * numbers.width] = first + place
        count += is_new
    numbers.size += count
    numbers.texts.resize(max(numbers.texts.size(), numbers.size + 2))  # with room for scribbles
    cdef Spelt* spelt = &numbers.texts[first]
    for i in range(count):
        spelt[i].length = put(<char*>&spelt[i], distinct[i]) - spelt[i].text
    return 0


cdef inline char* put_number(char* out, const Numbers* numbers, size_t row,
                             size_t column) noexcept nogil:
    cdef const Spelt* spelt = &numbers.texts[numbers.places[row * numbers.width + column]]
    memcpy(out, spelt, sizeof(Spelt))
    return out + spelt.length
