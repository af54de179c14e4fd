"""Atomic writing: a file is written under a temporary name, and renamed when it is complete."""

from __future__ import annotations

import errno
import io
import os
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, BinaryIO, cast

from hiero_adj.support.files.compression import Compression
from hiero_adj.support.files.guard import allow_replacing, require_unread
from hiero_adj.support.files.paths import STANDARD_OUTPUT, PathLike
from hiero_adj.support.files.scratch import scratch_folder
from hiero_adj.support.parallel import batched

# Quick levels: grammars run to gigabytes, and xz's default packs about 2 MB a second.
_LEVELS = {"gz": 1, "xz": 1, "bz2": 9, "zst": 3}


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

            compression = cast(Compression, suffix)
            stream = stack.enter_context(
                xopen(stream, "wb", _LEVELS[suffix], threads=0, format=compression)
            )
        yield cast(BinaryIO, stream)


@contextmanager
def _destination(path: PathLike) -> Iterator[IO[bytes]]:
    if os.fspath(path) in STANDARD_OUTPUT:
        sys.stdout.flush()
        # Under PYTHONUNBUFFERED the stream is raw, and a raw write may take only part of its bytes.
        raw = isinstance(sys.stdout.buffer, io.RawIOBase)
        with ExitStack() as stack:
            stream: IO[bytes] = sys.stdout.buffer
            if raw:
                stream = stack.enter_context(open(stream.fileno(), "wb", closefd=False))
            yield stream
            stream.flush()
        return
    if os.path.exists(path) and not stat.S_ISREG(os.stat(path).st_mode):
        with _naming(path), open(path, "wb") as stream:
            yield stream
        return
    require_unread(path)
    final = Path(os.path.realpath(path))
    with _naming(path), scratch_folder(final.parent, final.name) as folder:
        with open(folder / final.name, "xb+") as stream:
            with suppress(OSError):  # a private file stays private
                shutil.copymode(final, stream.name)
            yield stream
        require_unread(path)
        os.replace(folder / final.name, final)
    allow_replacing(final)


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    """A full disk's error names no file, and the temporary name would mean nothing to the user."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT) and not error.filename
        hidden = f"/.{Path(os.path.realpath(path)).name[:60]}."
        if full or hidden in str(error.filename):
            error.filename = os.fspath(path)
        raise


def remove_file(path: PathLike) -> None:
    """Remove an outdated output, if it is there, and is not one of the command's inputs."""
    if not os.path.islink(path):
        require_unread(path)
    Path(path).unlink(missing_ok=True)


def write_lines(lines: Iterable[str], path: PathLike) -> None:
    """Write lines, given without their line ends, through `atomic_output`."""
    with atomic_output(path) as output:
        for batch in batched(lines, 1024):
            output.write("\n".join([*batch, ""]).encode())
