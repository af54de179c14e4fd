"""Minimum-risk training (Smith and Eisner 2006) on candidates drawn from forests.

The loss is smooth, so it has the same minimum from any start, once the candidates are those of
weights near that minimum. Old candidates are therefore forgotten, and the start with them.
"""

from __future__ import annotations

import logging
import math
from collections import deque
from contextlib import closing
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hiero_adj.tuning.drawing import draw, feature_sizes, random_directions, units
from hiero_adj.tuning.history import Iteration, TuningResult
from hiero_adj.tuning.length import LengthControl
from hiero_adj.tuning.loss import Loss
from hiero_adj.tuning.pool import Pool, Vector
from hiero_adj.tuning.task import Task

logger = logging.getLogger(__name__)

# The warm-up decodes this many sentences, with at most this pop limit, in each of its rounds.
WARM_UP_SENTENCES, WARM_UP_POP_LIMIT, WARM_UP_ROUNDS = 180, 50, 5
WARM_UP_DAMPING = 0.01
# Shares of the score that are to be gained. A start with less than the first skips the other
# rounds, which would only fit it to so few sentences. With more than the second, a step is whole.
NEAR, FAR = 0.05, 0.3
DAMPING = 0.001
# A forest holds only what its weights liked, so it understates what other weights would do, and
# the minimum on its candidates lies about twice too far. Whole steps swing back and forth.
STRIDE = 0.5
REMEMBERED = 3  # decodings whose candidates are learnt from
PENALTY = 0.25
# About the length that learnt weights have, in their features' units.
USUAL_LENGTH = 7
# Tuning ends when so many decodings have shown less than this share of the score to be gained. New
# candidates alone always seem to offer 0.003 or so, and hide a slow drift that is real.
CONVERGED, CONVERGED_TIMES = 0.005, 3
# The score of a decoding is noisy, so a later iteration is preferred unless it is this much worse.
NOISE = 0.3


