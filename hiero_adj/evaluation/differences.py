"""The difference between two systems, with an interval that counts sentences and tuning runs.

The measured difference misses the true one by two independent errors. That of the sentences is
estimated by a paired bootstrap. That of tuning is estimated from the spread of the runs; since they
are few, it follows Student's t, where resampling them would give far too narrow an interval. The
sum of the two errors is simulated, as in the Behrens-Fisher problem.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hiero_adj.evaluation.significance import TIE, Rows, Value, resampled_scores
from hiero_adj.support.errors import InputError

SIGNIFICANT = 0.05
POWER = 0.8
_DRAWS = 200_000


@dataclass(frozen=True)
class Difference:
    """The first system's mean score less the second's, with its 95% interval and two-sided p.

    ``detectable`` is the smallest true difference that would be significant four times in five.
    ``counts_tuning`` is false if each system has one run: the rest then speaks of sentences only.
    """

    difference: float
    interval: tuple[float, float]
    p: float
    detectable: float
    counts_tuning: bool


def estimate_difference(
    first: Sequence[Rows],
    second: Sequence[Rows],
    value: Value,
    *,
    samples: int = 1000,
    seed: int = 1,
) -> Difference:
    """Compare two lists of runs, each a matrix of statistics with a row for each sentence.

    ``value`` turns summed rows into a score. Runs are taken to be independent, and to spread
    equally in both systems, which may have different numbers of them.
    """
    runs = [*first, *second]
    if not first or not second or len({rows.shape for rows in runs}) > 1:
        raise InputError("both systems need at least one run, on the same sentences and metric")
    scores = np.array([value(rows.sum(axis=0)) for rows in runs])
    resampled = resampled_scores(runs, value, samples, seed)
    sides = slice(len(first)), slice(len(first), None)
    observed = float(scores[sides[0]].mean() - scores[sides[1]].mean())

    # If few sentences differ, the bootstrap is too sure of itself.
    changed = max(1, int(np.any([rows != runs[0] for rows in runs], axis=(0, 2)).sum()))
    least = observed**2 / changed
    sentences = np.var(resampled[sides[0]].mean(axis=0) - resampled[sides[1]].mean(axis=0))
    rng = np.random.default_rng(seed)
    draws = rng.standard_t(max(1, changed - 1), _DRAWS)
    errors = [draws * np.sqrt(max(sentences, least))]

    if freedom := len(runs) - 2:
        share = (1 / len(first) + 1 / len(second)) / freedom
        tuning = share * sum(_deviations(scores[side]) @ scores[side] for side in sides)
        # Runs also differ by luck on single sentences, which both estimates hold.
        twice = share * sum(_deviations(resampled[side]).var(axis=1).sum() for side in sides)
        errors.append(
            draws * np.sqrt(max(sentences - twice, least))
            + rng.standard_t(freedom, _DRAWS) * np.sqrt(max(tuning, 0))
        )

    # Runs that agree by chance must not make the verdict surer than the sentences allow.
    margin = max(float(np.quantile(np.abs(error), 1 - SIGNIFICANT)) for error in errors)
    beyond = max(int((np.abs(error) >= abs(observed) - TIE).sum()) for error in errors)
    return Difference(
        difference=observed,
        interval=(observed - margin, observed + margin),
        p=(beyond + 1) / (_DRAWS + 1),
        detectable=margin + max(float(np.quantile(error, POWER)) for error in errors),
        counts_tuning=freedom > 0,
    )


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values of several tests, raised so that the chance of any false finding among them
    stays at the level that they are held to (Holm 1979)."""
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return [min(1.0, float(p)) for p in raised[np.argsort(order)]]


def _deviations(runs: Rows) -> Rows:
    return np.asarray(runs - runs.mean(axis=0))
