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
from hiero_adj.experiment.engine.stage import File, Output
from hiero_adj.experiment.engine.store import Store
from hiero_adj.experiment.migration import RUN_VERSION
from hiero_adj.experiment.planning.systems import SystemPlan
from hiero_adj.experiment.stages.tuning import Tune
from hiero_adj.report.report import Report
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files import (
    PathLike,
    allow_replacing,
    atomic_output,
    check_outputs,
    remove_file,
)
from hiero_adj.support.files.guard import was_read
from hiero_adj.system.storing import Record

RUN = Record("run.json", "hiero-adj run", RUN_VERSION)
RESOLVED_CONFIG, EXPORTS = "config.resolved.yaml", "exports"

_REPORTS = [f"report.{form}" for form in ("html", "json", "tex", "txt")]
_OWN = ("systems", EXPORTS, RESOLVED_CONFIG, *_REPORTS)
_PACKAGES = ("numpy", "sacrebleu", "sacremoses", "spacy", "distributed")


class RunFolder:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).absolute()

    def record(self) -> dict[str, Any]:
        """The content of run.json, or nothing if there is none yet."""
        return RUN.read(self.path) or {}

    def lock(self) -> AbstractContextManager[None]:
        return locked(self.path / ".lock")

    def claim(self) -> None:
        """Make the folder, or check that it is one that a run may write into."""
        with self.lock():
            if self.record():
                return
            for taken in filter(Path.exists, (self.path / name for name in _OWN)):
                raise InputError(
                    "this is not from a run, and would be overwritten",
                    path=taken,
                    remedy="Choose another folder for --out.",
                )
            RUN.write(self.path, {"files": []})

    def spare(self, config: Config, plans: Sequence[SystemPlan], inputs: Iterable[Path]) -> None:
        """Refuse a run whose results would replace a file that it reads, such as old weights."""
        names = {*_REPORTS, *self.record().get("files", ()), *_layout(plans)}
        if not self._describes(config):
            names.add(RESOLVED_CONFIG)
        paths = [self.path / name for name in sorted(names)]
        for plan in plans:
            paths += (self.path / EXPORTS / plan.name).glob("*") if plan.settings.export else ()
        try:
            check_outputs((path for path in paths if _is_copy(path)), inputs)
        except SettingsError as error:
            error.remedy = "Copy that file out of the run folder, or choose another --out."
            raise

    def _describes(self, config: Config) -> bool:
        """Whether the resolved config is the one being run, which is then left as it is."""
        path = self.path / RESOLVED_CONFIG
        return was_read(path) and load_config(path).model_dump() == config.model_dump()

    def publish(
        self,
        config: Config,
        plans: Sequence[SystemPlan],
        store: Store,
        report: Report,
        record: dict[str, Any],
        basis: Any,
    ) -> None:
        """Lay out a finished run, in place of any earlier one. Call it under `lock`.

        ``basis`` is all that the report and the other files follow from, in a form fit for JSON.
        """
        files = _layout(plans)
        for stale in set(self.record().get("files", ())) - set(files):
            if Path(stale).parts[:1] == ("systems",) and ".." not in Path(stale).parts:
                with suppress(OSError):
                    remove_file(self.path / stale)
                    (self.path / stale).parent.rmdir()
        for name, (file, link) in files.items():
            self._place(store.path(file), self.path / name, link=link and isinstance(file, Output))
        if not self._describes(config):
            write_config(config, self.path / RESOLVED_CONFIG)
        report.write(self.path)
        RUN.write(self.path, record | {"files": list(files), "seal": self._seal(basis, files)})

    def renew(self, basis: Any, record: dict[str, Any]) -> Report | None:
        """If `publish` would change only the record, write that, and return the report as it is.

        Call it under `lock`.
        """
        earlier = self.record()
        files = earlier.get("files", [])
        if earlier.get("seal") != self._seal(basis, files):
            return None
        allow_replacing(self.path / "report.json")
        report = Report(json.loads((self.path / "report.json").read_bytes()))
        RUN.write(self.path, record | {"files": files, "seal": earlier["seal"]})
        return report

    def _seal(self, basis: Any, files: Iterable[str]) -> str:
        """It changes with the basis, any published file, or the code that draws the report."""
        published = [self.path / name for name in (RESOLVED_CONFIG, *_REPORTS, *files)]
        code = sorted(Path(__file__).parents[1].rglob("*.py"))
        found = (path.stat() for path in published + code if path.exists())
        states = [(status.st_size, status.st_mtime_ns) for status in found]
        return hashlib.sha256(json.dumps([basis, states]).encode()).hexdigest()

    def _place(self, source: Path, destination: Path, *, link: bool) -> None:
        if link:
            destination.parent.mkdir(parents=True, exist_ok=True)
            remove_file(destination)
            destination.symlink_to(os.path.relpath(source.resolve(), destination.parent.resolve()))
            return
        with open(source, "rb") as original, atomic_output(destination, compress=False) as copy:
            shutil.copyfileobj(original, copy)


def _is_copy(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _layout(plans: Sequence[SystemPlan]) -> dict[str, tuple[File, bool]]:
    """By its name in the folder, each file, and whether a link to it is enough."""
    return {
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


def versions() -> dict[str, str]:
    found = {"hiero-adj": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found | {"system": f"{platform.system()} {platform.machine()}"}
