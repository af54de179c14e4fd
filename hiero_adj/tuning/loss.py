"""The loss of minimum-risk training on fixed candidates, and its minimum."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.tuning.risk import Expectation
from hiero_adj._kernels.tuning.statistics import Lists
from hiero_adj.tuning.objectives import OBJECTIVES
from hiero_adj.tuning.pool import LENGTH, Pool, Vector


@dataclass(frozen=True, kw_only=True)
class Loss:
    """Minus the logarithm of the expected score, plus a penalty on the weights' squares.

    A candidate's probability is in proportion to exp(``scale`` * its model score). Sentence i
    counts ``counts[i]`` times. Weights are penalised in the ``units`` of their features, and the
    more sentences there are, the less. ``damping`` penalises the square of the step from the start,
    since candidates say little about weights far from those that found them.
    """

    pool: Pool
    units: Vector
    counts: Vector
    objective: str
    penalty: float
    damping: float = 0
    scale: float = 1

    @cached_property
    def _lists(self) -> Lists:
        return self.pool.kernel()

    def length(self, weights: Vector) -> float:
        """The expected number of words in the translations."""
        return float(Expectation(self._lists, self.scale * weights, self.counts).totals[LENGTH])

    def minimum(self, start: Vector, free: NDArray[np.bool_]) -> tuple[Vector, float]:
        """The weights of least loss, by L-BFGS, and how much less that is than the start's. A
        feature keeps its weight unless it is ``free`` and tells some candidates apart."""
        from scipy.optimize import minimize

        free = free & np.any([(rows != rows[0]).any(axis=0) for rows, _ in self.pool.lists], axis=0)
        if not free.any():
            return start, 0
        weights = start.copy()
        unit, strength = self.units[free], self.penalty / len(self.counts)
        first, losses = self.scale * unit * start[free], []

        def loss(point: Vector) -> tuple[float, Vector]:
            weights[free] = point / (self.scale * unit)
            expected = Expectation(self._lists, self.scale * weights, self.counts)
            value, slopes = OBJECTIVES[self.objective](expected.totals)
            step = point - first
            losses.append((strength * point @ point + self.damping * step @ step) / 2 - value)
            pull = strength * point + self.damping * step
            return losses[-1], pull - expected.gradient(slopes)[free] / unit

        found = minimize(
            loss,
            first,
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": 100, "maxcor": 30, "ftol": 1e-7, "gtol": 1e-6},
        )
        weights[free] = found.x / (self.scale * unit)
        return weights, losses[0] - float(found.fun)
