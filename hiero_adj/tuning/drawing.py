"""Candidates drawn from a forest: its best translations under the weights, and under many others.

An n-best list holds near copies of one translation, so it says little about weights that are far
from those that made it. The forest does: each set of weights picks its own best derivation there.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.tuning.viterbi import best_under
from hiero_adj.decoding import Forest
from hiero_adj.tuning.pool import Vector

# How far each draw's weights are from the forest's, as a share of the length of those.
DISTANCES = np.geomspace(0.1, 1.5, 96)


def feature_sizes(forest: Forest) -> Vector:
    """Two rows: for each feature, the sum of its values' magnitudes, and how many are not 0."""
    some = slice(None, None, 1 + len(forest.edge_rules) // 500)  # enough edges for a mean
    values = forest.rule_features[forest.edge_rules[some]]
    values[:, forest.edge_columns] += forest.edge_features[some]
    return np.array([np.abs(values).sum(axis=0), np.count_nonzero(values, axis=0)])


def units(sizes: Vector) -> Vector:
    """The usual size of each feature's value, where it has one. A weight times its feature's unit
    is the same whatever scale the feature is given in."""
    sums, counts = sizes
    return np.where(counts > 0, sums / np.maximum(counts, 1), 1.0)


def random_directions(names: Sequence[str], free: NDArray[np.bool_]) -> Vector:
    """Rows of normal numbers, which are 0 unless a feature is ``free``. A feature's column depends
    on its name alone, so systems that differ in a feature are tuned with otherwise equal luck."""
    seeds = (list(name.encode(errors="replace")) for name in names)
    return free * np.array([np.random.default_rng(s).standard_normal(4096) for s in seeds]).T


def draw(
    forest: Forest, nbest: int, sizes: Vector, directions: Vector, seed: int
) -> tuple[list[str], Vector]:
    """Texts and their feature values: the n-best list, then the best under random weights."""
    unit = units(sizes)
    steps = np.random.default_rng(seed).choice(directions, len(DISTANCES)) * (sizes[1] > 0)
    length = math.hypot(*forest.weights * unit) or 1
    steps *= np.outer(DISTANCES * length / np.sqrt(max(1, steps.any(axis=0).sum())), 1 / unit)
    texts, features = best_under(forest._graph, tuple(forest.words), forest.weights + steps)
    best = forest.nbest(nbest)
    return best.texts + texts, np.concatenate([best.features, features])
