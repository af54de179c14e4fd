# Cuts a grammar's line into tokens, and reads numbers from them.
# Needs nothing from its includer.

from libc.math cimport isfinite
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcmp

from hiero_adj._kernels.common.numbers cimport read_real
from hiero_adj._kernels.corpus.tokens cimport is_digit, separates


cdef struct Token:
    const char* text
    int64_t length


cdef struct Field:
    const Token* tokens
    int64_t length


cdef inline const char* next_token(const char* at, Token* token) noexcept nogil:
    """The token at or after `at`, which is empty at the line's end. A line ends in LF."""
    while at[0] == b" " or at[0] == b"\t":
        at += 1
    token.text = at
    while not separates(at[0]):
        at += 1
    token.length = at - token.text
    return at


cdef inline bint is_separator(Token token) noexcept nogil:
    return token.length == 3 and memcmp(token.text, b"|||", 3) == 0


cdef inline bint is_bracketed(Token token) noexcept nogil:
    return token.length >= 2 and token.text[0] == b"[" and token.text[token.length - 1] == b"]"


cdef inline Token part(Token token, int64_t start, int64_t stop) noexcept nogil:
    return Token(token.text + start, stop - start)


cdef inline int64_t last_index(Token token, char letter) noexcept nogil:
    cdef int64_t i = token.length - 1
    while i >= 0 and token.text[i] != letter:
        i -= 1
    return i


cdef inline int32_t read_whole(Token token) noexcept nogil:
    """The value of one to nine digits, or -1."""
    cdef int32_t i, value = 0
    if not 0 < token.length <= 9:
        return -1
    for i in range(<int32_t>token.length):
        if not is_digit(token.text[i]):
            return -1
        value = 10 * value + token.text[i] - 48
    return value


cdef inline bint read_finite(Token token, double* value) noexcept nogil:
    return read_real(token.text, token.text + token.length, value) and isfinite(value[0])
