"""The n-gram lines of ARPA files, to arrays and back."""

cimport cython
from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy
from libcpp.vector cimport vector

from hiero_adj._kernels.common.arrays cimport to_array
from hiero_adj._kernels.common.intrinsics cimport leading_zeros, prefetch
from hiero_adj._kernels.common.numbers cimport read_real
from hiero_adj._kernels.corpus.tokens cimport Field, put_shortest, separates
from hiero_adj._kernels.corpus.vocabulary cimport Vocabulary

import numpy as np


cdef enum:
    AHEAD = 8
    PIECE_BYTES = 15  # copying a fixed length, and overwriting the excess, needs no call or branch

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
    cdef const char* line = first + start
    cdef const char* end = first + len(block)
    cdef vector[int32_t] words
    cdef vector[float] probs, backoffs
    cdef Field field
    cdef float value = 0
    cdef size_t row = 0
    cdef int k
    while line != end:
        field.end = line
        if not next_field(&field) or field.start[0] == c'\\':
            break
        if not read_number(field, &value):
            raise BadLine(row, f"expected a log probability, found {shown(field)}")
        probs.push_back(value)
        for k in range(order):
            if not next_field(&field):
                raise BadLine(row, f"expected {order} words after the probability, found {k}")
            words.push_back(word_id(field, vocabulary, order == 1, row))
        value = 0
        if next_field(&field):
            if not read_number(field, &value):
                raise BadLine(row, f"expected a backoff after {order} words, found {shown(field)}")
            if next_field(&field):
                raise BadLine(row, f"expected the line's end, found {shown(field)}")
        backoffs.push_back(value)
        line = field.end + 1
        row += 1
    return (to_array(words.data(), (row, order), np.uint32), to_array(probs.data(), (row,), "f4"),
            to_array(backoffs.data(), (row,), "f4"), line - first)


cdef inline int32_t word_id(Field field, Vocabulary vocabulary, bint new, size_t row) except -1:
    """KenLM lets a model list both <unk> and <UNK>."""
    cdef size_t length = field.end - field.start
    cdef int32_t word = vocabulary.find(field.start, length)
    if word > 0 and new:
        raise BadLine(row, f"the word {shown(field)} is listed twice")
    if word >= 0 or length == 5 and memcmp(field.start, b"<UNK>", 5) == 0:
        return max(word, 0)
    if not new:
        raise BadLine(row, f"the word {shown(field)} is not among the 1-grams")
    return vocabulary.intern(field.start, length)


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


PIECE = np.dtype("15i1,u1")


cdef struct Piece:
    char letters[PIECE_BYTES]  # of a number or a word; for a longer word, its id
    uint8_t length


@cython.final
cdef class NgramPrinter:
    """Makes all the pieces of the lines, and then joins them, so that none waits for another.

    Threads may share it.
    """

    cdef Vocabulary vocabulary
    cdef vector[Piece] words
    cdef bint has_cr

    def __init__(self, Vocabulary vocabulary not None):
        cdef int32_t word
        cdef size_t length
        self.vocabulary, self.has_cr = vocabulary, b"\r" in vocabulary.blob
        self.words.resize(vocabulary.size())
        for word in range(vocabulary.size()):
            length = vocabulary.length(word)
            self.words[word].length = min(length, <size_t>PIECE_BYTES + 1)
            if length <= PIECE_BYTES:
                memcpy(&self.words[word], vocabulary.data(word), length)
            else:
                memcpy(&self.words[word], &word, 4)

    def lines(self, const uint32_t[:, :] words not None, const float[:] probs not None,
              const float[:] backoffs):
        """`backoffs` is None at a model's highest order."""
        cdef Py_ssize_t rows = words.shape[0], order = words.shape[1], row, k
        cdef Py_ssize_t width = order + 1 + (backoffs is not None), room = sizeof(Piece)
        cdef Piece[:, ::1] pieces = np.empty((rows, width), PIECE)
        cdef const Piece* spellings = self.words.data()
        with nogil:
            for row in range(rows):
                for k in range(order):
                    prefetch(spellings + words[min(row + AHEAD, rows - 1), k])
                    pieces[row, k + 1] = spellings[words[row, k]]
                    if spellings[words[row, k]].length > PIECE_BYTES:
                        room += self.vocabulary.length(words[row, k])
            for row in range(rows):
                put_number(&pieces[row, 0], probs[row])
            for row in range(rows if backoffs is not None else 0):
                put_number(&pieces[row, order + 1], backoffs[row])
        lines = np.empty(room + rows * (width * sizeof(Piece) + 1), np.uint8)
        cdef uint8_t[::1] text = lines
        cdef char* at = <char*>&text[0]
        with nogil:
            for row in range(rows):
                for k in range(width):
                    at = self.put(at, &pieces[row, k])
                    at[0] = c' ' if 0 < k < order else c'\t'
                    at += 1
                # A tab keeps a word's final CR from being taken for part of the line's end.
                if self.has_cr and (at - 2)[0] == c'\r':
                    at += 1
                (at - 1)[0] = c'\n'
        return lines[:at - <char*>&text[0]].data

    cdef inline char* put(self, char* out, const Piece* piece) noexcept nogil:
        cdef int32_t word = 0
        if piece.length <= PIECE_BYTES:
            memcpy(out, piece, sizeof(Piece))
            return out + piece.length
        memcpy(&word, piece, 4)
        memcpy(out, self.vocabulary.data(word), self.vocabulary.length(word))
        return out + self.vocabulary.length(word)


cdef inline void put_number(Piece* piece, float value) noexcept nogil:
    piece.length = put_logarithm(piece.letters, value) - piece.letters
