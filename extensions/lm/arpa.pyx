"""The n-gram lines of ARPA files, to arrays and back."""

from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy
from libcpp.vector cimport vector

from hiero_adj._kernels.common.intrinsics cimport leading_zeros, prefetch
from hiero_adj._kernels.common.numbers cimport read_real
from hiero_adj._kernels.corpus.tokens cimport Field, put_shortest, separates
from hiero_adj._kernels.corpus.vocabulary cimport Vocabulary

import numpy as np


cdef enum:
    NUMBER_BYTES = 24
    SHORT_WORD = 16  # copying a fixed length, and overwriting the excess, needs no call or branch

cdef float NEVER = -99  # SRILM's stand-in for the logarithm of zero


class BadLine(ValueError):
    """Its arguments are the line's place among those parsed, from 0, and the cause."""


cdef inline bint next_field(Field* field) noexcept nogil:
    """Move to the line's next field; at the line's end, leave `end` on the LF."""
    cdef const char* at = field.end
    while at[0] == c' ' or at[0] == c'\t':
        at += 1
    field.start = at
    while not separates(at[0]):
        at += 1
    field.end = at
    return at != field.start


cdef inline bint same_text(Field one, Field other) noexcept nogil:
    if one.end - one.start != other.end - other.start:
        return False
    while one.start != one.end and one.start[0] == other.start[0]:
        one.start += 1
        other.start += 1
    return one.start == one.end


cdef inline bint read_number(Field field, float* value) noexcept nogil:
    cdef double number = 0
    if not read_real(field.start, field.end, &number):
        return False
    value[0] = NEVER if <float>number == -INFINITY else <float>number
    return isfinite(value[0])


cdef str shown(Field field):
    return repr(field.start[:min(field.end - field.start, 60)].decode("utf-8", "replace"))


def parse_ngrams(bytes block not None, Py_ssize_t start, int order, Vocabulary vocabulary not None):
    """Parse lines from `start` up to a blank line, a heading or the block's end.

    Returns the word ids, probabilities and backoffs, and where parsing stopped. Unigrams are added
    to `vocabulary`, whose first word must be <unk>.
    """
    if not (0 <= start <= len(block) and block.endswith(b"\n") and order > 0):
        raise ValueError("the block must hold whole lines")
    cdef const char* first = block
    cdef const char* end = first + len(block)
    cdef Py_ssize_t most = count_lines(first + start, end), row = 0
    arrays = np.empty((most, order), np.uint32), np.empty(most, "f4"), np.zeros(most, "f4")
    cdef uint32_t[:, ::1] words = arrays[0]
    cdef float[::1] probs = arrays[1], backoffs = arrays[2]
    cdef const char* line = first + start
    cdef Field field
    cdef vector[Field] above = vector[Field](order)
    cdef int32_t word
    cdef size_t length
    cdef int k
    while line != end:
        field.end = line
        if not next_field(&field) or field.start[0] == c'\\':
            break
        if not read_number(field, &probs[row]):
            raise BadLine(row, f"expected a log probability, found {shown(field)}")
        for k in range(order):
            if not next_field(&field):
                raise BadLine(row, f"expected {order} words after the probability, found {k}")
            length = field.end - field.start
            if row and same_text(field, above[k]):  # files are sorted, so this is common
                words[row, k] = words[row - 1, k]
                continue
            above[k] = field
            word = vocabulary.find(field.start, length)
            if word < 0:
                if length == 5 and memcmp(field.start, b"<UNK>", 5) == 0:
                    word = 0
                elif order == 1:
                    word = vocabulary.intern(field.start, length)
                else:
                    raise BadLine(row, f"the word {shown(field)} is not among the 1-grams")
            words[row, k] = word
        if next_field(&field):
            if not read_number(field, &backoffs[row]):
                raise BadLine(row, f"expected a backoff after {order} words, found {shown(field)}")
            if next_field(&field):
                raise BadLine(row, f"expected the line's end, found {shown(field)}")
        line = field.end + 1
        row += 1
    return arrays[0][:row], arrays[1][:row], arrays[2][:row], line - first


cdef Py_ssize_t count_lines(const char* at, const char* end) noexcept nogil:
    """The lines that `parse_ngrams` may take, so that many blank lines cost no more than others."""
    cdef Py_ssize_t lines = 0
    cdef const char* start
    while at != end:
        start = at
        while start[0] == c' ' or start[0] == c'\t':
            start += 1
        if start[0] == c'\n':
            break
        at = <const char*>memchr(start, c'\n', end - start) + 1
        lines += 1
    return lines


