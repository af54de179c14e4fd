"""Recognises a text's encoding, and turns it into UTF-8."""

from __future__ import annotations

import codecs
import itertools
import re
from collections.abc import Iterator

from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files.compression import read_head

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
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
    codec = codec_name(encoding) if encoding else None
    head = read_head(chunks, _BYTE_ORDER_MARKS)
    _require_text(head, name)
    for mark, marked in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            head, codec = head[len(mark) :], marked
            break
    if codec in (None, "utf-16"):
        codec = _unmarked_utf16(head) or codec
    chunks = itertools.chain([head], chunks)
    if codec in (None, "utf-8", "utf-8-sig"):
        yield from chunks
        return
    decoder = codecs.getincrementaldecoder(codec)()
    lines_before = 0
    for chunk in itertools.chain(filter(None, chunks), [b""]):
        try:
            recoded = decoder.decode(chunk, not chunk).encode()
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                good = error.object[: error.start].decode(codec, "replace")
                lines_before += good.count("\n")
            raise InputError(
                f"the text is not valid {codec}",
                path=name,
                line=lines_before + 1,
                remedy="Name the right encoding with --encoding.",
            ) from error
        lines_before += recoded.count(b"\n")
        yield recoded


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


def _unmarked_utf16(head: bytes) -> str | None:
    """Without a mark, UTF-16 shows in its zero bytes: spaces and line ends all come with one."""
    sample = head[:4096]
    if b"\0" not in sample:
        return None
    separators = sample.count(b" ") + sample.count(b"\n")
    for codec in ("utf-16-le", "utf-16-be"):
        text = sample.decode(codec, "replace")
        if 2 * (text.count(" ") + text.count("\n")) > separators and "\0" not in text:
            return codec
    return None
