"""Argument types for paths, so that all of a command's files are checked before it starts.

Results are written last: a wrong name would otherwise cost the whole run, or one of its inputs.
"""

import argparse
import os
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from hiero_adj.errors import SettingsError

_STANDARD_OUTPUT = ("-", "/dev/stdout")


class Input(str):
    """A file to read, or - for standard input."""


class Output(str):
    """A file to write; with ``endings``, the start of several files' names."""

    endings: tuple[str, ...] = ("",)


class Folder(str):
    """A folder to write into, which need not exist yet."""


def prefix_of(*endings: str) -> Callable[[str], Output]:
    def prefix(text: str) -> Output:
        output = Output(text)
        output.endings = endings
        return output

    return prefix


def check_paths(args: argparse.Namespace) -> None:
    """Refuse the paths that cannot work, and leave the others in ``args`` as plain strings."""
    from hiero_adj.corpus.files import require_readable

    paths = list(_marked(vars(args).values()))
    vars(args).update({name: _plain(value) for name, value in vars(args).items()})
    if "" in paths:
        raise SettingsError("a path is empty", remedy="Check for a shell variable that is not set.")
    inputs = [path for path in paths if isinstance(path, Input)]
    outputs = [path + end for path in paths if isinstance(path, Output) for end in path.endings]
    for path in paths:
        if isinstance(path, Folder):
            _require_folder(path, path)
    check_outputs(outputs, inputs)
    require_readable(*map(str, inputs))


def check_outputs(outputs: Iterable[str], inputs: Iterable[str] = ()) -> None:
    """Refuse an output that cannot be written, or would replace an input or another output."""
    read = {_identity(path) for path in inputs} - {None}
    written = set()
    for path in outputs:
        if path in _STANDARD_OUTPUT:
            continue
        if os.path.isdir(path) or path.endswith(os.sep):
            raise SettingsError(f"the output {path} is a folder", remedy="Give a file's name.")
        if os.path.exists(path) and not os.path.isfile(path):
            continue  # a pipe or a device
        if _identity(path) in read:
            raise SettingsError(
                f"writing {path} would replace an input", remedy="Give the output another name."
            )
        final = os.path.realpath(path)
        if final in written:
            raise SettingsError(f"two outputs go to {path}", remedy="Give each a name of its own.")
        written.add(final)
        _require_folder(os.path.dirname(final), path)


def _require_folder(folder: str, output: str) -> None:
    """Missing folders are made later, so it is the nearest one that exists that counts."""
    nearest = os.path.abspath(folder)
    while not os.path.exists(nearest):
        nearest = os.path.dirname(nearest)
    if not (os.path.isdir(nearest) and os.access(nearest, os.W_OK | os.X_OK)):
        raise SettingsError(
            f"cannot write {output}: {nearest} is not a writable folder",
            remedy="Choose another place.",
        )


def _identity(path: str) -> tuple[int, int] | None:
    """What a regular file has in common under all its names."""
    with suppress(OSError):
        status = os.stat(0 if path == "-" else path)
        if stat.S_ISREG(status.st_mode):
            return status.st_dev, status.st_ino
    return None


def _marked(values: Iterable[Any]) -> Iterator[str]:
    for value in values:
        if isinstance(value, list):
            yield from _marked(value)
        elif isinstance(value, Input | Output | Folder):
            yield value


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return str(value) if isinstance(value, Input | Output | Folder) else value
