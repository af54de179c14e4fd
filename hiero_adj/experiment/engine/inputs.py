"""The user's files, known by the SHA-256 of their bytes."""

from __future__ import annotations

import hashlib
import os
import shutil
import stat
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, Protocol

from hiero_adj.experiment.engine.downloads import cached_path, download
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import split_part

# A file that was changed more lately could be changed again within one tick of its clock.
SETTLED_SECONDS = 2


class Download(Protocol):
    url: str
    sha256: str


@dataclass(frozen=True)
class Input:
    """``state`` is the file's size and time when it was hashed. One with a ``url`` has none."""

    path: Path
    sha256: str
    state: tuple[int, int] | None = None
    url: str | None = None
    part: str = ""

    @property
    def key(self) -> str:
        """What is read: the file's bytes, and the part of FILE#PART."""
        return f"{self.sha256}#{self.part}" if self.part else self.sha256

    def fetched(self) -> Path:
        if self.url:
            download(self.url, self.sha256, self.path)
        return Path(f"{self.path}#{self.part}") if self.part else self.path

    def require_unchanged(self) -> None:
        """A result must not be filed under the hash of bytes that it was not made from."""
        if self.state is not None and _state(self.path) != self.state:
            raise InputError(
                "the file changed during the run", path=self.path, remedy="Run the command again."
            )


class Inputs:
    """Finds and hashes each file once. A pipe can be read only once, so it is kept in ``spool``.

    ``known`` are an earlier run's ``stamps``: the hashes of its files, each with what the file
    system said of the file. One of which it still says the same is not read again.
    """

    def __init__(self, data: Path, spool: Path, known: Mapping[str, Any] | None = None) -> None:
        self._data, self._spool, self._known = data, spool, known or {}
        self.stamps: dict[str, list[Any]] = {}
        self._found: dict[str | Download, Input] = {}

    def __call__(self, name: str | Download) -> Input:
        if name not in self._found:
            self._found[name] = self._find(name)
        return self._found[name]

    def hashes(self) -> dict[str, str]:
        return {each.url or str(each.path): each.sha256 for each in self._found.values()}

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
        state = _state(path)
        return Input(path, self._hashed(path), state, part=part)

    def _hashed(self, path: Path) -> str:
        status = path.stat()
        settled = time.time() - status.st_ctime >= SETTLED_SECONDS
        stamp = [status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        match self._known.get(str(path)):
            case [str(sha256), *then] if then == stamp:
                pass
            case _:
                sha256 = sha256_of(path)
        if settled and stat.S_ISREG(status.st_mode):
            self.stamps[str(path)] = [sha256, *stamp]
        return sha256

    def _spooled(self, pipe: Path) -> Path:
        self._spool.mkdir(parents=True, exist_ok=True)
        with open(pipe, "rb") as source, NamedTemporaryFile(dir=self._spool) as copy:
            shutil.copyfileobj(source, copy)
            copy.flush()
            kept = self._spool / sha256_of(Path(copy.name))
            if not kept.exists():
                os.link(copy.name, kept)
        return kept


def sha256_of(path: Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _state(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns
