"""K-best batch MIRA (Cherry and Foster 2012, algorithm 1) over the pool of all n-best lists."""

from __future__ import annotations

import random
from collections.abc import Sequence

import numpy as np

from hiero_adj._kernels.tuning.mira import Mira
from hiero_adj.tuning.history import TuningResult
from hiero_adj.tuning.pool import Judge, Pool, Vector
from hiero_adj.tuning.settings import TuningSettings
from hiero_adj.tuning.task import Task

# The background corpus remembers about the last thousand sentences.
DECAY = 0.999


class BatchMira:
    """Its runs share iteration 0."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._pool = Pool() + task.nbest(task.start, task.settings.nbest, 0)
        self._first = task.record(0, task.start, self._pool, sizes=(0, len(self._pool)))

    def run(self, seed: int) -> TuningResult:
        task, pool, history = self._task, self._pool, [self._first]
        rng, weights, free = random.Random(seed), task.start, task.free.tolist()
        while history[-1].new_candidates and not task.should_stop(history):
            weights, bleu = learn_weights(pool, task.judge, weights, free, task.settings, rng)
            found = task.nbest(weights, task.settings.nbest, len(history))
            before, pool = len(pool), pool + found
            sizes = before, len(pool)
            history.append(task.record(len(history), weights, found, expected=bleu, sizes=sizes))
        return TuningResult(seed=seed, history=tuple(history))


def learn_weights(
    pool: Pool,
    judge: Judge,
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
        epochs.append((weights, judge.score("bleu", lists.best(weights).sum(axis=0))))
    return max(reversed(epochs), key=lambda epoch: epoch[1])
