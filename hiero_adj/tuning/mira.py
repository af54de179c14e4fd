"""K-best batch MIRA (Cherry and Foster 2012, algorithm 1) over the pool of all n-best lists."""

from __future__ import annotations

import random
from collections.abc import Sequence

import numpy as np

from hiero_adj._kernels.tuning.mira import Mira
from hiero_adj.decoding import NBestList
from hiero_adj.tuning.history import Iteration, TuningResult
from hiero_adj.tuning.pool import Pool
from hiero_adj.tuning.scorers import BleuScorer, Vector
from hiero_adj.tuning.settings import TuningSettings
from hiero_adj.tuning.task import Task, best_texts

# The background corpus remembers about the last thousand sentences.
DECAY = 0.999


def batch_mira(task: Task, seed: int) -> TuningResult:
    rng, settings = random.Random(seed), task.settings
    weights, lists, expected, pool = task.start, task.start_lists, None, Pool()
    history: list[Iteration] = []
    while True:
        before, pool = len(pool), pool + pooled(lists, task.bleu)
        texts, sizes = best_texts(lists), (before, len(pool))
        history.append(task.record(len(history), weights, texts, expected=expected, sizes=sizes))
        if (
            len(pool) == before
            or len(history) - 1 == settings.iterations
            or _stalled(history, settings)
        ):
            return TuningResult(seed=seed, history=tuple(history))
        weights, expected = learn_weights(
            pool, task.bleu, weights, task.free.tolist(), settings, rng
        )
        lists = task.nbest(weights, len(history))


def pooled(lists: Sequence[NBestList], scorer: BleuScorer) -> Pool:
    return Pool([(each.features, scorer.statistics(i, each.texts)) for i, each in enumerate(lists)])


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
    lists = pool.kernel()
    assert settings.epochs and settings.step, "these are another optimiser's settings"
    mira = Mira(lists, start.tolist(), free, settings.step, DECAY)
    order = list(range(len(pool.lists)))
    epochs: list[tuple[Vector, float]] = []
    for _ in range(settings.epochs):
        rng.shuffle(order)
        weights = np.array(mira.learn(order))
        epochs.append((weights, scorer.score(lists.best(weights).sum(axis=0))))
    return max(reversed(epochs), key=lambda epoch: epoch[1])
