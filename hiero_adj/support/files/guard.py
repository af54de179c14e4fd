"""Keeps a command from replacing or removing any file that it reads.

Inside `guarding`, Python's audit hook reports each file that is opened for reading, whether by one
of our readers, a library or a user's policy. Every file is written by `atomic_output` or removed by
`remove_file`, and both ask here first. A new command is therefore safe without doing anything; one
that passes its side files to `check_outputs` is also refused before its work, and not after.
"""

from __future__ import annotations

import functools
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files.paths import STANDARD_OUTPUT, PathLike, require_folder, split_part

_Identity: TypeAlias = tuple[int, int, int]


class Unnoted(str):
    """A path whose opening does not make the file an input, as when it is only compared."""


@dataclass
class _Ledger:
    read: set[_Identity] = field(default_factory=set)
    doomed: dict[_Identity, str] = field(default_factory=dict)  # what planned outputs will replace
    own: set[_Identity] = field(default_factory=set)


_ledger: _Ledger | None = None


@contextmanager
def guarding() -> Iterator[None]:
    """The span of one command. It covers all the threads of the process."""
    global _ledger
    _listen()
    outer, _ledger = _ledger, _Ledger()
    if redirected := _identity(1):
        _ledger.doomed[redirected] = "standard output"
    try:
        yield
    finally:
        _ledger = outer


def check_outputs(outputs: Iterable[PathLike], inputs: Iterable[PathLike] = ()) -> None:
    """Refuse an output that cannot be written, or would replace an input or another output.

    Within a command, the inputs include all that it has read, and all that it goes on to read.
    """
    ledger = _ledger or _Ledger()
    for source in inputs:
        file = split_part(source)[0]
        _note_reading(ledger, 0 if file == "-" else file)
    written = set()
    for path in (os.fspath(output) for output in outputs):
        if path in STANDARD_OUTPUT:
            continue
        if os.path.isdir(path) or path.endswith(os.sep):
            raise SettingsError(f"the output {path} is a folder", remedy="Give a file's name.")
        if os.path.exists(path) and not os.path.isfile(path):
            continue  # a pipe or a device
        if identity := _identity(path):
            if identity in ledger.read:
                raise _refusal(path)
            ledger.doomed[identity] = path
        final = os.path.realpath(path)
        if final in written:
            raise SettingsError(f"two outputs go to {path}", remedy="Give each a name of its own.")
        written.add(final)
        require_folder(os.path.dirname(final), path)


def was_read(path: PathLike) -> bool:
    return _ledger is not None and _identity(path) in _ledger.read


def require_unread(path: PathLike) -> None:
    """Refuse to replace or remove a file that the command has read."""
    if was_read(path):
        raise _refusal(os.fspath(path))


def allow_replacing(path: PathLike) -> None:
    """The file as it is now is the command's own, to read and to rewrite: a record or a cache."""
    if _ledger and (identity := _identity(path)):
        _ledger.own.add(identity)
        _ledger.read.discard(identity)


@functools.cache
def _listen() -> None:
    """A hook cannot be taken out again, so there is one, and it is idle between commands."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _ledger and arguments[2] & os.O_ACCMODE == os.O_RDONLY:
            _note_reading(_ledger, arguments[0])

    sys.addaudithook(hook)


def _note_reading(ledger: _Ledger, file: PathLike | int) -> None:
    identity = None if isinstance(file, Unnoted) else _identity(file)
    if identity and identity not in ledger.own:
        ledger.read.add(identity)
        if identity in ledger.doomed:
            raise _refusal(ledger.doomed[identity])


def _refusal(output: str) -> SettingsError:
    return SettingsError(
        f"writing {output} would replace an input", remedy="Give the output another name."
    )


def _identity(file: PathLike | int) -> _Identity | None:
    """What a regular file has under all its names. The time tells a reused inode apart."""
    with suppress(OSError, ValueError):
        status = os.stat(file)
        if stat.S_ISREG(status.st_mode):
            return status.st_dev, status.st_ino, status.st_mtime_ns
    return None
