"""Keeps a step of minimum risk from overshooting the output's length.

BLEU falls steeply on either side of the references' length. Candidates understate how far new
weights move it, by a factor that depends on the grammar: about 2 for tight rules, and 4 for loose
ones, which can add words almost at will. So each decoding measures that factor anew.
"""

from __future__ import annotations

import math

import numpy as np

from hiero_adj.tuning.loss import Loss
from hiero_adj.tuning.pool import LENGTH, Pool, Vector
from hiero_adj.tuning.task import Task

FIRST_FACTOR, LEAST_FACTOR, MOST_FACTOR = 3.0, 1.5, 8.0
# A step that was to change the length by less than this share says little about the factor.
TELLING = 0.005
_FEATURE = "WordPenalty"


class LengthControl:
    """Call `observe` after each decoding, and `corrected` on the step that follows it."""

    def __init__(self, task: Task) -> None:
        column = task.decoder.feature_names.index(_FEATURE)
        self._axis = np.eye(len(task.start))[column]
        self._is_needed = task.free[column] and task.settings.objective == "bleu"
        self._factor = FIRST_FACTOR
        self._lengths = np.zeros(0)  # of the last decoding's best translations
        self._foreseen = 0.0  # the change in their total's logarithm that the next step aims at

    def observe(self, found: Pool) -> None:
        lengths = found.firsts()[:, LENGTH].astype(float)
        if len(lengths) == len(self._lengths):
            change, prior = np.log1p(lengths.sum()) - np.log1p(self._lengths.sum()), TELLING**2
            factor = (self._foreseen * change + prior * self._factor) / (self._foreseen**2 + prior)
            self._factor = min(max(factor, LEAST_FACTOR), MOST_FACTOR)
        self._lengths, self._foreseen = lengths, 0.0

    def corrected(self, weights: Vector, loss: Loss, decoded: Vector, best: Vector) -> Vector:
        """``weights``, with the word penalty at which the decoder should write as much as the
        candidates do under ``best``. The last decoding had the weights ``decoded``."""
        from scipy.optimize import brentq

        if not self._is_needed:
            return weights
        now, wanted = (math.log1p(loss.length(each)) for each in (decoded, best))
        change = (wanted - math.log1p(loss.counts @ self._lengths)) / self._factor

        def excess(shift: float) -> float:
            return math.log1p(loss.length(weights + shift * self._axis)) - now - change

        reach = float(np.abs(weights).max())
        if excess(-reach) * excess(reach) >= 0:  # the candidates hardly differ in length
            return weights
        self._foreseen = change
        shift: float = brentq(excess, -reach, reach, xtol=1e-4 * reach)
        return np.asarray(weights + shift * self._axis, np.float64)
