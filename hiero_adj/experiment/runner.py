"""Runs an experiment from its config to its report."""

from __future__ import annotations

import logging
import platform
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from typing import Any, NamedTuple

from hiero_adj._version import __version__
from hiero_adj.experiment.config.loading import load_config
from hiero_adj.experiment.config.schema import Config, require_name
from hiero_adj.experiment.engine.scheduling import unbuilt
from hiero_adj.experiment.engine.stage import CACHE_VERSION, Resources, in_order
from hiero_adj.experiment.exporting import Export
from hiero_adj.experiment.folder import RunFolder
from hiero_adj.experiment.planning.datasets import Datasets
from hiero_adj.experiment.planning.runs import plan_trials
from hiero_adj.experiment.results import gather_report, resolved_config
from hiero_adj.experiment.stages.tuning import tune
from hiero_adj.report.report import Report
from hiero_adj.support.errors import MissingExtraError
from hiero_adj.support.files import PathLike
from hiero_adj.support.progress import Progress, silent

logger = logging.getLogger(__name__)

_PACKAGES = ("numpy", "sacrebleu", "distributed")


class Step(NamedTuple):
    title: str
    cached: bool


class Experiment:
    """A config, planned for a run folder. Making one checks the config and hashes its files.

    Args:
        config: a YAML file, or what `load_config` made of one.
        systems: run and report only these, like the config's ``compare``.
        cache: where stages are kept, if not in ``out/stages``. Experiments may share one.
    """

    def __init__(
        self,
        config: Config | PathLike,
        out: PathLike,
        *,
        systems: Sequence[str] | None = None,
        cache: PathLike | None = None,
    ) -> None:
        self.config = config if isinstance(config, Config) else load_config(config)
        for name in systems or ():
            require_name(name, self.config.systems, "a system to run")
        if systems:
            self.config = self.config.model_copy(update={"compare": list(systems)})
        self._folder = RunFolder(out, cache)
        self._folder.record()  # one of a later release is refused now
        self._data = Datasets(self.config, self._folder.store)
        self._trials = plan_trials(self._data)
        self._exports = {trial.name: Export(trial) for trial in self._trials}
        # The small sets come first, so that a fault in one shows before any long work.
        goals = [part.stage for part in self._data.held_out]
        # Then all that the grammars need, so that they can be extracted together.
        goals += [stage for trial in self._trials for stage in trial.grammar.needs]
        for trial in self._trials:
            goals += trial.goals()
            goals += self._exports[trial.name].goals() if trial.settings.export else []
        self._stages = in_order([*goals, self._data.census()])

    def steps(self) -> list[Step]:
        """What `run` would do: each stage's ``title``, and whether its result is ``cached``.

        A stage that waits for another counts as not cached. A missing extra is only a warning,
        since the run may take place on other machines.
        """
        self._folder.check(self._data, self._trials)
        missing = {}
        for stage in unbuilt(self._stages):
            try:
                stage.require_tools()
            except MissingExtraError as error:
                missing[str(error)] = stage.title
        for cause, title in missing.items():
            logger.warning("'%s' cannot run here: %s", title, cause)
        return [Step(stage.title, stage.is_built()) for stage in self._stages]

    def run(
        self,
        *,
        jobs: int = 1,
        memory: int | None = None,
        executor: Executor | None = None,
        progress: Progress = silent,
    ) -> Report:
        """Build what is not cached, fill the run folder, and return the report.

        Stages go side by side while they leave some of the ``jobs`` idle, and share ``memory``, in
        bytes. With an ``executor`` they are its tasks, and each has that much of both there.
        """
        folder, trials = self._folder, self._trials
        folder.check(self._data, trials)
        ran = folder.build(self._stages, Resources(jobs, memory), progress, executor)
        provenance, config = self._provenance(), resolved_config(self.config, trials)
        systems = {each.name: self._exports[each.name].listing(each.runs) for each in trials}
        record = provenance | {
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "cache": folder.cache,
            "cache_version": CACHE_VERSION,
            "systems": systems,
            "stages": [
                {"title": s.title, "folder": s.folder.name, "cached": s not in ran, **s.usage}
                for s in self._stages
            ],
        }
        results = [(stage.title, stage.manifest) for stage in self._stages]
        record["basis"] = folder.basis(config.model_dump(mode="json"), provenance, results)
        report = folder.renew(trials, record)
        if report is None:
            report = gather_report(self._data, trials, provenance)
            folder.publish(config, trials, report, record)
        for name in (trial.name for trial in trials if trial.settings.export):
            self._exports[name].write(
                folder, systems[name]["weights"], systems[name]["fingerprint"]
            )
        return report

    def _provenance(self) -> dict[str, Any]:
        versions = {"hiero-adj": __version__, "python": platform.python_version()}
        for package in _PACKAGES:
            with suppress(metadata.PackageNotFoundError):
                versions[package] = metadata.version(package)
        versions["system"] = f"{platform.system()} {platform.machine()}"
        seeds = {"significance": self.config.seed}
        for stage in self._stages:
            versions |= stage.summary.get("versions", {})
            seeds |= {stage.title: stage.summary["seed"]} if stage.function is tune else {}
        return {"versions": versions, "inputs": self._data.inputs.hashes(), "seeds": seeds}
