"""The stage of one tuning run, and what a system's runs share."""

from __future__ import annotations

import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hiero_adj.decoding.weights import read_weights, write_weights
from hiero_adj.experiment.engine.stage import UNKEYED, File, Stage, Summary, Work
from hiero_adj.experiment.stages.decoding import Source
from hiero_adj.grammar import load_grammar
from hiero_adj.support.files import write_lines
from hiero_adj.system import System
from hiero_adj.system.record import tuning_settings
from hiero_adj.tuning import TuningSettings
from hiero_adj.tuning.task import Task
from hiero_adj.tuning.tuner import Tuner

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
class SharedStart:
    """Hands a tuner from one run to the next, among runs that differ only in their seeds.

    Each run is still a stage of its own, with the result that it has alone. The tuner stays in its
    process, and is dropped after the run with ``last_seed``.
    """

    last_seed: int = 0
    tuner: Tuner | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedStart, (self.last_seed,)


class Tune(Stage):
    version = 3
    system: System[File]
    source: Source
    references: list[File]
    settings: TuningSettings
    shared: SharedStart = field(metadata=UNKEYED)

    def run(self, work: Work) -> Summary:
        tuner = self.shared.tuner or self._tuner(work)
        self.shared.tuner = tuner if self.settings.seed < self.shared.last_seed else None
        tuner.task.progress = work.progress
        result = tuner.run(self.settings.seed)
        write_weights(result.weights, work.folder / "weights")
        write_lines([json.dumps(result.to_dict(), indent=1)], work.folder / "history.json")
        curve = [iteration.bleu for iteration in result.history]
        summary: Summary = {"seed": result.seed, "bleu": result.bleu, "curve": curve}
        if self.settings.objective == "accuracy":
            summary["accuracy"] = result.history[result.best_iteration].accuracy
            if summary["accuracy"] < _LEAST_ACCURACY:
                logger.warning(
                    f"{self.title}: under {_LEAST_ACCURACY}% of the lines come out exactly right, "
                    "too few to tune for accuracy. Set tuning.objective to bleu."
                )
        return summary

    def outcome(self, summary: Summary) -> str:
        exact = f", accuracy {summary['accuracy']:.2f}" if "accuracy" in summary else ""
        return f"BLEU {summary['curve'][0]:.2f} -> {summary['bleu']:.2f}{exact}"

    def _tuner(self, work: Work) -> Tuner:
        system = self.system.with_files(work.path)
        task = Task(
            system.decoder(),
            self.source.read(work, system),
            [work.lines(file) for file in self.references],
            tuning_settings(system, self.settings, marked=self.source.spans is not None),
            **work.running,
        )
        return Tuner(task)
