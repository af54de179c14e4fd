"""K-best batch MIRA (Cherry and Foster 2012, algorithm 1) over the pool of all n-best lists."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.tuning.mira import Mira
from hiero_adj.decoding import NBestList
from hiero_adj.tuning.history import Iteration, TuningResult
from hiero_adj.tuning.scorers import BleuScorer, Vector
from hiero_adj.tuning.settings import TuningSettings
from hiero_adj.tuning.task import Task, best_texts

# The background corpus remembers about the last thousand sentences.
DECAY = 0.999

Pool: TypeAlias = list[tuple[Vector, NDArray[np.int32]]]
"""Each sentence's candidates, as rows of feature values and of statistics. No text is kept."""


def batch_mira(task: Task, seed: int) -> TuningResult:
    rng, settings = random.Random(seed), task.settings
    weights, lists, expected, size = task.start, task.start_lists, None, 0
    pool: Pool = []
    history: list[Iteration] = []
    while True:
        pool = pooled(pool, lists, task.bleu)
        before, size = size, sum(len(features) for features, _ in pool)
        texts, sizes = best_texts(lists), (before, size)
        history.append(task.record(len(history), weights, texts, expected=expected, sizes=sizes))
        if size == before or len(history) - 1 == settings.iterations or _stalled(history, settings):
            return TuningResult(seed=seed, history=tuple(history))
        weights, expected = learn_weights(
            pool, task.bleu, weights, task.free.tolist(), settings, rng
        )
        lists = task.nbest(weights, len(history))


def pooled(earlier: Pool, lists: Sequence[NBestList], scorer: BleuScorer) -> Pool:
    """The pool with these lists added. Of candidates that look the same, only the first is kept."""
    pool = []
    for i, found in enumerate(lists):
        parts = [*earlier[i : i + 1], (found.features, scorer.statistics(i, found.texts))]
        features, statistics = map(np.concatenate, zip(*parts, strict=True))
        # Single precision hides the rounding by which two sums over one derivation may differ.
        rows = np.hstack([features, statistics], dtype=np.float32)
        firsts = np.sort(np.unique(rows.view(f"V{rows[0].nbytes}"), return_index=True)[1])
        pool.append((features[firsts], statistics[firsts]))
    return pool


def _stalled(history: Sequence[Iteration], settings: TuningSettings) -> bool:
    scores = [iteration.bleu for iteration in history]
    earlier, recent = scores[: -settings.patience], scores[-settings.patience :]
    return bool(earlier) and max(recent) <= max(earlier) + settings.tolerance


def learn_weights(
    pool: Pool,
    scorer: BleuScorer,
    start: Vector,
    free: Sequence[bool],
    settings: TuningSettings,
    rng: random.Random,
) -> tuple[Vector, float]:
    """The averaged weights of the epoch after which the pool's BLEU was highest, and that BLEU."""
    assert settings.epochs and settings.step, "these are another optimiser's settings"
    mira = Mira(pool, start.tolist(), free, settings.step, DECAY)
    order = list(range(len(pool)))
    epochs: list[tuple[Vector, float]] = []
    for _ in range(settings.epochs):
        rng.shuffle(order)
        weights = np.array(mira.learn(order))
        epochs.append((weights, scorer.score(mira.totals(weights))))
    return max(reversed(epochs), key=lambda epoch: epoch[1])
