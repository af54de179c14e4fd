"""The stage of one tuning run, and what a system's runs share."""

from __future__ import annotations

import copy
import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from threading import Lock
from typing import Any

from hiero_adj.decoding.weights import read_weights, write_weights
from hiero_adj.experiment.engine.stage import UNKEYED, File, Stage, Summary, Work
from hiero_adj.experiment.stages.decoding import Source
from hiero_adj.grammar import load_grammar
from hiero_adj.preparation import Tokeniser
from hiero_adj.support.files import write_lines
from hiero_adj.system import System
from hiero_adj.system.record import tuning_settings
from hiero_adj.tuning import TuningSettings
from hiero_adj.tuning.task import Task
from hiero_adj.tuning.tuner import tune_once

logger = logging.getLogger(__name__)

_LEAST_ACCURACY = 10


class StartWeights(Stage):
    """``given`` overrides ``defaults``. Weights ``inherited`` from another system override both,
    except where they are 0, as they are for a feature which that system does not use.

    Only those are inherited that are among ``features``, or are features of the ``grammars``.
    """

    defaults: dict[str, float]
    given: dict[str, float] | File
    inherited: File | None = None
    features: Sequence[str] = ()
    grammars: Sequence[File] = ()

    def run(self, work: Work) -> Summary:
        given = self.given if isinstance(self.given, dict) else read_weights(work.path(self.given))
        offered = read_weights(work.path(self.inherited)) if self.inherited else {}
        grammars = (load_grammar(work.path(file)) for file in self.grammars)
        own = {*self.features, *(name for each in grammars for name in each.feature_names)}
        inherited = {name: value for name, value in offered.items() if name in own}
        fresh = {name: value for name, value in given.items() if not inherited.get(name)}
        weights = self.defaults | inherited | fresh
        write_weights(dict(sorted(weights.items())), work.folder / "weights")
        return {}


@dataclass
class SharedTask:
    """Lets runs that differ only in their seeds match the sentences and score the start once.

    Each run is still a stage of its own, with the result that it has alone. The task stays in its
    process, and is dropped after the run with ``last_seed``.
    """

    last_seed: int = 0
    task: Task | None = None
    lock: Lock = field(default_factory=Lock, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedTask, (self.last_seed,)


class Tune(Stage):
    """chrF is measured on the text that the ``target`` tokeniser writes, if there is one."""

    version = 4
    system: System[File]
    source: Source
    references: list[File]
    settings: TuningSettings
    target: Tokeniser | None = None
    shared: SharedTask = field(metadata=UNKEYED)

    def run(self, work: Work) -> Summary:
        with self.shared.lock:
            task = copy.copy(self.shared.task or self._task(work))
            self.shared.task = task if self.settings.seed < self.shared.last_seed else None
        task.jobs, task.progress = work.jobs, work.progress
        result = tune_once(task, self.settings.seed)
        write_weights(result.weights, work.folder / "weights")
        write_lines([json.dumps(result.to_dict(), indent=1)], work.folder / "history.json")
        curve = [iteration.bleu for iteration in result.history]
        summary: Summary = {"seed": result.seed, "bleu": result.bleu, "curve": curve}
        objective = self.settings.objective
        summary[objective] = getattr(result.history[result.best_iteration], objective)
        if objective == "accuracy" and summary[objective] < _LEAST_ACCURACY:
            logger.warning(
                f"{self.title}: under {_LEAST_ACCURACY}% of the lines come out exactly right, "
                "too few to tune for accuracy. Set tuning.objective to bleu."
            )
        return summary

    def outcome(self, summary: Summary) -> str:
        names = {"accuracy": "accuracy", "chrf": "chrF"}
        other = "".join(f", {names[key]} {summary[key]:.2f}" for key in names if key in summary)
        return f"BLEU {summary['curve'][0]:.2f} -> {summary['bleu']:.2f}{other}"

    def _task(self, work: Work) -> Task:
        system = self.system.with_files(work.path)
        return Task(
            system.decoder(),
            self.source.read(work, system),
            [work.lines(file) for file in self.references],
            tuning_settings(system, self.settings, marked=self.source.spans is not None),
            detokenise=self.target.detokenise if self.target else str,
            **work.running,
        )
