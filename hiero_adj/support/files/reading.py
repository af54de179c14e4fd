"""Whatever a file's compression, encoding and line ends, readers see UTF-8 lines ending in LF."""

from __future__ import annotations

import codecs
import itertools
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import TypeAlias

from hiero_adj._kernels.corpus.lines import inspect_block
from hiero_adj.support.errors import InputError
from hiero_adj.support.files.compression import read_chunks
from hiero_adj.support.files.encodings import as_utf8
from hiero_adj.support.files.paths import PathLike, display_name

Undecodable: TypeAlias = Callable[[InputError], None]

MAX_LINE_BYTES = 64 << 20
_SAMPLE_BYTES = 1 << 18


def read_lines(path: PathLike, *, encoding: str | None = None) -> Generator[str, None, None]:
    """The lines of a file, without their line ends. See `read_blocks`."""
    yield from lines_of(read_blocks(path, encoding=encoding))


def lines_of(blocks: Iterable[bytes]) -> Iterator[str]:
    for block in blocks:
        yield from block[:-1].decode().split("\n")


def read_blocks(
    path: PathLike, *, encoding: str | None = None, undecodable: Undecodable | None = None
) -> Generator[bytes, None, None]:
    """Valid UTF-8 in non-empty blocks of whole lines, each ending in LF.

    ``path`` may be a pipe, or "-" for standard input; it is opened once, and lines are passed on
    as they arrive. A byte-order mark overrides ``encoding``. Given ``undecodable``, a line that is
    not UTF-8 is reported to it, not raised, and has U+FFFD in place of the bad bytes.
    """
    yield from decode_blocks(
        read_chunks(path), display_name(path), encoding=encoding, undecodable=undecodable
    )


def decode_blocks(
    chunks: Iterator[bytes],
    name: str,
    *,
    encoding: str | None = None,
    undecodable: Undecodable | None = None,
) -> Generator[bytes, None, None]:
    """`read_blocks`, for a reader that has already looked into the file with `read_chunks`."""
    lines_before = 0
    try:
        for block in _whole_lines(as_utf8(chunks, encoding, name), name):
            if block is None:
                raise InputError(
                    f"the line is longer than the limit of {MAX_LINE_BYTES >> 20} MB",
                    path=name,
                    line=lines_before + 1,
                    remedy="Check that this is a text file, and that its lines end in LF or CRLF.",
                )
            lines, invalid, untidy = inspect_block(block)
            if invalid >= 0:
                block, untidy = _mended(block, name, lines_before, undecodable), True
            if untidy:
                # Joining files with `cat` leaves byte-order marks at the start of inner lines.
                block = block.replace(b"\r\n", b"\n").replace(b"\n" + codecs.BOM_UTF8, b"\n")
                block = block.removeprefix(codecs.BOM_UTF8)
            lines_before += lines
            yield block
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            good = error.object[: error.start].decode(error.encoding, "replace")
            lines_before += good.count("\n")
        raise InputError(
            f"the text is not valid {encoding or 'Unicode'} ({getattr(error, 'reason', error)})",
            path=name,
            line=lines_before + 1,
            remedy="Name the right encoding with --encoding.",
        ) from error


def _mended(block: bytes, name: str, lines_before: int, undecodable: Undecodable | None) -> bytes:
    for number, line in enumerate(block.split(b"\n"), lines_before + 1):
        if (invalid := inspect_block(line)[1]) >= 0:
            error = InputError(
                f"the byte 0x{line[invalid]:02X} is not valid UTF-8",
                path=name,
                line=number,
                remedy="Name the encoding with --encoding, such as latin-1, cp1252 or shift_jis.",
            )
            if undecodable is None:
                raise error
            undecodable(error)
    return block.decode(errors="replace").encode()


def peek(blocks: Iterable[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Enough lines to tell a format by, and all the blocks again, with those as the first."""
    rest, taken, size, blank = iter(blocks), [], 0, True
    while (size < _SAMPLE_BYTES or blank) and (block := next(rest, b"")):
        taken.append(block)
        size, blank = size + len(block), blank and block.isspace()
    sample = b"".join(taken)
    return sample, filter(None, itertools.chain([sample], rest))


def _whole_lines(chunks: Iterator[bytes], name: str) -> Iterator[bytes | None]:
    """Regroups chunks at line ends. None stands for a line over the limit."""
    pending: list[bytes | memoryview] = []
    size, any_line_feed = 0, False
    for chunk in chunks:
        cut = chunk.rfind(b"\n") + 1
        if size + (chunk.find(b"\n") if cut else len(chunk)) > MAX_LINE_BYTES:
            yield None
        if cut:
            yield b"".join([*pending, memoryview(chunk)[:cut]])
            pending, size, any_line_feed = [], 0, True
        pending.append(chunk[cut:])
        size += len(chunk) - cut
    if size:
        last = b"".join([*pending, b"\n"])
        if not any_line_feed and last.endswith(b"\r\n") and last.count(b"\r") > 1:
            remedy = "Convert it with: tr '\\r' '\\n'"
            raise InputError("its lines end in CR alone", path=name, remedy=remedy)
        yield last
