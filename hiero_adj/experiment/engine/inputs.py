"""The user's files, known by the SHA-256 of their bytes."""

from __future__ import annotations

import os
import shutil
import stat
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from hiero_adj.support.errors import InputError, without_secrets
from hiero_adj.support.files import scratch_folder, sha256_of, split_part
from hiero_adj.support.files.downloads import cached_path, download
from hiero_adj.support.programs import Program
from hiero_adj.support.user_code import blaming


class Download(Protocol):
    url: str
    sha256: str


@dataclass(frozen=True)
class Input:
    """``state`` is the file's size and time when it was hashed. One with a ``url`` has none.

    ``companions`` are read with it, by name: its note, or what a Python file imports.
    """

    path: Path
    sha256: str
    state: tuple[int, int] | None = None
    url: str | None = field(default=None, repr=False)
    part: str = ""
    companions: tuple[tuple[str, Input], ...] = ()

    @property
    def key(self) -> str:
        """What is read: the file's bytes, the part of FILE#PART, and the companions' bytes."""
        own = f"{self.sha256}#{self.part}" if self.part else self.sha256
        return " ".join([own, *(f"{name}={each.key}" for name, each in self.companions)])

    @classmethod
    def of(cls, path: Path, part: str = "") -> Input:
        state = _state(path)
        return cls(path, sha256_of(path), state, part=part)

    def __fspath__(self) -> str:
        """A download waits until this is first asked for."""
        if self.url:
            download(self.url, self.sha256, self.path)
        return f"{self.path}#{self.part}" if self.part else str(self.path)

    __str__ = __fspath__

    def require_unchanged(self) -> None:
        """A result must not be filed under the hash of bytes that it was not made from."""
        if self.state is not None and _state(self.path) != self.state:
            raise InputError(
                "the file changed during the run", path=self.path, remedy="Run the command again."
            )
        for _, each in self.companions:
            each.require_unchanged()


@dataclass(frozen=True)
class Definition:
    """A name in a Python file. As text, it is FILE.py:NAME."""

    file: Input
    name: str

    def __str__(self) -> str:
        return f"{self.file}:{self.name}"


class Inputs:
    """Finds and hashes each file once. A pipe can be read only once, so it is kept in ``spool``."""

    def __init__(self, data: Path, spool: Path, find_note: Callable[[Path], Path | None]) -> None:
        self._data, self._spool, self._find_note = data, spool, find_note
        self._found: dict[str | Download, Input] = {}
        self._run: set[str] = set()

    def __call__(self, name: str | Download) -> Input:
        if name not in self._found:
            self._found[name] = self._find(name)
        return self._found[name]

    def definition(self, text: str, what: str) -> Definition | None:
        """That of FILE.py:NAME. The file is run, to learn all that it imports and reads."""
        path, _, name = text.rpartition(":")
        if not path.endswith(".py"):
            return None
        if path not in self._run:
            self._run.add(path)
            file = self(path)
            with blaming(file.path, what):
                (program := Program(file.path)).run()
            self._found[path] = _accompanied(file, program.files)
        return Definition(self(path), name)

    def hashes(self, *, companions: bool = True) -> dict[str, str]:
        files = list(self._found.values())
        files += [each for file in files for _, each in file.companions if companions]
        return {without_secrets(each.url or str(each.path)): each.sha256 for each in files}

    def _find(self, name: str | Download) -> Input:
        if not isinstance(name, str):
            (url, _, part), sha256 = name.url.partition("#"), name.sha256.lower()
            return Input(cached_path(url, sha256), sha256, url=url, part=part)
        file, part = split_part(self._data / os.path.expanduser(name))
        path = Path(file)
        if "://" in name:
            raise InputError(
                "an address needs the hash of its file",
                path=name,
                remedy="Write {url: ADDRESS, sha256: HASH}.",
            )
        if not os.path.exists(path):
            raise InputError(
                "there is no such file",
                path=path,
                remedy="Check its name in the config, or name its folder with --set data=FOLDER.",
            )
        if stat.S_ISFIFO(path.stat().st_mode):
            path = self._spooled(path)
        found = Input.of(path, part)
        if path.suffix == ".py":
            return _accompanied(found, Program(path).files)
        note = self._find_note(path)
        return _accompanied(found, {".info.json": note} if note else {})

    def _spooled(self, pipe: Path) -> Path:
        with scratch_folder(self._spool) as folder:
            with open(pipe, "rb") as source, open(folder / "copy", "wb") as copy:
                shutil.copyfileobj(source, copy)
            kept = self._spool / sha256_of(folder / "copy")
            return kept if kept.exists() else (folder / "copy").rename(kept)


def _accompanied(file: Input, companions: dict[str, Path]) -> Input:
    found = ((name, Input.of(path)) for name, path in sorted(companions.items()))
    return replace(file, companions=tuple(found))


def _state(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns
