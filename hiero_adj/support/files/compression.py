"""A file's bytes, whatever it is compressed with."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Generator, Iterable, Iterator
from typing import Any, Literal, TypeAlias

from hiero_adj.support.errors import InputError
from hiero_adj.support.files.paths import PathLike, display_name

Compression: TypeAlias = Literal["gz", "xz", "bz2", "zst"]

_BLOCK_BYTES = 1 << 20
_MAGIC: dict[bytes, Compression] = {
    b"\x1f\x8b": "gz",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zst",
    b"\x50\x2a\x4d\x18": "zst",  # pzstd starts with a skippable frame
    # "BZh9" alone could be a word, so the mark of a first or last block is part of the magic.
    **{b"BZh%d%s" % (n, mark): "bz2" for n in range(1, 10) for mark in (b"1AY&SY", b"\x17rE8P")},
}


def read_chunks(path: PathLike) -> Generator[bytes, None, None]:
    """A file's bytes, decompressed if their start says so, and otherwise untouched."""
    piped = os.fspath(path) == "-"
    with open(sys.stdin.fileno() if piped else path, "rb", buffering=0, closefd=not piped) as raw:
        chunks = iter(lambda: raw.read(_BLOCK_BYTES), b"")
        head = read_head(chunks, _MAGIC)
        if compression := _compression(head):
            yield from _decompressed(_Rewound(head, raw), compression, display_name(path))
        elif head:
            yield head
            yield from chunks


def compression_of(path: PathLike) -> Compression | None:
    """For a regular file."""
    with open(path, "rb") as file:
        return _compression(file.read(max(map(len, _MAGIC))))


def _compression(head: bytes) -> Compression | None:
    return next((_MAGIC[magic] for magic in _MAGIC if head.startswith(magic)), None)


def read_head(chunks: Iterator[bytes], marks: Iterable[bytes]) -> bytes:
    """Enough to tell the marks apart, and no more: a person may be typing."""
    head = b""
    for chunk in chunks:
        head += chunk
        if not any(len(mark) > len(head) and mark.startswith(head) for mark in marks):
            break
    return head


class _Rewound(io.RawIOBase):
    """A stream with its first bytes put back, which a pipe cannot do by seeking."""

    def __init__(self, head: bytes, rest: io.FileIO) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        return self._head.readinto(buffer) or self._rest.readinto(buffer)


def _decompressed(raw: _Rewound, compression: Compression, name: str) -> Iterator[bytes]:
    from xopen import xopen

    with xopen(io.BufferedReader(raw, _BLOCK_BYTES), "rb", format=compression, threads=0) as stream:
        while True:
            try:
                chunk = stream.read(_BLOCK_BYTES)
            except MemoryError:
                raise
            except Exception as error:  # each library has error classes of its own
                raise InputError(
                    f"the {compression} data is cut short or damaged ({error})",
                    path=name,
                    remedy="Copy or download the file again.",
                ) from error
            if not chunk:
                return
            yield chunk
