"""What every optimiser works on: a decoder, its tuning set, and the weights that may change."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from hiero_adj.decoding import Decoder, NBestList
from hiero_adj.decoding.parsing import Line
from hiero_adj.evaluation.metrics import length_ratio
from hiero_adj.evaluation.references import require_fitting_references
from hiero_adj.support.errors import InputError, SettingsError, did_you_mean
from hiero_adj.support.progress import Progress
from hiero_adj.tuning.history import Iteration
from hiero_adj.tuning.scorers import EXACT, AccuracyScorer, BleuScorer, ChrfScorer, Scorer, Vector
from hiero_adj.tuning.settings import TuningSettings

logger = logging.getLogger(__name__)

# It is there for inspection and pruning, and its values dwarf those of every other feature.
_NEVER_TUNED = "Count"


class Task:
    """It holds all that runs share, none of which depends on chance: the matches of the sentences,
    and iteration 0. ``start`` and ``free`` have an entry for each of the decoder's features."""

    def __init__(
        self,
        decoder: Decoder,
        sources: Sequence[Line],
        references: Sequence[Sequence[str]],
        settings: TuningSettings,
        jobs: int,
        progress: Progress,
        detokenise: Callable[[str], str] = str,
        mbr: int = 0,
    ) -> None:
        self.decoder, self.settings, self.jobs, self.progress = decoder, settings, jobs, progress
        self.mbr, self.bleu = mbr, BleuScorer(references)
        count = len(self.bleu.references)
        if isinstance(sources, str) or len(sources) != count:
            raise InputError(
                f"expected a list of {count:,} source sentences, one for each reference"
            )
        require_fitting_references(references, decoder.grammars, for_tuning=True)
        self.objective: Scorer = self.bleu
        if settings.objective == "chrf":
            self.objective = ChrfScorer(references, settings.beta, detokenise)
        elif settings.objective == "accuracy":
            self.objective = AccuracyScorer(references)
        self.free = _free_features(decoder.feature_names, settings.fixed)
        self.start = np.array([decoder.weights.get(n, 0) for n in decoder.feature_names], float)
        self.lines = _parsed(decoder, sources, settings.parse_memory, jobs, progress)
        self.start_lists = self.nbest(self.start, 0)

    def named(self, weights: Vector) -> dict[str, float]:
        return dict(zip(self.decoder.feature_names, weights.tolist(), strict=True))

    def nbest(self, weights: Vector, number: int) -> list[NBestList]:
        """The n-best lists of iteration ``number``. Only MIRA needs more than the best."""
        lists = self.decoder.replace(weights=self.named(weights)).nbest_all(
            self.lines,
            self.settings.nbest if self.settings.optimiser == "mira" else 1,
            mbr=self.mbr,
            jobs=self.jobs,
            progress=lambda _, done, total: self.progress(f"iteration {number}", done, total),
        )
        return list(lists)

    def record(
        self,
        number: int,
        weights: Vector,
        texts: Sequence[str],
        *,
        expected: float | None = None,
        sizes: tuple[int, int] = (0, 0),
    ) -> Iteration:
        """Log a decoding that wrote these ``texts``. ``sizes``: the pool's before and after."""
        totals, objective = self.bleu.totals(enumerate(texts)), self.objective
        score = objective.score(objective.totals(enumerate(texts)))
        iteration = Iteration(
            number=number,
            bleu=self.bleu.score(totals),
            accuracy=100 * float(totals[EXACT]) / len(texts),
            chrf=score if self.settings.objective == "chrf" else None,
            expected_bleu=expected,
            length_ratio=length_ratio(totals),
            pool_size=sizes[1],
            new_candidates=sizes[1] - sizes[0],
            weights=self.named(weights),
        )
        other = f"{objective.name} {score:.2f}, " * (objective is not self.bleu)
        logger.info(
            f"iteration {number}: {other}BLEU {iteration.bleu:.2f}, "
            f"length ratio {iteration.length_ratio:.3f}"
        )
        return iteration


def best_texts(lists: Iterable[NBestList]) -> list[str]:
    return [each.texts[0] for each in lists]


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