# For the floats from 2**-6 up to 8, by binary exponent: the decimal places at which neighbouring
# floats are from 1 to 10 units apart, as a power of ten; and what then makes nine places of them.
cdef uint64_t[9] SCALES = [10**9] * 3 + [10**8] * 3 + [10**7] * 3
cdef uint64_t[9] FILLS = [1] * 3 + [10] * 3 + [100] * 3


cdef inline char* put_logarithm(char* out, float value) noexcept nogil:
    """As `put_shortest`, but in one step for the usual values. May write 12 bytes in any case.

    At most one multiple of ten units reads back as the value. Failing that, the nearest unit does.
    """
    cdef uint32_t bits = 0
    memcpy(&bits, &value, 4)
    cdef uint32_t size = (bits >> 23) - (256 + 121), mantissa = bits & 0x7FFFFF
    if size > 8 or mantissa == 0:  # the float below a power of two is nearer than that above
        return put_shortest(out, value)
    cdef uint64_t scale = SCALES[size], shift = 30 - size
    cdef uint64_t exact = 2 * <uint64_t>(mantissa | 0x800000) * scale
    cdef uint64_t tens = ((exact + scale) >> shift) // 10 * 10
    cdef uint64_t nearest = (exact + (1ULL << (shift - 1)) - 1 + (exact >> shift & 1)) >> shift
    cdef uint64_t digits = FILLS[size] * (
        nearest + ((tens - nearest) & -<uint64_t>(tens << shift > exact - scale)))
    cdef uint64_t first = digits // 100000000, rest = digits % 100000000
    # Eight digits, a byte each, by halving three times.
    rest = rest // 10000 | (rest % 10000) << 32
    digits = (rest * 10486 >> 20) & 0x7F0000007FULL
    rest = digits | (rest - 100 * digits) << 16
    digits = (rest * 103 >> 10) & 0x000F000F000F000FULL
    rest = digits | (rest - 10 * digits) << 8
    out[0], out[1], out[2], out[3] = c'-', c'0' + first // 10, c'.', c'0' + first % 10
    digits = rest | 0x3030303030303030ULL
    memcpy(out + 4, &digits, 8)
    if rest == 0:
        return out + (4 if first % 10 else 2)
    return out + 12 - (leading_zeros(rest) >> 3)


def format_ngrams(
    const uint32_t[:, :] words not None,
    const float[::1] probs not None,
    const float[::1] backoffs,
    Vocabulary vocabulary not None,
):
    """The lines of some n-grams; `backoffs` is None at a model's highest order."""
    cdef Py_ssize_t rows = words.shape[0], order = words.shape[1], row, k
    cdef bint with_backoff = backoffs is not None
    if probs.shape[0] != rows or with_backoff and backoffs.shape[0] != rows:
        raise ValueError("the arrays differ in length")
    cdef const char* letters = vocabulary.letters.data()
    cdef const int64_t* bounds = vocabulary.bounds.data()
    cdef int64_t start, length, last_short = <int64_t>vocabulary.letters.size() - SHORT_WORD
    cdef size_t word, n_words = vocabulary.size(), room = rows * (2 * NUMBER_BYTES + order) + 1
    with nogil:
        for row in range(rows):
            for k in range(order):
                word = words[row, k]
                if word >= n_words:
                    raise ValueError("a word id is out of range")
                room += bounds[word + 1] - bounds[word]
                prefetch(letters + bounds[word])
    lines = np.empty(room, np.uint8)
    cdef uint8_t[::1] text = lines
    cdef char* at = <char*>&text[0]
    with nogil:
        for row in range(rows):
            at = put_logarithm(at, probs[row])
            for k in range(order):
                word = words[row, k]
                start, length = bounds[word], bounds[word + 1] - bounds[word]
                at[0] = c' ' if k else c'\t'
                if length <= SHORT_WORD and start <= last_short:
                    memcpy(at + 1, letters + start, SHORT_WORD)
                else:
                    memcpy(at + 1, letters + start, length)
                at += 1 + length
            # The tab also keeps a word's final CR from being taken for part of the line's end.
            if with_backoff or (at - 1)[0] == c'\r':
                at[0] = c'\t'
                at += 1
            if with_backoff:
                at = put_logarithm(at, backoffs[row])
            at[0] = c'\n'
            at += 1
    return lines[:at - <char*>&text[0]].data
