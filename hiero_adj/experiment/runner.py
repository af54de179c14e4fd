"""Runs an experiment from its config to its report."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from hiero_adj.experiment.config.loading import load_config
from hiero_adj.experiment.config.schema import Config, require_name
from hiero_adj.experiment.engine.inputs import Inputs
from hiero_adj.experiment.engine.scheduling import build_here, build_on
from hiero_adj.experiment.engine.stage import Resources, Stage, in_order
from hiero_adj.experiment.engine.store import Store
from hiero_adj.experiment.exporting import Export, Reported
from hiero_adj.experiment.folder import EXPORTS, RunFolder, basis_of, versions
from hiero_adj.experiment.migration import RESOLVED_CONFIG, planned_alike
from hiero_adj.experiment.planning.datasets import Datasets
from hiero_adj.experiment.planning.systems import Planner
from hiero_adj.experiment.results import census, gather_report
from hiero_adj.experiment.settings import resolved_config
from hiero_adj.experiment.stages.corpora import forget_corpus
from hiero_adj.experiment.stages.tuning import Tune
from hiero_adj.grammar.sidecar import find_note
from hiero_adj.report.report import Report
from hiero_adj.support.errors import InputError, MissingExtraError, require_range
from hiero_adj.support.files import PathLike
from hiero_adj.support.files.scratch import sweep
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.trust import admit_pipeline, pipeline_files

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Step:
    """A stage of an experiment, and whether its result is in the cache."""

    title: str
    cached: bool


class Experiment:
    """A config, planned for a run folder. Making one checks the config and hashes its files.

    Args:
        config: a YAML file, or what `load_config` made of one.
        systems: run and report only these, like the config's ``compare``.
        cache: where stages are kept, if not in ``out/stages``. Experiments may share one.
        links: those of the prepared training text, to use in place of the aligner's.
    """

    def __init__(
        self,
        config: Config | PathLike,
        out: PathLike,
        *,
        systems: Sequence[str] | None = None,
        cache: PathLike | None = None,
        links: Path | None = None,
    ) -> None:
        self.config = config if isinstance(config, Config) else load_config(config)
        for name in systems or ():
            require_name(name, self.config.systems, "a system to run")
        if systems:
            self.config = self.config.model_copy(update={"compare": list(systems)})
        self._folder = RunFolder(out)
        self._folder.record()  # one of a later release is refused now
        self._root = Path(cache).absolute() if cache else self._folder.path / "stages"
        self._inputs = Inputs(self.config.data, self._root / "piped", find_note)
        # Earlier releases did not count these among a run's inputs.
        self._once_unrecorded = {links} if links else set()
        if prepare := self.config.prepare:
            for model in (prepare.source_model, prepare.target_model):
                admit_pipeline(model)
                self._once_unrecorded.update(map(Path.absolute, pipeline_files(model)))
        self._datasets = Datasets(self.config, self._inputs, links)
        planner = Planner(self._datasets)
        self._plans = [planner.system(name) for name in self.config.reported]
        self._exports = {plan.name: Export(plan) for plan in self._plans}
        # The small sets come first, so that a fault in one shows before any long work.
        goals = [stage for part in self._datasets.held_out for stage in part.goals]
        # Then all that the grammars need, so that they can be extracted together.
        goals += [stage for plan in self._plans for stage in plan.grammar.needs()]
        for plan in self._plans:
            goals += plan.goals()
            goals += self._exports[plan.name].goals() if plan.settings.export else []
        self._stages = in_order([*goals, census(self._datasets)])

    def steps(self) -> list[Step]:
        """What `run` would do. A step that waits for another counts as not cached.

        A missing extra is only a warning, since the run may take place on other machines.
        """
        self._check_folder()
        store, missing = Store(self._root), {}
        for stage in (stage for stage in self._stages if not store.find(stage)):
            try:
                stage.require_tools()
            except MissingExtraError as error:
                missing[str(error)] = stage.title
        for cause, title in missing.items():
            logger.warning("'%s' cannot run here: %s", title, cause)
        return [Step(stage.title, store.find(stage) is not None) for stage in self._stages]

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
        self._check_folder()
        store = Store(self._root)
        ran = self._build(self._stages, store, Resources(jobs, memory), executor, progress)
        provenance = self._provenance(store)
        record: dict[str, Any] = provenance | {
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "cache": None if self._root == self._folder.path / "stages" else str(self._root),
            "systems": {
                name: export.listing(store) if export.possible else {}
                for name, export in self._exports.items()
            },
            "stages": [_entry(stage, store, stage in ran) for stage in self._stages],
        }
        resolved = resolved_config(self.config, self._plans)
        results = [(stage.title, store[stage].manifest) for stage in self._stages]
        settings = resolved.model_dump(mode="json")
        record["basis"] = basis_of(settings, provenance, record["cache"], results)
        with self._folder.lock():
            report = self._folder.renew(self._plans, record)
        if report is None:
            report = gather_report(self._datasets, self._plans, store, provenance)
            with self._folder.lock():
                self._folder.publish(resolved, self._plans, store, report, record)
        for name in (plan.name for plan in self._plans if plan.settings.export):
            listed, folder = record["systems"][name], self._folder.path
            weights = folder / "systems" / name / listed["weights"]
            with self._folder.lock():
                reported = Reported(weights, listed["fingerprint"])
                self._exports[name].write(store, reported, folder / EXPORTS / name)
        return report

    def export(self, system: str, reported: Reported, jobs: int, progress: Progress) -> None:
        """Put a system that the run in this folder has reported in a folder of its own."""
        self._require_as_reported(system, reported)
        export, store = self._exports[system], Store(self._root)
        stages = in_order(export.goals())
        of_the_run = {stage for stage in in_order(export.plan.goals()) if not store.find(stage)}
        if lost := [stage.title for stage in stages if stage in of_the_run]:
            logger.warning(
                "exporting %s first repeats what is not in the cache %s, or is there from another "
                "release: %s. That may take as long as the run did.",
                *(system, self._root, "; ".join(lost)),
            )
        self._build(stages, store, Resources(jobs), None, progress)
        with self._folder.lock():
            export.write(store, reported, self._folder.path / EXPORTS / system)

    def _require_as_reported(self, system: str, reported: Reported) -> None:
        run, export = self._folder.record(), self._exports[system]
        recorded, alike = run.get("inputs", {}), export.possible and planned_alike(run)
        if alike and str(reported.fingerprint).startswith(export.recipe):
            return
        remedy = "Run the experiment again, so that the system is the one reported."
        for path, sha256 in self._inputs.hashes(companions=alike).items():
            if not alike and Path(path) in self._once_unrecorded:
                continue
            # Data that has moved is known by its name, or else by its content alone.
            same = [each for each in recorded if Path(each).name == Path(path).name]
            if sha256 not in map(recorded.get, [path] if path in recorded else same or recorded):
                raise InputError("the file has changed since the run", path=path, remedy=remedy)
        if alike:
            path = str(self._folder.path / RESOLVED_CONFIG)
            raise InputError(f"{system} has changed since the run", path=path, remedy=remedy)

    def _check_folder(self) -> None:
        self._folder.check(self.config, self._plans, self._inputs.hashes())

    def _build(
        self,
        stages: list[Stage],
        store: Store,
        resources: Resources,
        executor: Executor | None,
        progress: Progress,
    ) -> list[Stage]:
        require_range("jobs", resources.jobs, 1)
        self._folder.claim()
        sweep(self._root, ".")  # all who share a cache see each other's locks
        pending = [stage for stage in stages if not store.find(stage)]
        if len(pending) < len(stages):
            logger.info("%d of %d stages are cached", len(stages) - len(pending), len(stages))
        if executor is not None:
            return build_on(executor, stages, store, resources)
        for stage in pending:
            stage.require_tools()
        try:
            return build_here(stages, store, resources, progress)
        finally:
            forget_corpus()

    def _provenance(self, store: Store) -> dict[str, Any]:
        tools = (store[stage].summary.get("versions", {}) for stage in self._stages)
        tunings = [stage for stage in self._stages if isinstance(stage, Tune)]
        return {
            "versions": versions() | {name: each[name] for each in tools for name in each},
            "inputs": self._inputs.hashes(),
            "seeds": {"significance": self.config.seed}
            | {stage.title: stage.settings.seed for stage in tunings},
        }


def _entry(stage: Stage, store: Store, ran: bool) -> dict[str, Any]:
    built = store[stage]
    return {"title": stage.title, "folder": built.folder.name, "cached": not ran, **built.usage}
