"""The cache of finished stages, each in a folder named for its settings and its inputs' contents.

A stage is built under its lock in a hidden folder, which is renamed when all is on disk. So a
folder that is there is complete, whenever a run was killed and however many share the store.
"""

from __future__ import annotations

import inspect
import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Concatenate, ParamSpec

from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.stage import MANIFEST, Resources, Stage, Work, described
from hiero_adj.support.errors import masked
from hiero_adj.support.files import scratch_folder, sha256_of
from hiero_adj.support.files.locks import Busy, locked
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.usage import measured

P = ParamSpec("P")


class Store:
    """The stages that are planned for the cache in ``root``. Equal ones are planned once."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._planned: dict[str, Stage] = {}

    def add(
        self,
        title: str,
        function: Callable[Concatenate[Work, P], None],
        /,
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> Stage:
        """The stage that makes this call. It has the title under which it was first added."""
        _, *arguments = inspect.signature(function).bind(None, *args, **kwargs).arguments.items()
        stage = Stage(title, function, dict(arguments), self.root)
        return self._planned.setdefault(stage.recipe, stage)

    def add_to_batch(
        self, title: str, function: Callable[[list[Work], list[Any]], None], job: Any
    ) -> Stage:
        """A stage whose ``function`` does several jobs at once, with the results of each alone.

        It is given those that are ready, and of which each ``goes_with`` all the others.
        """
        stage = Stage(title, function, {"job": job}, self.root)
        stage.job = job
        return self._planned.setdefault(stage.recipe, stage)

    def refresh(self) -> None:
        """Forget which stages were found built, since their folders may be deleted between runs."""
        for stage in self._planned.values():
            stage.found = None


def build(
    stages: Sequence[Stage], resources: Resources, *, progress: Progress = silent, wait: bool = True
) -> list[Stage]:
    """Run a stage, or those of a batch, unless they are built. Return those that ran.

    What they need must be built. If another process is running the first, this waits, or raises
    `Busy` if ``wait`` is false. Any other that is being run is left to that process.
    """
    with ExitStack() as stack:
        claims = {stages[0]: stack.enter_context(_claim(stages[0], wait))}
        for stage in stages[1:]:
            with suppress(Busy):
                claims[stage] = stack.enter_context(_claim(stage, False))
        if folders := {stage: folder for stage, folder in claims.items() if folder}:
            _run(folders, resources, progress)
    return list(folders)


@contextmanager
def _claim(stage: Stage, wait: bool) -> Iterator[Path | None]:
    """A hidden folder that becomes the stage's if the block ends well; None if it is built."""
    name = stage.name()
    assert name is not None
    home = stage.root / name
    with locked(stage.root / ".locks" / name, wait=wait):
        if stage.is_built():
            yield None
            return
        with scratch_folder(stage.root, name) as scratch:
            if home.exists():  # someone has removed or changed a file in it
                os.rename(home, scratch / "spoilt")
            (scratch / name).mkdir()
            yield scratch / name
            os.rename(scratch / name, home)
        stage.found = home, json.loads((home / MANIFEST).read_bytes())


def _run(folders: dict[Stage, Path], resources: Resources, progress: Progress) -> None:
    first, *others = folders
    title = first.title + (f" and {len(others)} more" if others else "")

    def titled(task: str, done: int, total: int | None) -> None:
        progress(f"{title}: {task}", done, total)

    works = [
        Work(stage.title, folder, resources.jobs, resources.memory, titled)
        for stage, folder in folders.items()
    ]
    with measured(shares=len(works)) as usage:
        if first.job:
            first.function(works, [stage.job for stage in folders])
        else:
            first.function(works[0], **first.arguments)
    for stage, work in zip(folders, works, strict=True):
        _record(stage, work, usage)


def _record(stage: Stage, work: Work, usage: dict[str, float]) -> None:
    for file in stage.files:
        if isinstance(file, Input):
            file.require_unchanged()
    manifest = {
        "title": stage.title,
        "key": masked(described(stage.arguments, lambda file: file.key)),
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "usage": {**usage, "jobs": work.jobs},
        "outcome": work.outcome,
        "summary": work.summary,
        "files": {path.name: sha256_of(path) for path in work.folder.iterdir() if path.is_file()},
    }
    (work.folder / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n")
    for name in [*manifest["files"], MANIFEST]:
        with open(work.folder / name, "rb") as finished:
            os.fsync(finished.fileno())
