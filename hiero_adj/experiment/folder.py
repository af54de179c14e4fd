"""A run folder: its record, and the files that are laid out in it for people to use."""

from __future__ import annotations

import hashlib
import json
import os
import platform
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from hiero_adj._version import __version__
from hiero_adj.experiment.config.loading import load_config, write_config
from hiero_adj.experiment.config.schema import Config
from hiero_adj.experiment.engine.locks import locked
from hiero_adj.experiment.engine.stage import File, Output, in_order
from hiero_adj.experiment.engine.store import Store
from hiero_adj.experiment.migration import (
    RESOLVED_CONFIG,
    RUN_VERSION,
    planned_alike,
    unrecorded_files,
)
from hiero_adj.experiment.planning.systems import SystemPlan
from hiero_adj.experiment.stages.tuning import Tune
from hiero_adj.report.report import Report
from hiero_adj.support.errors import HieroAdjError, SettingsError
from hiero_adj.support.files import PathLike, Written, allow_replacing, check_outputs
from hiero_adj.support.files.guard import guarding, was_read
from hiero_adj.system.storing import Record

RUN = Record("run.json", "hiero-adj run", RUN_VERSION)
EXPORTS = "exports"

_REPORTS = [f"report.{form}" for form in ("html", "json", "tex", "txt")]
_PACKAGES = ("numpy", "sacrebleu", "distributed")


class RunFolder:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()
        self._keeps_config = False

    def record(self) -> dict[str, Any]:
        """The content of run.json, or nothing if there is none yet."""
        return RUN.read(self.path) or {}

    def lock(self) -> AbstractContextManager[None]:
        return locked(self.path / ".lock")

    def claim(self) -> None:
        """Make the folder, and mark it as a run's."""
        with self.lock():
            if not self.record():
                RUN.write(self.path, {})

    def check(self, config: Config, plans: Sequence[SystemPlan], inputs: Iterable[str]) -> None:
        """Refuse a run whose results would replace a file that it reads, or one that is not ours.

        Whether an edited result is in the way shows only once the new one is known.
        """
        written, names = self._written(plans)
        self._keeps_config = self._describes(config, written)
        names += [] if self._keeps_config else [RESOLVED_CONFIG]
        paths = [self.path / name for name in names]
        for folder in (self.path / EXPORTS / plan.name for plan in plans if plan.settings.export):
            paths += map(folder.joinpath, Written(folder).contents)
        read = set(map(os.path.realpath, inputs))
        check_outputs([], read)
        for path in (path for path in paths if not path.is_symlink()):
            if was_read(path) or os.path.realpath(path) in read:
                remedy = "Copy that file out of the run folder, or choose another --out."
                raise SettingsError(f"writing {path} would replace an input", remedy=remedy)
        written.check(name for name in names if name not in written.contents)

    def publish(
        self,
        config: Config,
        plans: Sequence[SystemPlan],
        store: Store,
        report: Report,
        record: dict[str, Any],
    ) -> None:
        """Lay out a finished run. Other systems' results stay. Call it under `lock`."""
        written, names = self._written(plans)
        with written.updating(names) as new:
            for name, (file, link) in _layout(plans).items():
                source, home = store.path(file), (self.path / name).parent
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                if link and isinstance(file, Output):
                    (new / name).symlink_to(os.path.relpath(source.resolve(), home.resolve()))
                else:
                    shutil.copyfile(source, new / name)
            if not self._keeps_config:
                write_config(config, new / RESOLVED_CONFIG)
            report.write(new)
        self._note(record)

    def renew(self, plans: Sequence[SystemPlan], record: dict[str, Any]) -> Report | None:
        """If `publish` would change only the record, write that, and return the report as it is.

        Call it under `lock`.
        """
        written, names = self._written(plans)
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
        known = last.get("earlier", {}) | last.get("systems", {}) if planned_alike(last) else {}
        earlier = {name: entry for name, entry in known.items() if name not in record["systems"]}
        RUN.write(self.path, record | {"earlier": earlier})

    def _written(self, plans: Sequence[SystemPlan]) -> tuple[Written, list[str]]:
        """With the names of the reports and of these systems' files, both new and earlier."""
        record, names = self.record(), [*_REPORTS, *_layout(plans)]
        earlier = [*names, RESOLVED_CONFIG, *unrecorded_files(record)]
        written = Written(self.path, earlier if "systems" in record else ())
        homes = ("prepared/", *(f"systems/{plan.name}/" for plan in plans))
        return written, sorted({*names, *(n for n in written.contents if n.startswith(homes))})

    def _describes(self, config: Config, written: Written) -> bool:
        """Whether the user is running the resolved config itself, which is then left as it is."""
        path = self.path / RESOLVED_CONFIG
        edited = bool(written.contents.get(RESOLVED_CONFIG)) and written.changed(RESOLVED_CONFIG)
        if was_read(path) or edited:
            with guarding(), suppress(HieroAdjError):  # this look does not make it an input
                return load_config(path).model_dump() == config.model_dump()
        return False


def basis_of(*values: Any) -> str:
    """It changes with these values, which fit in JSON, or with the code that draws the report."""
    code = (path.stat() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    states = [(status.st_size, status.st_mtime_ns) for status in code]
    return hashlib.sha256(json.dumps([values, states]).encode()).hexdigest()


def _layout(plans: Sequence[SystemPlan]) -> dict[str, tuple[File, bool]]:
    """By its name in the folder, each file, and whether a link to it is enough."""
    stages = set(in_order(goal for plan in plans for goal in plan.goals()))
    prepared = plans[0].training.datasets.raw.files(stages)
    return {f"prepared/{name}": (file, True) for name, file in prepared.items()} | {
        f"systems/{plan.name}/{name}": (file, link)
        for plan in plans
        for link, named in ((True, _models(plan)), (False, _results(plan)))
        for name, file in named
    }


def _models(plan: SystemPlan) -> Iterator[tuple[str, File]]:
    yield from plan.system.files().items()
    if plan.training.preorderer:
        yield "preorderer", plan.training.preorderer / "preorderer"


def _results(plan: SystemPlan) -> Iterator[tuple[str, File]]:
    if isinstance(plan.training.clusters, Output):
        yield "clusters", plan.training.clusters
    for number, run in enumerate(plan.runs, 1):
        yield f"weights.{number}", run.weights / "weights"
        if isinstance(run.weights, Tune):
            yield f"tuning.{number}.json", run.weights / "history.json"
        for name, stage in run.translations.items():
            yield f"{name}.{number}.txt", stage.output
        for name, final in run.finals.items():
            yield f"{name}.{number}.final.txt", final / "final"


def versions() -> dict[str, str]:
    found = {"hiero-adj": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found | {"system": f"{platform.system()} {platform.machine()}"}
