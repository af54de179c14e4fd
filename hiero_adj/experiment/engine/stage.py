"""A stage is a step of an experiment: the call of a function, whose result is kept in a folder.

The function takes a `Work`, and then all that its result depends on: plain values, dataclasses,
lists, dicts and files. Those arguments are the stage's key in the cache, with each file standing
for its content.
"""

from __future__ import annotations

import dataclasses
import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from hiero_adj._version import __version__
from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.support.files import sha256_of, write_lines
from hiero_adj.support.progress import Progress

CACHE_VERSION = f"2 of {__version__}"
"""Part of every key. Within a release, raise it when a stage comes to give another result."""

MANIFEST = "stage.json"

UNKEYED = {"keyed": False}
"""Metadata for a field that cannot change a result."""

File: TypeAlias = os.PathLike[str]
"""An `Input` or an `Output`. The library opens either as it does a path."""


class Stage:
    """Its result can be read once it `is_built`, in a folder under ``root``.

    Attributes:
        tools: each raises if an extra that the stage needs is missing.
        job: what the stage does, if it is one of a batch; see `Store.add_to_batch`.
        recipe: a hash of all that the stage is made from, back to the user's files.
    """

    def __init__(
        self, title: str, function: Callable[..., None], arguments: dict[str, Any], root: Path
    ) -> None:
        self.title, self.function, self.arguments, self.root = title, function, arguments, root
        self.kind = function.__name__.replace("_", "-")
        self.files, self.needs = files_in(arguments), stages_in(arguments)
        self.recipe = recipe_of([self.kind, arguments])
        self.tools: Sequence[Callable[[], object]] = ()
        self.job: Any = None
        self.found: tuple[Path, dict[str, Any]] | None = None

    def __truediv__(self, name: str) -> Output:
        return Output(self, name)

    def name(self) -> str | None:
        """That of its folder, or None until the stages that it needs are built."""
        if not all(stage.is_built() for stage in self.needs):
            return None
        return f"{self.kind}-{key_of([CACHE_VERSION, self.arguments])[:20]}"

    def is_built(self) -> bool:
        """Whether its folder is there, with every file as it was written."""
        if self.found is None and (name := self.name()):
            self.found = _intact(self.root / name)
        return self.found is not None

    def require_tools(self) -> None:
        for load in self.tools:
            load()

    @property
    def folder(self) -> Path:
        return self._result()[0]

    @property
    def manifest(self) -> dict[str, Any]:
        return self._result()[1]

    @property
    def summary(self) -> dict[str, Any]:
        return dict(self.manifest["summary"])

    @property
    def usage(self) -> dict[str, float]:
        return dict(self.manifest["usage"])

    @property
    def headline(self) -> str:
        return ": ".join(filter(None, [self.title, self.manifest["outcome"]]))

    def _result(self) -> tuple[Path, dict[str, Any]]:
        if not (self.is_built() and self.found):
            raise FileNotFoundError(2, f"the result of '{self.title}' has gone", str(self.root))
        return self.found


@dataclass(frozen=True)
class Output:
    """A file that a stage writes, or without a name its whole folder."""

    stage: Stage
    name: str = ""

    def __fspath__(self) -> str:
        return str(self.stage.folder / self.name)

    __str__ = __fspath__

    @property
    def key(self) -> Any:
        """What is read, once the stage is built."""
        hashes = self.stage.manifest["files"]
        return hashes[self.name] if self.name else hashes


@dataclass(frozen=True)
class Resources:
    """What a stage may use: threads, and bytes of memory. No result depends on them."""

    jobs: int = 1
    memory: int | None = None


@dataclass
class Work:
    """What a running stage is given. It writes its files into ``folder``."""

    title: str
    folder: Path
    jobs: int
    memory: int | None
    progress: Progress
    outcome: str = ""
    summary: dict[str, Any] = field(default_factory=dict)

    @property
    def running(self) -> dict[str, Any]:
        """The two arguments that the library's long calls take."""
        return {"jobs": self.jobs, "progress": self.progress}

    @property
    def spill_folder(self) -> Path:
        """Beside ``folder``, in which NFS would show a file that is deleted but still mapped."""
        return self.folder.parent

    def write(self, name: str, lines: Iterable[object]) -> None:
        write_lines(map(str, lines), self.folder / name)

    def report(self, outcome: str = "", /, **summary: Any) -> None:
        """A few words on the result for the log, and figures that fit in JSON."""
        self.outcome, self.summary = outcome, summary


def described(value: Any, name_file: Callable[[Input | Output], Any]) -> Any:
    """A value as JSON, with ``name_file`` standing in for each file."""
    if isinstance(value, Input | Output):
        return name_file(value)
    if dataclasses.is_dataclass(value):
        keyed = (each for each in dataclasses.fields(value) if each.metadata.get("keyed", True))
        value = {each.name: getattr(value, each.name) for each in keyed}
    if isinstance(value, Mapping):
        return {key: described(item, name_file) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [described(item, name_file) for item in value]
    # A config that has been written out may say 1.0 for 1.
    return int(value) if isinstance(value, float) and value.is_integer() else value


def files_in(value: Any) -> list[Input | Output]:
    found: list[Input | Output] = []
    described(value, found.append)
    return found


def stages_in(value: Any) -> list[Stage]:
    """Those that write the files in a value."""
    return list(dict.fromkeys(file.stage for file in files_in(value) if isinstance(file, Output)))


def key_of(value: Any) -> str:
    """A hash of a value and the content of its files, which must be built."""
    return _hashed(described(value, lambda file: file.key))


def recipe_of(value: Any) -> str:
    """A hash of a value and all that its files are made from. Nothing need be built."""

    def origin(file: Input | Output) -> Any:
        return file.key if isinstance(file, Input) else [file.stage.recipe, file.name]

    return _hashed(described(value, origin))


def in_order(goals: Iterable[Stage]) -> list[Stage]:
    """These stages and all that they need, each once, and each after what it needs."""
    seen: set[Stage] = set()

    def visit(stages: Iterable[Stage]) -> Iterator[Stage]:
        for stage in stages:
            if stage not in seen:
                seen.add(stage)
                yield from visit(stage.needs)
                yield stage

    return list(visit(goals))


def _hashed(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _intact(folder: Path) -> tuple[Path, dict[str, Any]] | None:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        intact = all(sha256_of(folder / name) == each for name, each in manifest["files"].items())
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
    return (folder, manifest) if intact else None
