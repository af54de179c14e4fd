"""A stage is a step of an experiment: a frozen record of all that its result depends on."""

from __future__ import annotations

import dataclasses
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self, TypeAlias, dataclass_transform

from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.support.files import read_lines
from hiero_adj.support.progress import Progress

Summary: TypeAlias = dict[str, Any]

UNKEYED = {"keyed": False}
"""Metadata for a field that cannot change a result."""


@dataclass_transform(
    kw_only_default=True, eq_default=False, frozen_default=True, field_specifiers=(field,)
)
class _Frozen:
    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True, eq=False)(cls)


class Stage(_Frozen, ABC):
    """Each subclass is a frozen dataclass, whose fields together are its key in the cache.

    They hold plain values, dataclasses, lists, dicts and files. Raise ``version`` whenever the
    same fields come to give another result.
    """

    version: ClassVar[int] = 1
    title: str = field(metadata=UNKEYED)

    @abstractmethod
    def run(self, work: Work) -> Summary:
        """Write files into ``work.folder``, and return figures that fit in JSON."""

    def goes_with(self, other: Self) -> bool:
        """Whether the two share enough work to be given to `run_together`. Most stages do not."""
        return False

    @classmethod
    def run_together(cls, stages: Sequence[Self], works: Sequence[Work]) -> list[Summary]:
        """As `run` for each, with the same results. Each of the stages goes with all the others."""
        return [stage.run(work) for stage, work in zip(stages, works, strict=True)]

    def require_tools(self) -> None:
        """Name a missing extra before any stage runs. Most stages need none."""

    def outcome(self, summary: Summary) -> str:
        """A few words on the result, for the log."""
        return ""

    @property
    def kind(self) -> str:
        return re.sub(r"(?<!^)(?=[A-Z])", "-", type(self).__name__).lower()

    def __truediv__(self, name: str) -> Output:
        return Output(self, name)

    def files(self) -> list[File]:
        """Every file that the stage reads."""
        found: list[File] = []
        described(self, found.append)
        return found

    def needs(self) -> list[Stage]:
        return list(dict.fromkeys(each.stage for each in self.files() if isinstance(each, Output)))


@dataclass(frozen=True)
class Output:
    """A file that a stage writes."""

    stage: Stage
    name: str


File: TypeAlias = Input | Output


@dataclass(frozen=True)
class Resources:
    """What a stage may use: threads, and bytes of memory. No result depends on them."""

    jobs: int = 1
    memory: int | None = None


@dataclass(frozen=True)
class Work:
    """What a running stage is given. ``path`` finds one of its files."""

    folder: Path
    path: Callable[[File], Path]
    jobs: int
    memory: int | None
    progress: Progress

    @property
    def running(self) -> dict[str, Any]:
        """The two arguments that the library's long calls take."""
        return {"jobs": self.jobs, "progress": self.progress}

    @property
    def spill_folder(self) -> Path:
        """Beside ``folder``, in which NFS would show a file that is deleted but still mapped."""
        return self.folder.parent

    def lines(self, file: File) -> list[str]:
        return list(read_lines(self.path(file)))

    def optional(self, file: File | None) -> Path | None:
        return None if file is None else self.path(file)


def described(value: Any, name_file: Callable[[File], Any]) -> Any:
    """A value as JSON, with ``name_file`` standing in for each file.

    Fields that are off by default and left off are omitted, so a new option spoils no cache.
    """
    if isinstance(value, Input | Output):
        return name_file(value)
    if dataclasses.is_dataclass(value):
        items = ((each, getattr(value, each.name)) for each in dataclasses.fields(value))
        return {
            each.name: described(item, name_file)
            for each, item in items
            if each.metadata.get("keyed", True) and (item or item != each.default)
        }
    if isinstance(value, Mapping):
        return {key: described(item, name_file) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [described(item, name_file) for item in value]
    return value


def in_order(goals: Iterable[Stage]) -> list[Stage]:
    """These stages and all that they need, each once, and each after what it needs."""
    seen: set[Stage] = set()

    def visit(stage: Stage) -> Iterator[Stage]:
        if stage not in seen:
            seen.add(stage)
            for needed in stage.needs():
                yield from visit(needed)
            yield stage

    return [stage for goal in goals for stage in visit(goal)]


def identity(stage: Stage, name_file: Callable[[File], Any]) -> list[Any]:
    """What two stages have in common if they give the same result."""
    return [stage.kind, stage.version, described(stage, name_file)]
