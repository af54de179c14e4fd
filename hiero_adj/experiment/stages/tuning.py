"""The stages that give a system its weights."""

from __future__ import annotations

import copy
import json
import logging
from dataclasses import dataclass, field
from pathlib import Path
from threading import Lock
from typing import Any

from hiero_adj.decoding.weights import read_weights, write_weights
from hiero_adj.experiment.engine.stage import UNKEYED, File, Work
from hiero_adj.experiment.stages.corpora import lines_in
from hiero_adj.experiment.stages.decoding import Source
from hiero_adj.grammar import load_grammar
from hiero_adj.preparation import Tokeniser
from hiero_adj.system.record import System, tuning_settings
from hiero_adj.tuning import TuningSettings
from hiero_adj.tuning.task import Task
from hiero_adj.tuning.tuner import tune_once

logger = logging.getLogger(__name__)

_LEAST_ACCURACY = 10
_OBJECTIVES = {"accuracy": "accuracy", "chrf": "chrF"}


@dataclass(frozen=True)
class Inheritance:
    """Another system's ``weights``, as far as they are for these ``features`` or ``grammars``."""

    weights: File
    features: list[str]
    grammars: list[File]

    def read(self) -> dict[str, float]:
        own = set(self.features).union(*(load_grammar(g).feature_names for g in self.grammars))
        return {name: value for name, value in read_weights(self.weights).items() if name in own}


def start_weights(
    work: Work, usual: dict[str, float], given: dict[str, float] | File, heir: Inheritance | None
) -> None:
    """``given`` overrides ``usual``. Inherited weights override both, except where they are 0, as
    they are for a feature which the other system does not use."""
    given = given if isinstance(given, dict) else read_weights(given)
    inherited = heir.read() if heir else {}
    fresh = {name: value for name, value in given.items() if not inherited.get(name)}
    write_weights(dict(sorted((usual | inherited | fresh).items())), work.folder / "weights")


@dataclass
class SharedTask:
    """Lets runs that differ only in their seeds match the sentences and score the start once.

    Each run is still a stage of its own, with the result that it has alone. The task stays in its
    process, and is dropped after the run with ``last_seed``.
    """

    last_seed: int = field(default=0, metadata=UNKEYED)
    task: Task | None = field(default=None, metadata=UNKEYED)
    lock: Lock = field(default_factory=Lock, compare=False, metadata=UNKEYED)

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedTask, (self.last_seed,)


def tune(
    work: Work,
    system: System[File],
    source: Source,
    references: list[File],
    settings: TuningSettings,
    target: Tokeniser | None,
    shared: SharedTask,
) -> None:
    """chrF is measured on the text that the ``target`` tokeniser writes, if there is one."""
    with shared.lock:
        shared.task = shared.task or Task(
            system.with_files(Path).decoder(),
            source.read(system),
            list(map(lines_in, references)),
            tuning_settings(system, settings, marked=source.spans is not None),
            detokenise=target.detokenise if target else str,
            mbr=system.mbr,
            **work.running,
        )
        task = copy.copy(shared.task)
        shared.task = task if settings.seed < shared.last_seed else None
    task.jobs, task.progress = work.jobs, work.progress
    result, objective = tune_once(task, settings.seed), settings.objective
    write_weights(result.weights, work.folder / "weights")
    work.write("history.json", [json.dumps(result.to_dict(), indent=1)])
    curve = [iteration.bleu for iteration in result.history]
    score = getattr(result.history[result.best_iteration], objective)
    if objective == "accuracy" and score < _LEAST_ACCURACY:
        logger.warning(
            f"{work.title}: under {_LEAST_ACCURACY}% of the lines come out exactly right, "
            "too few to tune for accuracy. Set tuning.objective to bleu."
        )
    outcome = f"BLEU {curve[0]:.2f} -> {result.bleu:.2f}"
    outcome += f", {_OBJECTIVES[objective]} {score:.2f}" if objective in _OBJECTIVES else ""
    work.report(outcome, seed=result.seed, curve=curve, **{"bleu": result.bleu, objective: score})
