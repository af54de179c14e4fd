"""One step of minimum risk: from what the latest batches have shown, to the next weights."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj.tuning.scorers import LENGTH, Scorer, Vector

# It decides how sure the weights grow. Surer ones follow single sentences' luck, and have many
# maxima. Less sure ones serve the mass of a forest's derivations, and not its best.
PENALTY = 4e-4
# A forest holds only what its own weights liked, so it understates what a change of them will do.
UNDERSTATEMENT = 2.5
LONGEST_STEP = 2.0  # in the features' units


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Sums over some sentences, which were decoded with the same ``weights``.

    ``totals`` are the statistics of the best translations. ``covariances`` and ``sizes`` are as the
    kernels `covariances` and `feature_sizes` give them.
    """

    sentences: int
    weights: Vector
    totals: Vector
    covariances: Vector
    sizes: Vector


def units(batches: Sequence[Batch]) -> Vector:
    """The usual size of each feature's value, or 0 if it never has one. A weight times its
    feature's unit is the same whatever scale the feature is given in."""
    sums, counts = np.sum([batch.sizes for batch in batches], axis=0)
    return np.asarray(sums / np.maximum(counts, 1))


def newton_step(
    batches: Sequence[Batch],
    scorer: Scorer,
    free: NDArray[np.bool_],
    regularisation: float,
    set_size: int,
) -> Vector:
    """A step from the batches' mean weights, up the logarithm of the expected score less a penalty
    on the squares of the weights, which are measured in their features' units. A feature that no
    forest has keeps its weight."""
    sentences, unit = sum(batch.sentences for batch in batches), units(batches)
    weights = np.sum([batch.sentences / sentences * batch.weights for batch in batches], axis=0)
    free = free & (unit > 0)
    # One is added, so that a set without a single match still has a logarithm.
    totals = 1.0 + np.sum([batch.totals for batch in batches], axis=0)
    covariances = np.sum([batch.covariances for batch in batches], axis=0)
    # A statistic's covariance with a feature is its expectation's derivative by that weight.
    fisher, derivatives = np.hsplit(covariances, [len(weights)])

    # Steps on a part of the set are held back more, in proportion.
    strength = PENALTY * set_size * regularisation / sentences * unit**2
    gradient = (derivatives * scorer.slopes(totals)).sum(axis=1) - strength * weights
    # Near the maximum, the gain rises with the model's score, so the expected gain curves as the
    # features' covariances do. The factor is that at which surer weights just pay their penalty.
    spread = (fisher * np.outer(weights, weights)).sum() + 1
    hessian = fisher * (strength * weights**2).sum() / spread
    hessian += scorer.curvature(totals) * np.outer(derivatives[:, LENGTH], derivatives[:, LENGTH])
    hessian = UNDERSTATEMENT * hessian + np.diag(strength)

    step = np.zeros_like(weights)
    step[free] = _solve(hessian[np.ix_(free, free)], gradient[free])
    return np.asarray(weights + step / max(1, math.hypot(*unit * step) / LONGEST_STEP))


def _solve(matrix: Vector, vector: Vector) -> Vector:
    """Gauss-Jordan elimination of a positive definite matrix. LAPACK's rounding would depend on
    its number of threads, and the search turns the least difference into other translations."""
    rows = np.column_stack([matrix, vector])
    for i in range(len(rows)):
        pivot = rows[i] / rows[i, i]
        rows -= np.outer(rows[:, i], pivot)
        rows[i] = pivot
    return rows[:, -1]