class MinimumRisk:
    """Its runs share all but their last iteration, which alone learns from the resampled set."""

    def __init__(self, task: Task) -> None:
        self._task, self._scale = task, 1.0
        # The weights and the sentences of the latest decoding, and the weights for the next.
        self._weights = self._next = task.start
        self._sentences = range(0)
        self._directions = random_directions(task.decoder.feature_names, task.free)
        self._pool, self._length = Pool(), LengthControl(task)
        self._history: list[Iteration] = []
        self._outputs: list[NDArray[np.int32]] = []
        if not task.settings.iterations or self._warm_up():
            found = task.nbest(task.start, 1, 0)
            self._history.append(task.record(0, task.start, found, sizes=(0, len(found))))
            self._outputs.append(found.firsts())
        self._converge()

    def run(self, seed: int) -> TuningResult:
        task, history, outputs = self._task, self._history, self._outputs
        counts = resampled(len(task.lines), seed)
        if task.settings.iterations:
            weights = self._learn(counts)[0] if seed else self._next
            found = task.nbest(weights, 1, len(history))
            history, outputs = [*history, self._record(weights, found)], [*outputs, found.firsts()]
        scores = [task.judge.score(task.settings.objective, counts @ rows) for rows in outputs]
        # A resampled run that fell back on a shared iteration would hide the runs' spread.
        least = scores[0] if seed else max(scores[0], max(scores) - NOISE)
        chosen = max(number for number, score in enumerate(scores) if score >= least)
        return TuningResult(seed=seed, history=tuple(history), chosen=chosen)

    def _warm_up(self) -> bool:
        """Get near the minimum on a part of the set. Returns whether the start needed that."""
        everything = range(len(self._task.lines))
        part = everything[:: -(-len(everything) // WARM_UP_SENTENCES)]
        for number in range(1, WARM_UP_ROUNDS + 1):
            self._pool = (
                self._sample(self._next, part, f"warm-up {number}", rough=True) + self._pool
            )
            if number == 1:
                self._set_scale()
            weights, gain = self._learn(np.ones(len(everything)), WARM_UP_DAMPING)
            if number == 1 and gain < NEAR:
                self._next, self._pool = self._weights, Pool()
                return False
            self._next = weights
        return True

    def _set_scale(self) -> None:
        """Make the start neither too sure of its best candidates, nor indifferent."""
        sized, free = self._weights * self._units, self._task.free
        scale = USUAL_LENGTH / (math.hypot(*sized[free]) or math.hypot(*sized) or 1)
        if sized[~free].any():  # fixed weights tie the others to their own scale
            self._scale = scale
        else:
            self._weights = scale * self._weights

    def _converge(self) -> None:
        task, history = self._task, self._history
        recent: deque[Pool] = deque(maxlen=REMEMBERED)
        everything, small_gains = range(len(task.lines)), 0
        while len(history) < task.settings.iterations and not task.should_stop(history):
            found = self._sample(self._next, everything, f"iteration {len(history)}")
            # Iteration 0 is the start's, which the warm-up has at most scaled.
            history.append(self._record(self._weights if history else task.start, found))
            self._outputs.append(found.firsts())
            recent.appendleft(found)
            self._pool = sum(recent, Pool())
            self._next, gain = self._learn(np.ones(len(everything)))
            logger.debug(f"the loss fell by {gain:.5f}")
            small_gains += gain < CONVERGED
            if small_gains == CONVERGED_TIMES:
                break

    def _record(self, weights: Vector, found: Pool) -> Iteration:
        task, pool, expected = self._task, self._pool, None
        if len(pool.lists) == len(found.lists):
            expected = task.judge.score("bleu", pool.kernel().best(weights).sum(axis=0))
        else:  # it is the warm-up's, of a part of the set
            pool = Pool()
        sizes = len(pool), len(pool + found)
        return task.record(len(self._history), weights, found, expected=expected, sizes=sizes)

    def _sample(
        self, weights: Vector, sentences: range, title: str, *, rough: bool = False
    ) -> Pool:
        """Decode, draw candidates from the forests, and measure the features' units there."""
        task, search, nbest = self._task, self._task.decoder.settings, self._task.settings.nbest
        if rough:
            search = replace(search, pop_limit=min(search.pop_limit, WARM_UP_POP_LIMIT))
        decoder = task.decoder.replace(weights=task.named(weights), settings=search)
        lines = [task.lines[i] for i in sentences]
        forests = decoder.forest_all(lines, jobs=task.jobs, progress=task.progress_of(title))
        lists, total = [], np.zeros((2, len(task.start)))
        # A feature that is switched off must not keep two copies of a candidate apart.
        counting = task.free | (task.start != 0)
        with closing(forests):
            for i, forest in zip(sentences, forests, strict=True):
                sizes = feature_sizes(forest)
                texts, features = draw(forest, nbest, sizes, self._directions, i)
                lists.append((features * counting, task.judge.statistics(i, texts)))
                total += sizes
        found, self._units = Pool(lists), units(total)
        self._weights, self._sentences = weights, sentences
        self._length.observe(found)
        return found

    def _learn(self, counts: Vector, damping: float = DAMPING) -> tuple[Vector, float]:
        """Weights on the way to the pool's minimum, and how much lower the loss is there."""
        settings = self._task.settings
        loss = Loss(
            pool=self._pool,
            units=self._units,
            counts=counts[self._sentences],
            objective=settings.objective,
            penalty=PENALTY * settings.regularisation,
            damping=damping,
            scale=self._scale,
        )
        best, gain = loss.minimum(self._weights, self._task.free)
        if gain > FAR:
            return best, gain
        weights = self._weights + STRIDE * (best - self._weights)
        return self._length.corrected(weights, loss, self._weights, best), gain


def resampled(sentences: int, seed: int) -> Vector:
    """How much each sentence counts: 1 with seed 0, else by the Bayesian bootstrap (Rubin 1981)."""
    if seed == 0:
        return np.ones(sentences)
    return sentences * np.random.default_rng(seed).dirichlet(np.ones(sentences))
