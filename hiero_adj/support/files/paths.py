"""Where files are, and the checks that a path passes before any work starts."""

from __future__ import annotations

import os
import stat
from pathlib import Path
from typing import TypeAlias

from hiero_adj.support.errors import SettingsError

PathLike: TypeAlias = str | os.PathLike[str]

STANDARD_OUTPUT = ("-", "/dev/stdout")


def display_name(path: PathLike) -> str:
    """A path as messages give it."""
    return "standard input" if os.fspath(path) == "-" else os.fspath(path)


def split_part(path: PathLike) -> tuple[str, str]:
    """The file and the part of "FILE#PART". A file that has that whole name has no part."""
    text = os.fspath(path)
    if "#" in text and not os.path.lexists(text):
        for at in reversed(range(len(text))):
            if text[at] == "#" and (text[:at] == "-" or os.path.exists(text[:at])):
                return text[:at], text[at + 1 :]
    return text, ""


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
    given = [split_part(path)[0] for path in paths if path is not None]
    if given.count("-") > 1:
        raise SettingsError("only one file can come from standard input")
    for path in given:
        if path != "-" and stat.S_IFMT(os.stat(path).st_mode) in (stat.S_IFREG, stat.S_IFDIR):
            open(path, "rb").close()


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
