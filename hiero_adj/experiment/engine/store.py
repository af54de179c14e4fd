"""The cache of finished stages, each in a folder named for its settings and its inputs' contents.

A stage is built under its lock in a hidden folder, which is renamed when all is on disk. So a
folder that is there is complete, whenever a run was killed and however many share the store.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from hiero_adj._version import __version__
from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.locks import Busy, locked
from hiero_adj.experiment.engine.stage import File, Resources, Stage, Summary, Work, identity
from hiero_adj.experiment.engine.usage import measured
from hiero_adj.support.errors import masked
from hiero_adj.support.files import scratch_folder, sha256_of
from hiero_adj.support.progress import Progress, silent

STORE_VERSION = 1
MANIFEST = "stage.json"


@dataclass(frozen=True)
class StageResult:
    """A finished stage."""

    folder: Path
    manifest: dict[str, Any]

    @property
    def summary(self) -> Summary:
        return dict(self.manifest["summary"])

    @property
    def usage(self) -> dict[str, float]:
        return dict(self.manifest["usage"])


class _NotBuilt(Exception):
    pass


class Store:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._built: dict[Stage, StageResult] = {}

    def name(self, stage: Stage) -> str | None:
        """The stage's folder name, or None until the stages that it needs are built."""
        try:
            text = json.dumps([STORE_VERSION, identity(stage, self._digest)], sort_keys=True)
        except _NotBuilt:
            return None
        return f"{stage.kind}-{hashlib.sha256(text.encode()).hexdigest()[:20]}"

    def find(self, stage: Stage) -> StageResult | None:
        if stage not in self._built:
            name = self.name(stage)
            built = name and _intact(self.root / name)
            if not built:
                return None
            self._built[stage] = built
        return self._built[stage]

    def __getitem__(self, stage: Stage) -> StageResult:
        built = self.find(stage)
        if built is None:
            raise FileNotFoundError(2, f"the result of '{stage.title}' has gone", str(self.root))
        return built

    def path(self, file: File) -> Path:
        return file.fetched() if isinstance(file, Input) else self[file.stage].folder / file.name

    def build(
        self,
        stages: Sequence[Stage],
        resources: Resources,
        *,
        progress: Progress = silent,
        wait: bool = True,
    ) -> list[Stage]:
        """Run those of the stages that are not built, together, and return them.

        What they need must be built. If another process is running the first, this waits, or raises
        `Busy` if ``wait`` is false. Any other that is being run is left to that process.
        """
        with ExitStack() as stack:
            folders: dict[Stage, Path] = {}
            for stage in stages:
                try:
                    folder = stack.enter_context(self._claim(stage, wait and stage is stages[0]))
                except Busy:
                    if stage is stages[0]:
                        raise
                    continue
                if folder is not None:
                    folders[stage] = folder
            if folders:
                self._run(folders, resources, progress)
        return list(folders)

    @contextmanager
    def _claim(self, stage: Stage, wait: bool) -> Iterator[Path | None]:
        """A hidden folder that becomes the stage's if the block ends well; None if it is built."""
        for needed in stage.needs():
            self[needed]
        name = self.name(stage)
        assert name is not None
        with locked(self._lock(name), wait=wait):
            if self.find(stage):
                yield None
                return
            with scratch_folder(self.root, name) as scratch:
                if (self.root / name).exists():  # someone has removed or changed a file in it
                    os.rename(self.root / name, scratch / "spoilt")
                (scratch / name).mkdir()
                yield scratch / name
                os.rename(scratch / name, self.root / name)
            manifest = json.loads((self.root / name / MANIFEST).read_bytes())
            self._built[stage] = StageResult(self.root / name, manifest)

    def _run(self, folders: dict[Stage, Path], resources: Resources, progress: Progress) -> None:
        first, *others = stages = list(folders)
        title = first.title + (f" and {len(others)} more" if others else "")

        def titled(task: str, done: int, total: int | None) -> None:
            progress(f"{title}: {task}", done, total)

        works = [
            Work(folder, self.path, resources.jobs, resources.memory, titled)
            for folder in folders.values()
        ]
        with measured(shares=len(stages)) as usage:
            summaries = first.run_together(stages, works)
        for stage, work, summary in zip(stages, works, summaries, strict=True):
            self._record(stage, work, summary, usage)

    def _record(self, stage: Stage, work: Work, summary: Summary, usage: dict[str, float]) -> None:
        for file in stage.files():
            if isinstance(file, Input):
                file.require_unchanged()
        written = sorted(path for path in work.folder.iterdir() if path.is_file())
        manifest = {
            "version": STORE_VERSION,
            "title": stage.title,
            "key": masked(identity(stage, self._digest)),
            "hiero_adj": __version__,
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "usage": {**usage, "jobs": work.jobs},
            "summary": summary,
            "files": {
                path.name: {"bytes": path.stat().st_size, "sha256": sha256_of(path)}
                for path in written
            },
        }
        (work.folder / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n")
        for path in [*written, work.folder / MANIFEST]:
            with open(path, "rb") as finished:
                os.fsync(finished.fileno())

    def _digest(self, file: File) -> str:
        if isinstance(file, Input):
            return file.key
        built = self.find(file.stage)
        if built is None:
            raise _NotBuilt
        return str(built.manifest["files"][file.name]["sha256"])

    def _lock(self, name: str) -> Path:
        return self.root / ".locks" / name


def _intact(folder: Path) -> StageResult | None:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        for name, recorded in manifest["files"].items():
            if sha256_of(folder / name) != recorded["sha256"]:
                return None
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None
    return StageResult(folder, manifest)
