"""A file's bytes, whatever it is compressed with."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Generator, Iterator
from typing import BinaryIO, Literal, TypeAlias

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
    raw = io.FileIO(sys.stdin.fileno() if piped else os.fspath(path), closefd=not piped)
    with io.BufferedReader(raw, _BLOCK_BYTES) as file:
        head = file.peek()
        if compression := _compression(head):
            yield from _decompressed(file, compression, display_name(path))
        elif head:  # read1 takes what has come, and waits for no more: a person may be typing
            yield from iter(lambda: file.read1(_BLOCK_BYTES), b"")


def compression_of(path: PathLike) -> Compression | None:
    """For a regular file."""
    with open(path, "rb") as file:
        return _compression(file.read(max(map(len, _MAGIC))))


def _compression(head: bytes) -> Compression | None:
    return next((_MAGIC[magic] for magic in _MAGIC if head.startswith(magic)), None)


def _decompressed(file: BinaryIO, compression: Compression, name: str) -> Iterator[bytes]:
    from xopen import xopen

    with xopen(file, "rb", format=compression, threads=0) as stream:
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
