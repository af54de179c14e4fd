# How words that look like a format's own marks are written, and read back.
# Needs nothing from its includer.
#
# Text: "|||" and "[...]", with any backslashes before them, gain one more backslash.
# Moses: "|", the bracket that opens "[...]" and a leading byte-order mark become hexadecimal
# character references, as does an ampersand that would read as one of these. Moses' tokeniser
# writes only decimal and named references, so words that it has escaped stay as they are.

from libc.stdint cimport int64_t
from libc.string cimport memchr

import re

_TEXT_MARK = re.compile(rb"\\*(\|\|\||\[.+\])", re.S)
_MEANINGS = {b"&#x7C;": b"|", b"&#x5B;": b"[", b"&#xFEFF;": b"\xef\xbb\xbf", b"&#x26;": b"&"}
_REFERENCES = {meaning: reference for reference, meaning in _MEANINGS.items()}
_REFERENCE = re.compile(b"|".join(_MEANINGS))
_MOSES_MARK = re.compile(rb"\||\A\[(?=.*\]\Z)|\A\xef\xbb\xbf|(?=%b)&" % _REFERENCE.pattern, re.S)


cdef inline bytes escaped(const char* word, int64_t n, bint moses):
    """The word may not be empty."""
    if not (word[0] in b"\\[\xef" or memchr(word, b"|", n) or memchr(word, b"&", n)):
        return word[:n]
    if moses:
        return _MOSES_MARK.sub(lambda mark: _REFERENCES[mark[0]], word[:n])
    return b"\\" + word[:n] if _TEXT_MARK.fullmatch(word[:n]) else word[:n]


cdef inline bytes unescaped(bytes word, bint moses):
    if moses:
        return _REFERENCE.sub(lambda reference: _MEANINGS[reference[0]], word)
    return word.removeprefix(b"\\") if _TEXT_MARK.fullmatch(word) else word
