# How words that look like a format's own marks are written, and read back.
# Needs nothing from its includer.
#
# Text: "|||" and "[...]", with any backslashes before them, gain one more backslash.
# Moses: "|", the bracket that opens "[...]" and a leading byte-order mark become hexadecimal
# character references, as does an ampersand that would read as one of these. Moses' tokeniser
# writes only decimal and named references, so words that it has escaped stay as they are.

from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy

cdef enum:
    GROWTH = 8  # an escaped word is at most this many times as long


cdef inline bint is_separator(const char* word, int64_t n) noexcept nogil:
    return n == 3 and word[0] == b"|" and word[1] == b"|" and word[2] == b"|"


cdef inline bint is_bracketed(const char* word, int64_t n) noexcept nogil:
    return n >= 2 and word[0] == b"[" and word[n - 1] == b"]"


cdef inline bint needs_backslash(const char* word, int64_t n) noexcept nogil:
    while n and word[0] == b"\\":
        word += 1
        n -= 1
    return is_separator(word, n) or (n > 2 and is_bracketed(word, n))


cdef inline int _reference(const char* text, int64_t n, const char** meaning) noexcept nogil:
    """The length of our character reference at the start of `text`, or 0."""
    if n < 6 or text[0] != b"&":
        return 0
    if memcmp(text, b"&#x7C;", 6) == 0:
        meaning[0] = b"|"
    elif memcmp(text, b"&#x5B;", 6) == 0:
        meaning[0] = b"["
    elif memcmp(text, b"&#x26;", 6) == 0:
        meaning[0] = b"&"
    elif n >= 8 and memcmp(text, b"&#xFEFF;", 8) == 0:
        meaning[0] = b"\xef\xbb\xbf"
        return 8
    else:
        return 0
    return 6


cdef inline char* _copy(char* out, const char* text) noexcept nogil:
    while text[0]:
        out[0] = text[0]
        out += 1
        text += 1
    return out


cdef inline char* escape_text(char* out, const char* word, int64_t n) noexcept nogil:
    if needs_backslash(word, n):
        out = _copy(out, b"\\")
    memcpy(out, word, n)
    return out + n


cdef inline char* escape_moses(char* out, const char* word, int64_t n) noexcept nogil:
    cdef const char* meaning = NULL
    cdef int64_t i, start = 0
    if is_bracketed(word, n):
        out, start = _copy(out, b"&#x5B;"), 1
    elif n >= 3 and memcmp(word, b"\xef\xbb\xbf", 3) == 0:
        out, start = _copy(out, b"&#xFEFF;"), 3
    for i in range(start, n):
        if word[i] == b"|":
            out = _copy(out, b"&#x7C;")
        elif _reference(word + i, n - i, &meaning):
            out = _copy(out, b"&#x26;")
        else:
            out[0] = word[i]
            out += 1
    return out


cdef inline char* unescape_moses(char* out, const char* word, int64_t n) noexcept nogil:
    cdef const char* meaning = NULL
    cdef int64_t i = 0
    cdef int length
    while i < n:
        length = _reference(word + i, n - i, &meaning)
        if length:
            out = _copy(out, meaning)
            i += length
        else:
            out[0] = word[i]
            out += 1
            i += 1
    return out
