"""Argument types for paths, so that all of a command's files are checked before it starts.

Results are written last: a wrong name would otherwise cost the whole run, or one of its inputs.
"""

import argparse
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from hiero_adj.support.errors import SettingsError


class Input(str):
    """A file to read, or - for standard input."""


class Start(Input):
    """An input that the command's main output may replace, so that work carries on in one file."""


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
    """Refuse paths that cannot work. ``args`` is left with plain strings."""
    from hiero_adj.support.files import (
        allow_replacing,
        check_outputs,
        require_folder,
        require_readable,
    )

    paths = list(_marked(vars(args).values()))
    vars(args).update({name: _plain(value) for name, value in vars(args).items()})
    if "" in paths:
        raise SettingsError("a path is empty", remedy="Check for a shell variable that is not set.")
    inputs = [str(path) for path in paths if isinstance(path, Input)]
    outputs = [path + end for path in paths if isinstance(path, Output) for end in path.endings]
    for path in paths:
        if isinstance(path, Folder):
            require_folder(path, path)
        if isinstance(path, Start) and os.path.realpath(path) == os.path.realpath(args.output):
            allow_replacing(path)
    check_outputs(outputs, inputs)
    require_readable(*inputs)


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
