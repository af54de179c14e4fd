# The rows in which estimation keeps n-grams: the words, the count, and the adjusted count.
# Needs nothing from its includer.
#
# The context of an n-gram is all but its last word. Rows are in order of their contexts, read
# backwards, and then of their last words. So n-grams that share a context lie together, and still
# do when their first words are dropped.

from libc.stdint cimport uint32_t
from libc.string cimport memcpy

cdef enum:
    BEGIN = 1  # the id of <s>
    # Columns, counted from the last word's.
    COUNT = 1
    ADJUSTED = 2


cdef inline bint same_words(const uint32_t* left, const uint32_t* right,
                            Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        if left[i] != right[i]:
            return False
    return True


cdef inline void copy_row(uint32_t* out, const uint32_t* row, Py_ssize_t width) noexcept nogil:
    """Two copies that overlap serve the usual widths, without a loop or a call."""
    if 4 <= width <= 8:
        memcpy(out, row, 16)
        memcpy(out + width - 4, row + width - 4, 16)
    elif 2 <= width < 4:
        memcpy(out, row, 8)
        memcpy(out + width - 2, row + width - 2, 8)
    else:
        memcpy(out, row, 4 * width)
