"""Tuning runs, by whichever optimiser the settings name."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence

from hiero_adj.decoding import Decoder
from hiero_adj.decoding.parsing import Line
from hiero_adj.support.errors import require_range
from hiero_adj.support.progress import Progress, silent
from hiero_adj.tuning.history import TuningResult
from hiero_adj.tuning.mira import batch_mira
from hiero_adj.tuning.risk import minimum_risk
from hiero_adj.tuning.settings import TuningSettings
from hiero_adj.tuning.task import Task

logger = logging.getLogger(__name__)

_OPTIMISERS = {"risk": minimum_risk, "mira": batch_mira}


def tune_once(task: Task, seed: int) -> TuningResult:
    result = _OPTIMISERS[str(task.settings.optimiser)](task, seed)
    first, last = (
        getattr(result.history[i], task.settings.objective) for i in (0, result.best_iteration)
    )
    logger.info(
        f"seed {seed}: {task.objective.name} on the tuning set went from {first:.2f} to {last:.2f} "
        f"(iteration {result.best_iteration} of {len(result.history) - 1})"
    )
    return result


def tune(
    decoder: Decoder,
    sources: Sequence[Line],
    references: Sequence[Sequence[str]],
    *,
    settings: TuningSettings | None = None,
    mbr: int = 0,
    jobs: int = 1,
    progress: Progress = silent,
    detokenise: Callable[[str], str] = str,
) -> TuningResult:
    """Tune a decoder's weights on a tuning set, starting from those that it has.

    ``references`` holds one list of sentences for each reference translation. The result does not
    depend on ``jobs``, and the decoder is left as it was. chrF is measured on what ``detokenise``
    makes of each token. Give the ``mbr`` that you will give to `Decoder.nbest_all`.
    """
    return tune_runs(
        decoder,
        sources,
        references,
        runs=1,
        settings=settings,
        mbr=mbr,
        jobs=jobs,
        progress=progress,
        detokenise=detokenise,
    )[0]


def tune_runs(
    decoder: Decoder,
    sources: Sequence[Line],
    references: Sequence[Sequence[str]],
    *,
    runs: int,
    settings: TuningSettings | None = None,
    mbr: int = 0,
    jobs: int = 1,
    progress: Progress = silent,
    detokenise: Callable[[str], str] = str,
) -> list[TuningResult]:
    """`tune` with the settings' seed and those after it. Each is a run of its own."""
    settings = settings or TuningSettings()
    require_range("runs", runs, 1)
    task = Task(decoder, sources, references, settings, jobs, progress, detokenise, mbr)
    return [tune_once(task, settings.seed + run) for run in range(runs)]
