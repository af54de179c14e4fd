"""Tuning runs, by whichever optimiser the settings name."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from typing import Protocol

from hiero_adj.decoding import Decoder
from hiero_adj.decoding.parsing import Line
from hiero_adj.support.errors import require_range
from hiero_adj.support.progress import Progress, silent
from hiero_adj.tuning.history import TuningResult
from hiero_adj.tuning.mira import BatchMira
from hiero_adj.tuning.risk import MinimumRisk
from hiero_adj.tuning.settings import TuningSettings
from hiero_adj.tuning.task import Task

logger = logging.getLogger(__name__)


class Optimiser(Protocol):
    """Making one does the work that no seed changes."""

    def run(self, seed: int) -> TuningResult: ...


_OPTIMISERS: dict[str, Callable[[Task], Optimiser]] = {"risk": MinimumRisk, "mira": BatchMira}


class Tuner:
    """Makes runs of a task, which share the matching, iteration 0 and any warm-up."""

    def __init__(self, task: Task) -> None:
        self.task, self._optimiser = task, _OPTIMISERS[str(task.settings.optimiser)](task)

    def run(self, seed: int) -> TuningResult:
        result, objective = self._optimiser.run(seed), self.task.settings.objective
        first, last = (getattr(result.history[i], objective) for i in (0, result.best_iteration))
        logger.info(
            f"seed {seed}: {'BLEU' if objective == 'bleu' else objective} on the tuning set went "
            f"from {first:.2f} to {last:.2f} "
            f"(iteration {result.best_iteration} of {len(result.history) - 1})"
        )
        return result


def tune(
    decoder: Decoder,
    sources: Sequence[Line],
    references: Sequence[Sequence[str]],
    *,
    settings: TuningSettings | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> TuningResult:
    """Tune a decoder's weights on a tuning set, starting from those that it has.

    ``references`` holds one list of sentences for each reference translation. The result does not
    depend on ``jobs``, and the decoder is left as it was.
    """
    return tune_runs(
        decoder, sources, references, runs=1, settings=settings, jobs=jobs, progress=progress
    )[0]


def tune_runs(
    decoder: Decoder,
    sources: Sequence[Line],
    references: Sequence[Sequence[str]],
    *,
    runs: int,
    settings: TuningSettings | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> list[TuningResult]:
    """`tune` with the settings' seed and those after it. The runs share their first steps."""
    settings = settings or TuningSettings()
    require_range("runs", runs, 1)
    tuner = Tuner(Task(decoder, sources, references, settings, jobs, progress))
    return [tuner.run(settings.seed + run) for run in range(runs)]
