"""The one place that opens input and output.

Whatever a file's compression, encoding and line ends, its readers see UTF-8 lines that end in LF.
"""

from __future__ import annotations

import codecs
import errno
import io
import itertools
import os
import re
import stat
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, BinaryIO, Literal, TypeAlias, cast

from hiero_adj._kernels.corpus.lines import inspect_block
from hiero_adj.errors import InputError, SettingsError

PathLike: TypeAlias = str | os.PathLike[str]
Undecodable: TypeAlias = Callable[[InputError], None]
_Compression: TypeAlias = Literal["gz", "xz", "bz2", "zst"]

MAX_LINE_BYTES = 64 << 20
_BLOCK_BYTES = 1 << 20

_MAGIC: dict[bytes, _Compression] = {
    b"\x1f\x8b": "gz",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zst",
    b"\x50\x2a\x4d\x18": "zst",  # pzstd starts with a skippable frame
    # "BZh9" alone could be a word, so the mark of a first or last block is part of the magic.
    **{b"BZh%d%s" % (n, mark): "bz2" for n in range(1, 10) for mark in (b"1AY&SY", b"\x17rE8P")},
}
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
    rb"hiero-adj reordering grammar \d+\n": "a reordering grammar",
    rb"PK\x03\x04": "a zip archive",
    rb"(?s).{257}ustar(\0|  \0)": "a tar archive",
}
# Quick levels: grammars run to gigabytes, and xz's default packs about 2 MB a second.
_LEVELS = {"gz": 1, "xz": 1, "bz2": 9, "zst": 3}
_TOKEN = re.compile(r"[^ \t\n]+")


def tokens(line: str) -> list[str]:
    """Split at ASCII spaces and tabs, and at nothing else that Unicode calls a space."""
    return _TOKEN.findall(line)


def display_name(path: PathLike) -> str:
    """A path as messages give it."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def require_readable(*paths: PathLike | None) -> None:
    """Refuse a missing file before any is read. Pipes are left unopened."""
    given = [os.fspath(path) for path in paths if path is not None]
    if given.count("-") > 1:
        raise SettingsError("only one file can come from standard input")
    for path in given:
        if path != "-" and stat.S_IFMT(os.stat(path).st_mode) in (stat.S_IFREG, stat.S_IFDIR):
            open(path, "rb").close()


def read_lines(path: PathLike, *, encoding: str | None = None) -> Generator[str, None, None]:
    """The lines of a file, without their line ends. See `read_blocks`."""
    for block in read_blocks(path, encoding=encoding):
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
    for block in _whole_lines(_as_utf8(chunks, encoding, name), name):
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
            # Joining files with `cat` leaves their byte-order marks at the start of inner lines.
            block = block.replace(b"\r\n", b"\n").replace(b"\n" + codecs.BOM_UTF8, b"\n")
            block = block.removeprefix(codecs.BOM_UTF8)
        lines_before += lines
        yield block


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
    """How the content starts, after any white space, and all the blocks again."""
    rest = iter(blocks)
    seen = []
    for block in rest:
        seen.append(block)
        if start := block.lstrip(b" \t\n"):
            return start, itertools.chain(seen, rest)
    return b"", iter(seen)


def read_chunks(path: PathLike) -> Generator[bytes, None, None]:
    """A file's bytes, decompressed if their start says so, and otherwise untouched."""
    piped = os.fspath(path) == "-"
    with open(sys.stdin.fileno() if piped else path, "rb", buffering=0, closefd=not piped) as raw:
        chunks = iter(lambda: raw.read(_BLOCK_BYTES), b"")
        head = _head(chunks, _MAGIC)
        compression = next((_MAGIC[magic] for magic in _MAGIC if head.startswith(magic)), None)
        if compression:
            yield from _decompressed(_Rewound(head, raw), compression, display_name(path))
        elif head:
            yield head
            yield from chunks


def _head(chunks: Iterator[bytes], marks: Iterable[bytes]) -> bytes:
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


def _decompressed(raw: _Rewound, compression: _Compression, name: str) -> Iterator[bytes]:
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


def _as_utf8(chunks: Iterator[bytes], encoding: str | None, name: str) -> Iterator[bytes]:
    codec = _codec(encoding) if encoding else None
    head = _head(chunks, _BYTE_ORDER_MARKS)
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


def _require_text(head: bytes, name: str) -> None:
    for start, kind in _NOT_TEXT.items():
        if re.match(start, head):
            remedy = (
                "Unpack it." if "archive" in kind else "Check which file goes with each option."
            )
            raise InputError(f"this is {kind}, which cannot be read here", path=name, remedy=remedy)


def _codec(encoding: str) -> str:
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


@contextmanager
def atomic_output(path: PathLike, *, compress: bool = True) -> Iterator[BinaryIO]:
    """A binary file that appears under its name only once it is complete.

    It is compressed if the name ends in .gz, .xz, .bz2 or .zst, and seekable if it is not. Missing
    folders are made. "-" (standard output), pipes and devices are written directly.
    """
    suffix = Path(path).suffix[1:]
    with ExitStack() as stack:
        stream = stack.enter_context(_destination(path))
        if compress and suffix in _LEVELS:
            from xopen import xopen

            compression = cast(_Compression, suffix)
            stream = stack.enter_context(
                xopen(stream, "wb", _LEVELS[suffix], threads=0, format=compression)
            )
        yield cast(BinaryIO, stream)


@contextmanager
def _destination(path: PathLike) -> Iterator[IO[bytes]]:
    if os.fspath(path) in ("-", "/dev/stdout"):
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if os.path.exists(path) and not stat.S_ISREG(os.stat(path).st_mode):
        with open(path, "wb") as stream:
            yield stream
        return
    final = Path(os.path.realpath(path))
    partial = final.with_name(f".{final.name[:60]}.{os.urandom(4).hex()}.partial")
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        with open(partial, "xb+") as stream:
            yield stream
        os.replace(partial, final)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT) and not error.filename
        if full or error.filename == str(partial):
            error.filename = os.fspath(path)
        raise
    finally:
        with suppress(OSError):
            partial.unlink()


def write_lines(lines: Iterable[str], path: PathLike) -> None:
    """Write lines, given without their line ends, through `atomic_output`."""
    remaining = iter(lines)
    with atomic_output(path) as output:
        while batch := list(itertools.islice(remaining, 1024)):
            output.write("\n".join([*batch, ""]).encode())


def cache_folder(*parts: str) -> Path:
    """$HIERO_ADJ_CACHE, or hiero-adj in the user's cache folder; made if it is missing."""
    root = os.environ.get("HIERO_ADJ_CACHE") or Path(
        os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "hiero-adj"
    )
    folder = Path(root, *parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder
