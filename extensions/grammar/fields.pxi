# Cuts a grammar's line into tokens, and reads numbers from them.
# Needs nothing from its includer.

from libc.math cimport isfinite, pow
from libc.stdint cimport int32_t, int64_t, uint64_t

from hiero_adj._kernels.corpus.tokens cimport is_digit, separates


cdef struct Token:
    const char* text
    int64_t length


cdef struct Field:
    const Token* tokens
    int64_t length


cdef double EXACT_POWERS[23]
EXACT_POWERS[:] = [float(f"1e{power}") for power in range(23)]


cdef inline const char* next_token(const char* at, Token* token) noexcept nogil:
    """The token at or after `at`, which is empty at the line's end. A line ends in LF."""
    while at[0] == b" " or at[0] == b"\t":
        at += 1
    token.text = at
    while not separates(at[0]):
        at += 1
    token.length = at - token.text
    return at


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


cdef bint read_real(Token token, double* value) noexcept nogil:
    """Read a finite decimal number, in any locale, to far more digits than a float keeps."""
    cdef int64_t i = 0, exponent = 0, n_digits = 0
    cdef uint64_t digits = 0
    cdef int32_t written
    cdef bint fraction = False, minus
    if token.length and (token.text[0] == b"-" or token.text[0] == b"+"):
        i = 1
    while i < token.length:
        if is_digit(token.text[i]):
            n_digits += 1
            if digits < 1000000000000000000ULL:
                digits = 10 * digits + token.text[i] - 48
                exponent -= fraction
            else:
                exponent += not fraction
        elif token.text[i] == b"." and not fraction:
            fraction = True
        else:
            break
        i += 1
    if n_digits == 0:
        return False
    if i < token.length:
        if token.text[i] | 32 != b"e" or i + 1 == token.length:
            return False
        minus = token.text[i + 1] == b"-"
        i += 1 + (minus or token.text[i + 1] == b"+")
        written = read_whole(part(token, i, token.length))
        if written < 0:
            return False
        exponent += -written if minus else written
    if -22 <= exponent <= 0:
        value[0] = digits / EXACT_POWERS[-exponent]
    else:
        value[0] = digits * pow(10, exponent) if digits else 0
    if token.text[0] == b"-":
        value[0] = -value[0]
    return isfinite(value[0])
