# Dense loops that the compiler vectorises, and scaling by powers of two, which loses no bits.
# Needs nothing from its includer.

from libc.math cimport frexp
from libc.stdint cimport int64_t
from libc.string cimport memcpy

# Most vectors are a few times this long. A block of fixed size stays in registers, and needs none
# of the checks for overlap that a loop of unknown length starts with.
cdef enum:
    BLOCK = 8


cdef inline double power_of_two(int exponent) noexcept nogil:
    """Zero below the range of doubles. Much quicker than ldexp."""
    cdef int64_t bits = <int64_t>min(max(exponent + 1023, 0), 2046) << 52
    cdef double value
    memcpy(&value, &bits, sizeof(double))
    return value


cdef inline int magnitude(const double* values, int size) noexcept nogil:
    """The binary exponent of the largest value."""
    cdef double largest = 0
    cdef int i, exponent
    for i in range(size):
        largest = max(largest, values[i])
    frexp(largest, &exponent)
    return exponent


cdef inline void scale(double* values, double factor, int size) noexcept nogil:
    cdef int i
    for i in range(size):
        values[i] *= factor


cdef inline void add_scaled(double* total, const double* values, double factor,
                            int size) noexcept nogil:
    cdef double[BLOCK] sums
    cdef int i
    while size >= BLOCK:
        for i in range(BLOCK):
            sums[i] = total[i] + factor * values[i]
        memcpy(total, sums, sizeof(sums))
        total, values, size = total + BLOCK, values + BLOCK, size - BLOCK
    for i in range(size % BLOCK):
        total[i] += factor * values[i]


cdef inline void add_products(double* total, const double* first, const double* second,
                              double factor, int size) noexcept nogil:
    cdef double[BLOCK] sums
    cdef int i
    while size >= BLOCK:
        for i in range(BLOCK):
            sums[i] = total[i] + factor * first[i] * second[i]
        memcpy(total, sums, sizeof(sums))
        total, first, second, size = total + BLOCK, first + BLOCK, second + BLOCK, size - BLOCK
    for i in range(size % BLOCK):
        total[i] += factor * first[i] * second[i]


cdef inline void add_rows(double* total, const double* weights, const double* rows, int count,
                          Py_ssize_t stride, int size) noexcept nogil:
    """Adds a vector times a matrix."""
    cdef double[BLOCK] sums
    cdef int i, row
    while size >= BLOCK:
        memcpy(sums, total, sizeof(sums))
        for row in range(count):
            for i in range(BLOCK):
                sums[i] += weights[row] * rows[row * stride + i]
        memcpy(total, sums, sizeof(sums))
        total, rows, size = total + BLOCK, rows + BLOCK, size - BLOCK
    for i in range(size % BLOCK):
        sums[0] = total[i]
        for row in range(count):
            sums[0] += weights[row] * rows[row * stride + i]
        total[i] = sums[0]
