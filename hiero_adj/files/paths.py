"""Where files are, and the checks that a path passes before any work starts."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from hiero_adj.errors import SettingsError

PathLike: TypeAlias = str | os.PathLike[str]

STANDARD_OUTPUT = ("-", "/dev/stdout")


def display_name(path: PathLike) -> str:
    """A path as messages give it."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def cache_folder(*parts: str) -> Path:
    """$HIERO_ADJ_CACHE, or hiero-adj in the user's cache folder; made if it is missing."""
    root = os.environ.get("HIERO_ADJ_CACHE") or Path(
        os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "hiero-adj"
    )
    folder = Path(root, *parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def require_readable(*paths: PathLike | None) -> None:
    """Refuse a missing file before any is read. Pipes are left unopened."""
    given = [os.fspath(path) for path in paths if path is not None]
    if given.count("-") > 1:
        raise SettingsError("only one file can come from standard input")
    for path in given:
        if path != "-" and stat.S_IFMT(os.stat(path).st_mode) in (stat.S_IFREG, stat.S_IFDIR):
            open(path, "rb").close()


def check_outputs(outputs: Iterable[str], inputs: Iterable[str] = ()) -> None:
    """Refuse an output that cannot be written, or would replace an input or another output."""
    read = {_identity(path) for path in inputs} - {None}
    written = set()
    for path in outputs:
        if path in STANDARD_OUTPUT:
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
        require_folder(os.path.dirname(final), path)


def require_folder(folder: str, output: str) -> None:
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
