"""K-best batch MIRA (Cherry and Foster 2012, algorithm 1) over a pool of candidates."""

from __future__ import annotations

import random
from collections.abc import Sequence

from hiero_adj._kernels.tuning.mira import Mira
from hiero_adj.tuning.pool import Pool
from hiero_adj.tuning.settings import TuningSettings

# The background corpus remembers about the last thousand sentences.
DECAY = 0.999


def learn_weights(
    pool: Pool,
    start: Sequence[float],
    free: Sequence[bool],
    settings: TuningSettings,
    rng: random.Random,
) -> tuple[list[float], float]:
    """The averaged weights of the epoch after which the pool's BLEU was highest, and that BLEU."""
    mira = Mira(pool.lists, start, free, [1.0] * 10, settings.step, DECAY)
    order = list(range(len(pool.lists)))
    epochs = []
    for _ in range(settings.epochs):
        rng.shuffle(order)
        weights = mira.learn(order)
        epochs.append((weights, pool.bleu(mira.best_totals(weights))))
    return max(reversed(epochs), key=lambda epoch: epoch[1])
