"""Keeps large arrays in files without names, and maps them into memory.

The system reads a mapped page when it is used. Code that sweeps over a corpus does so in parts, and
calls `release_pages` between them, so that its memory does not grow with the corpus.
"""

from __future__ import annotations

import mmap
import os
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hiero_adj.support.errors import require_range
from hiero_adj.support.memory import default_memory

# A corpus with marks on both sides has some twenty columns.
_SHARE_OF_MEMORY = 128
_FEWEST_BYTES = 1 << 20

_policy: ContextVar[tuple[Path, int] | None] = ContextVar("spilling", default=None)
_mappings: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()
_mapping = threading.Lock()


@contextmanager
def spilling(
    memory: int | None = None, folder: str | os.PathLike[str] | None = None
) -> Iterator[None]:
    """Text, links and marks that are read or copied in this block go to disk if they are large.

    They are then mapped into memory, read-only, and can be used as before, after the block too.

    Args:
        memory: bytes for the whole job; by default half the machine's.
        folder: by default the system's temporary folder.
    """
    if memory is not None:
        require_range("memory", memory, 1)
    most = max((memory or default_memory()) // _SHARE_OF_MEMORY, _FEWEST_BYTES)
    token = _policy.set((spill_folder(folder), most))
    try:
        yield
    finally:
        _policy.reset(token)


class Column:
    """An array that is written piece by piece, and moves to disk if `spilling` says so.

    A bytearray grows by realloc, so there is never a second copy, as there is with concatenate.
    """

    def __init__(self, type: DTypeLike) -> None:
        self._type = type
        self._policy = _policy.get()
        self._buffer = bytearray()
        self._file: IO[bytes] | None = None

    def extend(self, data: bytes | memoryview) -> None:
        if self._policy is None or (
            self._file is None and len(self._buffer) + memoryview(data).nbytes <= self._policy[1]
        ):
            self._buffer += data
            return
        with blaming(self._policy[0]):
            if self._file is None:
                self._file = spill_file(self._policy[0])
                weakref.finalize(self, self._file.close)
                write_all(self._file, self._buffer)
                self._buffer = bytearray()
            write_all(self._file, data)

    def array(self) -> NDArray[Any]:
        if self._file is None:
            return np.frombuffer(self._buffer, self._type)
        return mapped(self._file, self._type)


def spilled(array: NDArray[Any]) -> NDArray[Any]:
    """A flat array, moved to disk if `spilling` says so."""
    policy = _policy.get()
    if policy is None or array.nbytes <= policy[1]:
        return array
    column = Column(array.dtype)
    column.extend(array.data)
    return column.array()


def mapped(file: IO[bytes], type: DTypeLike) -> NDArray[Any]:
    """A whole file as a read-only array, which stays valid when the file is closed."""
    if not os.fstat(file.fileno()).st_size:
        return np.empty(0, type)
    mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    with _mapping:
        _mappings.add(mapping)
    return np.frombuffer(mapping, type)


def is_mapped(array: NDArray[Any]) -> bool:
    owner: Any = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return isinstance(owner, memoryview) and isinstance(owner.obj, mmap.mmap)


def release_pages() -> None:
    """Give back the memory of all mapped arrays. What is used again is simply read again."""
    with _mapping:
        for mapping in _mappings:
            mapping.madvise(mmap.MADV_DONTNEED)


def spill_folder(folder: str | os.PathLike[str] | None) -> Path:
    if folder is None:
        return Path(tempfile.gettempdir())
    with blaming(Path(folder)):
        spill_file(Path(folder)).close()  # a bad folder shows before the work, not during it
    return Path(folder)


def spill_file(folder: Path) -> IO[bytes]:
    """An unbuffered file that has no name, and so vanishes however the process ends."""
    folder.mkdir(parents=True, exist_ok=True)
    return tempfile.TemporaryFile(dir=folder, buffering=0)


def write_all(file: IO[bytes], data: bytes | bytearray | memoryview) -> None:
    rest = memoryview(data).cast("B")
    while rest:
        rest = rest[file.write(rest) :]


@contextmanager
def blaming(folder: Path) -> Iterator[None]:
    """Names the folder in an error such as a full disk, which names no file that users know."""
    try:
        yield
    except OSError as error:
        error.filename = f"the spill folder {folder}"
        raise
