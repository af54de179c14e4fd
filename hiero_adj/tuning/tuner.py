"""The outer loop of tuning: decode, pool the n-best lists, learn weights, and again."""

from __future__ import annotations

import logging
import random
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from hiero_adj.decoding import Decoder
from hiero_adj.decoding.parsing import Line, ParsedSentence
from hiero_adj.errors import InputError, SettingsError, did_you_mean, require_range
from hiero_adj.evaluation.metrics import length_ratio
from hiero_adj.evaluation.mismatches import warn_of_unfit_references
from hiero_adj.progress import Progress, silent
from hiero_adj.tuning.history import Iteration, TuningResult
from hiero_adj.tuning.mira import learn_weights
from hiero_adj.tuning.pool import Pool
from hiero_adj.tuning.settings import TuningSettings

logger = logging.getLogger(__name__)

# It is there for inspection and pruning, and its values dwarf those of every other feature.
_NEVER_TUNED = "Count"


def tune(
    decoder: Decoder,
    sources: Sequence[Line],
    references: Sequence[Sequence[str]],
    *,
    settings: TuningSettings | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> TuningResult:
    """Tune a decoder's weights for BLEU, starting from those that it has.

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
    """`tune` with the settings' seed and those after it. The runs share their first decoding."""
    settings = settings or TuningSettings()
    require_range("runs", runs, 1)
    empty = Pool(references)
    if isinstance(sources, str) or len(sources) != len(references[0]):
        raise InputError(
            f"expected a list of {len(references[0]):,} source sentences, one for each reference"
        )
    warn_of_unfit_references(references, decoder.grammars)
    free = _free_features(decoder.feature_names, settings.fixed)
    lines = _parsed(decoder, sources, settings.parse_memory, jobs, progress)
    _warn_of_unknown_words(decoder, lines)
    tuner = _Tuner(decoder, lines, free, settings, jobs, progress)
    start = [float(decoder.weights.get(name, 0)) for name in decoder.feature_names]
    pool, first = tuner.decode(empty, start, 0, None)
    return [tuner.run(pool, first, settings.seed + run) for run in range(runs)]


@dataclass(frozen=True)
class _Tuner:
    decoder: Decoder
    lines: Sequence[Line]
    free: Sequence[bool]
    settings: TuningSettings
    jobs: int
    progress: Progress

    def run(self, pool: Pool, first: Iteration, seed: int) -> TuningResult:
        rng = random.Random(seed)
        history = [first]
        while not _finished(history, self.settings):
            start = list(history[-1].weights.values())
            weights, expected = learn_weights(pool, start, self.free, self.settings, rng)
            pool, iteration = self.decode(pool, weights, len(history), expected)
            history.append(iteration)
        result = TuningResult(seed=seed, history=tuple(history))
        logger.info(
            f"seed {seed}: BLEU on the tuning set went from {first.bleu:.2f} to {result.bleu:.2f} "
            f"(iteration {result.best_iteration} of {len(history) - 1})"
        )
        return result

    def decode(
        self, pool: Pool, weights: Sequence[float], number: int, expected: float | None
    ) -> tuple[Pool, Iteration]:
        named = dict(zip(self.decoder.feature_names, weights, strict=True))
        lists = self.decoder.replace(weights=named).nbest_all(
            self.lines,
            self.settings.nbest,
            jobs=self.jobs,
            progress=lambda _, done, total: self.progress(f"iteration {number}", done, total),
        )
        with closing(lists):
            larger, totals = pool.extended(lists)
        iteration = Iteration(
            number=number,
            bleu=pool.bleu(totals),
            expected_bleu=expected,
            length_ratio=length_ratio(totals),
            pool_size=len(larger),
            new_candidates=len(larger) - len(pool),
            weights=named,
        )
        logger.info(
            f"iteration {number}: BLEU {iteration.bleu:.2f}, length ratio "
            f"{iteration.length_ratio:.3f}, {iteration.new_candidates:,} new candidates"
        )
        return larger, iteration


def _finished(history: Sequence[Iteration], settings: TuningSettings) -> bool:
    if len(history) > settings.iterations or history[-1].new_candidates == 0:
        return True
    scores = [iteration.bleu for iteration in history]
    earlier, recent = scores[: -settings.patience], scores[-settings.patience :]
    return bool(earlier) and max(recent) <= max(earlier) + settings.tolerance


def _free_features(names: Sequence[str], fixed: Sequence[str]) -> list[bool]:
    for name in fixed:
        if name not in names:
            raise SettingsError(
                f"no feature is called {name}, so its weight cannot be fixed",
                remedy=did_you_mean(name, names) or f"Choose from {', '.join(names)}.",
            )
    return [name != _NEVER_TUNED and name not in fixed for name in names]


def _warn_of_unknown_words(decoder: Decoder, lines: Sequence[Line]) -> None:
    words = [word for line in lines if isinstance(line, ParsedSentence) for word in line.tokens]
    known = [grammar.source_vocabulary for grammar in decoder.grammars]
    unknown = sum(not any(word in vocabulary for vocabulary in known) for word in words)
    if 2 * unknown > len(words):
        logger.warning(
            f"the grammar lacks {unknown / len(words):.0%} of the tuning set's source tokens. "
            "Check that source and reference are not swapped, and are tokenised and cased like "
            "the corpus."
        )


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
