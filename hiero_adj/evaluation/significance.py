"""Resampling tests on statistics per sentence. They count no chance but that of the sentences.

A system is a list of runs, each a matrix with a row for each sentence, and its score is the mean
over its runs. Runs are paired in order, and those without a partner are left out.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj.support.errors import InputError, require_range

Rows = NDArray[np.float64]
Value = Callable[[Rows], float]

# Sums taken in another order differ in their last bits; such a trial is a tie.
TIE = 1e-9
_CELLS_AT_ONCE = 2_000_000


def approximate_randomisation(
    first: Sequence[Rows],
    second: Sequence[Rows],
    value: Value,
    *,
    trials: int = 10_000,
    seed: int = 1,
) -> float:
    """Two-sided p, swapping outputs by sentence within each pair of runs (Clark et al. 2011)."""
    require_range("trials", trials, 1)
    rng = np.random.default_rng(seed)
    observed, shuffled = 0.0, np.zeros(trials)
    for ours, theirs in _paired(first, second):
        change = theirs - ours
        moved = np.concatenate(
            [rng.integers(2, size=(size, len(ours))) @ change for size in _steps(trials, len(ours))]
        )
        our_total, their_total = ours.sum(axis=0), theirs.sum(axis=0)
        observed += value(our_total) - value(their_total)
        shuffled += _values(our_total + moved, value) - _values(their_total - moved, value)
    return _p(np.abs(shuffled), abs(observed))


def paired_bootstrap(
    first: Sequence[Rows],
    second: Sequence[Rows],
    value: Value,
    *,
    samples: int = 1000,
    seed: int = 1,
) -> float:
    """Two-sided p: how often a resampled difference strays from the real one by its whole size."""
    ours, theirs = zip(*_paired(first, second), strict=True)
    observed = mean_score(ours, value) - mean_score(theirs, value)
    resampled = _resampled(ours, value, samples, seed) - _resampled(theirs, value, samples, seed)
    return _p(np.abs(resampled - observed), abs(observed))


def bootstrap_interval(
    runs: Sequence[Rows], value: Value, *, samples: int = 1000, seed: int = 1
) -> tuple[float, float]:
    """The 95% interval of the mean score over resampled test sets."""
    low, high = np.percentile(_resampled(runs, value, samples, seed), [2.5, 97.5])
    return float(low), float(high)


def bootstrap_totals(rows: Rows, *, samples: int = 1000, seed: int = 1) -> Rows:
    """Column sums of each resample. The same seed and number of rows draw the same sentences."""
    require_range("samples", samples, 1)
    rng = np.random.default_rng(seed)
    count, rows = len(rows), np.asarray(rows, dtype=np.float64)
    parts = []
    for size in _steps(samples, count):
        draws = [np.bincount(rng.integers(count, size=count), minlength=count) for _ in range(size)]
        parts.append(np.array(draws, dtype=np.float64) @ rows)
    return np.concatenate(parts)


def by_document(rows: Rows, documents: Sequence[str] | None) -> Rows:
    """A row for each document, so that a test resamples those whole."""
    if documents is None:
        return rows
    names, numbers = np.unique(documents, return_inverse=True)
    totals = np.zeros((len(names), rows.shape[1]))
    np.add.at(totals, numbers, rows)
    return totals


def mean_score(runs: Sequence[Rows], value: Value) -> float:
    return float(np.mean([value(rows.sum(axis=0)) for rows in runs]))


def resampled_scores(runs: Sequence[Rows], value: Value, samples: int, seed: int) -> Rows:
    """A row for each run, with its score on each resample. All runs get the same sentences."""
    totals = bootstrap_totals(np.hstack(runs), samples=samples, seed=seed)
    return np.array([_values(part, value) for part in np.hsplit(totals, len(runs))])


def _resampled(runs: Sequence[Rows], value: Value, samples: int, seed: int) -> Rows:
    return np.asarray(resampled_scores(runs, value, samples, seed).mean(axis=0))


def _paired(first: Sequence[Rows], second: Sequence[Rows]) -> list[tuple[Rows, Rows]]:
    pairs = list(zip(first, second, strict=False))
    if not pairs or any(ours.shape != theirs.shape for ours, theirs in pairs):
        raise InputError("both systems need at least one run, on the same sentences and metric")
    return pairs


def _steps(total: int, width: int) -> Iterator[int]:
    step = max(1, _CELLS_AT_ONCE // max(1, width))
    return (min(step, total - start) for start in range(0, total, step))


def _values(totals: Rows, value: Value) -> Rows:
    return np.array([value(row) for row in totals])


def _p(trials: Rows, observed: float) -> float:
    return (int((trials >= observed - TIE).sum()) + 1) / (len(trials) + 1)
