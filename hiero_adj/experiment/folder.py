"""A run folder: its record, its stages, and the files that are laid out for people to use."""

from __future__ import annotations

import json
import logging
import os
import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from hiero_adj.experiment import migration
from hiero_adj.experiment.config.loading import load_config, write_config
from hiero_adj.experiment.config.schema import Config
from hiero_adj.experiment.engine.scheduling import build_here, build_on, unbuilt
from hiero_adj.experiment.engine.stage import File, Output, Resources, Stage, in_order, key_of
from hiero_adj.experiment.engine.store import Store
from hiero_adj.experiment.migration import RESOLVED_CONFIG
from hiero_adj.experiment.planning.datasets import Datasets
from hiero_adj.experiment.planning.runs import Trial
from hiero_adj.experiment.stages.corpora import kept_readings
from hiero_adj.report.report import Report
from hiero_adj.support.errors import HieroAdjError, SettingsError, require_range
from hiero_adj.support.files import PathLike, Written, allow_replacing, check_outputs
from hiero_adj.support.files.guard import guarding, was_read
from hiero_adj.support.files.locks import locked
from hiero_adj.support.files.records import Record
from hiero_adj.support.files.scratch import sweep
from hiero_adj.support.progress import Progress

logger = logging.getLogger(__name__)

RUN = Record("run.json", "hiero-adj run", migration.RUN_VERSION)

_REPORTS = [f"report.{form}" for form in ("html", "json", "tex", "txt")]


