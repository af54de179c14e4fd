"""What every optimiser works on: a decoder, its tuning set, and the weights that may change."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from hiero_adj.decoding import Decoder
from hiero_adj.decoding.parsing import Line
from hiero_adj.evaluation.metrics import length_ratio
from hiero_adj.evaluation.references import require_fitting_references
from hiero_adj.support.errors import InputError, SettingsError, did_you_mean
from hiero_adj.support.progress import Progress
from hiero_adj.tuning.history import Iteration
from hiero_adj.tuning.pool import Judge, Pool, Vector
from hiero_adj.tuning.settings import TuningSettings

logger = logging.getLogger(__name__)

# It is there for inspection and pruning, and its values dwarf those of every other feature.
_NEVER_TUNED = "Count"


class Task:
    """``start`` and ``free`` have an entry for each of the decoder's features."""

    def __init__(
        self,
        decoder: Decoder,
        sources: Sequence[Line],
        references: Sequence[Sequence[str]],
        settings: TuningSettings,
        jobs: int,
        progress: Progress,
    ) -> None:
        self.decoder, self.settings, self.jobs, self.progress = decoder, settings, jobs, progress
        self.judge = Judge(references)
        if isinstance(sources, str) or len(sources) != len(self.judge):
            raise InputError(
                f"expected a list of {len(self.judge):,} source sentences, one for each reference"
            )
        require_fitting_references(references, decoder.grammars, for_tuning=True)
        self.free = _free_features(decoder.feature_names, settings.fixed)
        self.start = np.array([decoder.weights.get(n, 0) for n in decoder.feature_names], float)
        self.lines = _parsed(decoder, sources, settings.parse_memory, jobs, progress)

    def named(self, weights: Vector) -> dict[str, float]:
        return dict(zip(self.decoder.feature_names, weights.tolist(), strict=True))

    def progress_of(self, title: str) -> Progress:
        return lambda _, done, total: self.progress(title, done, total)

    def nbest(self, weights: Vector, size: int, number: int) -> Pool:
        """The n-best lists of iteration ``number``."""
        lists = self.decoder.replace(weights=self.named(weights)).nbest_all(
            self.lines, size, jobs=self.jobs, progress=self.progress_of(f"iteration {number}")
        )
        with closing(lists):
            return Pool(
                [
                    (found.features, self.judge.statistics(i, found.texts))
                    for i, found in enumerate(lists)
                ]
            )

    def record(
        self,
        number: int,
        weights: Vector,
        found: Pool,
        *,
        expected: float | None = None,
        sizes: tuple[int, int],
    ) -> Iteration:
        """Log a decoding that has ``found`` these lists. ``sizes``: the pool's before and after."""
        totals = found.firsts().sum(axis=0)
        iteration = Iteration(
            number=number,
            bleu=self.judge.score("bleu", totals),
            accuracy=self.judge.score("accuracy", totals),
            expected_bleu=expected,
            length_ratio=length_ratio(totals),
            pool_size=sizes[1],
            new_candidates=sizes[1] - sizes[0],
            weights=self.named(weights),
        )
        exact = f"accuracy {iteration.accuracy:.2f}, " * (self.settings.objective == "accuracy")
        logger.info(
            f"iteration {number}: {exact}BLEU {iteration.bleu:.2f}, length ratio "
            f"{iteration.length_ratio:.3f}, {iteration.new_candidates:,} new candidates"
        )
        return iteration

    def should_stop(self, history: Sequence[Iteration]) -> bool:
        """Whether the iterations or the patience have run out."""
        settings = self.settings
        scores: list[float] = [getattr(iteration, settings.objective) for iteration in history]
        earlier, recent = scores[: -settings.patience], scores[-settings.patience :]
        stalled = bool(earlier) and max(recent) <= max(earlier) + settings.tolerance
        return stalled or len(history) > settings.iterations


def _free_features(names: Sequence[str], fixed: Sequence[str]) -> NDArray[np.bool_]:
    for name in fixed:
        if name not in names:
            raise SettingsError(
                f"no feature is called {name}, so its weight cannot be fixed",
                remedy=did_you_mean(name, names) or f"Choose from {', '.join(names)}.",
            )
    return np.array([name != _NEVER_TUNED and name not in fixed for name in names])


def _parsed(
    decoder: Decoder,
    sources: Sequence[Line],
    memory: int,
    jobs: int,
    progress: Progress,
) -> list[Line]:
    """The sentences, with the first of them parsed, as many as fit in ``memory``."""
    lines = list(sources)
    with closing(decoder.parse_all(sources, jobs=jobs, progress=progress)) as sentences:
        for i, sentence in enumerate(sentences):
            memory -= sentence.nbytes
            if memory < 0:
                logger.info(f"only {i:,} parses fit in memory; the rest are made each iteration")
                break
            lines[i] = sentence
    return lines
