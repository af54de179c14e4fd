"""Smooth stand-ins for metrics. Each takes the expected statistics of a whole set, and gives the
logarithm of its score with the derivative of that by each statistic."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hiero_adj.tuning.pool import EXACT, LENGTH, MATCHES, REFERENCE_LENGTH, TOTALS, Vector

Objective = Callable[[Vector], tuple[float, Vector]]

# Added to counts, so that a set without a single match still has a logarithm.
_PRIOR = 1.0
# The corner of the brevity penalty is rounded over about this share of the length.
CORNER = 0.01


def log_bleu(totals: Vector) -> tuple[float, Vector]:
    totals = totals + _PRIOR
    slopes = np.zeros_like(totals)
    slopes[MATCHES], slopes[TOTALS] = 0.25 / totals[MATCHES], -0.25 / totals[TOTALS]
    ratio = totals[REFERENCE_LENGTH] / totals[LENGTH]
    penalty = CORNER * np.logaddexp(0, (ratio - 1) / CORNER)
    steepness = np.exp((ratio - 1 - penalty) / CORNER) / totals[LENGTH]
    slopes[LENGTH], slopes[REFERENCE_LENGTH] = steepness * ratio, -steepness
    return float(np.log(totals[MATCHES] / totals[TOTALS]).mean() - penalty), slopes


def log_accuracy(totals: Vector) -> tuple[float, Vector]:
    """The logarithm of the number of exact matches, which is accuracy's but for a constant."""
    slopes = np.zeros_like(totals)
    slopes[EXACT] = 1 / (totals[EXACT] + _PRIOR)
    return float(np.log(totals[EXACT] + _PRIOR)), slopes


OBJECTIVES: dict[str, Objective] = {"bleu": log_bleu, "accuracy": log_accuracy}