class RunFolder:
    """Its stages are in ``cache``, or else in a folder of its own."""

    def __init__(self, path: PathLike, cache: PathLike | None = None) -> None:
        self.path = Path(path).absolute()
        self.store = Store(Path(cache).absolute() if cache else self.path / "stages")
        self.cache = None if self.store.root == self.path / "stages" else str(self.store.root)
        self.systems, self.exports = self.path / "systems", self.path / "exports"
        self._keeps_config = False

    def record(self) -> dict[str, Any]:
        """The content of run.json, or nothing if there is none yet."""
        return RUN.read(self.path) or {}

    def lock(self) -> AbstractContextManager[None]:
        return locked(self.path / ".lock")

    def check(self, data: Datasets, trials: Sequence[Trial]) -> None:
        """Refuse a run whose results would replace a file that it reads, or one that is not ours.

        Whether an edited result is in the way shows only once the new one is known.
        """
        self.store.refresh()
        written, names = self._written(trials)
        self._keeps_config = self._describes(data.config, written)
        names += [] if self._keeps_config else [RESOLVED_CONFIG]
        paths = [self.path / name for name in names]
        for folder in (self.exports / trial.name for trial in trials if trial.settings.export):
            paths += map(folder.joinpath, Written(folder).contents)
        read = set(map(os.path.realpath, data.inputs.hashes()))
        check_outputs([], read)
        for path in (path for path in paths if not path.is_symlink()):
            if was_read(path) or os.path.realpath(path) in read:
                remedy = "Copy that file out of the run folder, or choose another --out."
                raise SettingsError(f"writing {path} would replace an input", remedy=remedy)
        written.check(name for name in names if name not in written.contents)

    def build(
        self,
        stages: list[Stage],
        resources: Resources,
        progress: Progress,
        executor: Executor | None = None,
    ) -> list[Stage]:
        """Make the folder, mark it as a run's, and build the stages. Return those that ran."""
        require_range("jobs", resources.jobs, 1)
        with self.lock():
            if not self.record():
                RUN.write(self.path, {})
        sweep(self.store.root, ".")  # all who share a cache see each other's locks
        pending = unbuilt(stages)
        if len(pending) < len(stages):
            logger.info("%d of %d stages are cached", len(stages) - len(pending), len(stages))
        if executor is not None:
            return build_on(executor, stages, resources)
        for stage in pending:
            stage.require_tools()
        try:
            return build_here(stages, resources, progress)
        finally:
            kept_readings.cache_clear()

    def publish(
        self, config: Config, trials: Sequence[Trial], report: Report, record: dict[str, Any]
    ) -> None:
        """Lay out a finished run. Other systems' results stay."""
        with self.lock():
            written, names = self._written(trials)
            with written.updating(names) as new:
                for name, file, link in _layout(trials):
                    (new / name).parent.mkdir(parents=True, exist_ok=True)
                    if link and isinstance(file, Output):
                        home = (self.path / name).parent.resolve()
                        (new / name).symlink_to(os.path.relpath(Path(file).resolve(), home))
                    else:
                        shutil.copyfile(file, new / name)
                if not self._keeps_config:
                    write_config(config, new / RESOLVED_CONFIG)
                report.write(new)
            self._note(record)

    def basis(self, *values: Any) -> str:
        """It changes with these values, or with the code that draws the report."""
        code = (path.stat() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
        return key_of([values, self.cache, [(each.st_size, each.st_mtime_ns) for each in code]])

    def renew(self, trials: Sequence[Trial], record: dict[str, Any]) -> Report | None:
        """If `publish` would change only the record, write that, and return the report as it is."""
        with self.lock():
            written, names = self._written(trials)
            whole = all((self.path / name).exists() for name in [*names, RESOLVED_CONFIG])
            same = self.record().get("basis") == record["basis"] and not written.unfinished
            if not (whole and same) or written.changed("report.json"):
                return None
            allow_replacing(self.path / "report.json")
            self._note(record)
            return Report(json.loads((self.path / "report.json").read_bytes()))

    def _note(self, record: dict[str, Any]) -> None:
        """Systems that this run left out can still be exported, if their recipe is the same."""
        last = self.record()
        known = last["earlier"] | last["systems"] if migration.planned_alike(last) else {}
        earlier = {name: entry for name, entry in known.items() if name not in record["systems"]}
        RUN.write(self.path, record | {"earlier": earlier})

    def _written(self, trials: Sequence[Trial]) -> tuple[Written, list[str]]:
        """With the names of the reports and of these systems' files, both new and earlier."""
        record, names = self.record(), [*_REPORTS, *(name for name, *_ in _layout(trials))]
        earlier = [*names, RESOLVED_CONFIG, *migration.unrecorded_files(record)]
        written = Written(self.path, earlier if "systems" in record else ())
        homes = ("prepared/", *(f"systems/{trial.name}/" for trial in trials))
        return written, sorted({*names, *(n for n in written.contents if n.startswith(homes))})

    def _describes(self, config: Config, written: Written) -> bool:
        """Whether the user is running the resolved config itself, which is then left as it is."""
        path = self.path / RESOLVED_CONFIG
        edited = bool(written.contents.get(RESOLVED_CONFIG)) and written.changed(RESOLVED_CONFIG)
        if was_read(path) or edited:
            with guarding(), suppress(HieroAdjError):  # this look does not make it an input
                return load_config(path).model_dump() == config.model_dump()
        return False


def _layout(trials: Sequence[Trial]) -> Iterator[tuple[str, File, bool]]:
    """Each file with its name in the folder, and whether a link to it is enough."""
    stages = set(in_order(goal for trial in trials for goal in trial.goals()))
    for name, made in trials[0].data.prepared.items():
        if made.stage in stages:
            yield f"prepared/{name}", made, True
    for trial in trials:
        home = f"systems/{trial.name}"
        for name, file in replace(trial.system, preorderer=trial.preorderer).files().items():
            yield f"{home}/{name}", file, True
        if isinstance(trial.clusters, Output):
            yield f"{home}/clusters", trial.clusters, False
        output = "joined" if trial.data.characters else "translations"
        for number, run in enumerate(trial.runs, 1):
            yield f"{home}/weights.{number}", run.weights / "weights", False
            if trial.settings.tuning.runs:
                yield f"{home}/tuning.{number}.json", run.weights / "history.json", False
            for part, stage in run.translations.items():
                yield f"{home}/{part.name}.{number}.txt", stage / output, False
            for part, stage in run.finals.items():
                yield f"{home}/{part.name}.{number}.final.txt", stage / "final", False
