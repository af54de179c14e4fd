"""Turns text into UTF-8, from the encoding that its byte-order mark or the user names."""

from __future__ import annotations

import codecs
import itertools
import re
from collections.abc import Iterator

from hiero_adj.support.errors import InputError, SettingsError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Read as UTF-8, UTF-16 may well be valid, but it has a zero byte beside every ASCII character.
_ZERO_BYTES = re.compile(rb"(\0.){2}|(.\0){2}|.*(\0\n|\n\0)")
# Told apart so that a file given to the wrong option is not blamed on its encoding.
_NOT_TEXT = {
    rb"\x89HADJG\r\n": "a packed grammar",
    rb"\x89hiero-adj lm\r\n": "a packed language model",
    rb"mmap lm http://kheafield\.com/code format version \d+\n\0": "a KenLM binary",
    rb"Q?blmtI? \d+( \d+)+ *\n": "an IRSTLM binary",
    rb"SRILM_BINARY_NGRAM_\d+\n": "an SRILM binary",
    rb"hiero-adj reordering grammar \d+\n": "a reordering grammar",
    rb"PK\x03\x04": "a zip archive",
    rb"(?s).{257}ustar(\0|  \0)": "a tar archive",
}
_REMEDIES = {
    "archive": "Unpack it.",
    "IRSTLM": "Convert it to ARPA with compile-lm --text=yes.",
    "SRILM": "Convert it to ARPA with ngram -write-lm.",
}


def as_utf8(chunks: Iterator[bytes], encoding: str | None, name: str) -> Iterator[bytes]:
    """UTF-8 is passed on as it is. Any other encoding may raise UnicodeError."""
    codec, head = codec_name(encoding or "utf-8"), next(chunks, b"")
    codec = next((own for mark, own in _BYTE_ORDER_MARKS.items() if head.startswith(mark)), codec)
    _require_text(head, name)
    chunks = itertools.chain([head], chunks)
    if not codec.startswith("utf-8"):
        return map(str.encode, codecs.iterdecode(chunks, codec))
    if _ZERO_BYTES.match(head):
        remedy = "If it is UTF-16, save it as UTF-8, or give --encoding utf-16-le or utf-16-be."
        raise InputError("the text holds zero bytes", path=name, line=1, remedy=remedy)
    return chunks


def binary_kind(head: bytes) -> str | None:
    """What a file that starts with these bytes is, if it is known not to be text."""
    return next((kind for start, kind in _NOT_TEXT.items() if re.match(start, head)), None)


def _require_text(head: bytes, name: str) -> None:
    if kind := binary_kind(head):
        remedies = (remedy for sign, remedy in _REMEDIES.items() if sign in kind)
        remedy = next(remedies, "Check which file goes with each option.")
        raise InputError(f"this is {kind}, which cannot be read here", path=name, remedy=remedy)


def codec_name(encoding: str) -> str:
    try:
        "".encode(encoding)  # refuses codecs such as hex, which are not for text
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise SettingsError(
            f"unknown encoding {encoding!r}",
            remedy="Use one of Python's names, such as latin-1, cp1252, shift_jis or gb18030.",
        ) from None
