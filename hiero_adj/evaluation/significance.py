"""Whether two systems differ, judged from their statistics for each sentence.

A system is a list of runs, each a matrix with a row for each sentence, and its score is the mean
over its runs. `estimate_difference` gives the verdict. The two tests that papers quote count
no chance but that of the sentences: they pair runs in order, and leave out those without a partner.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj.support.errors import InputError, require_range

Rows = NDArray[np.float64]
Value = Callable[[Rows], float]

SIGNIFICANT = 0.05
POWER = 0.8
_DRAWS = 200_000
# Sums taken in another order differ in their last bits; such a trial is a tie.
TIE = 1e-9
_CELLS_AT_ONCE = 2_000_000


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
    untuned: tuple[bool, bool] = (False, False),
    paired: bool = False,
) -> Difference:
    """Compare two lists of runs, each a matrix of statistics with a row for each sentence.

    ``value`` turns summed rows into a score. A row may also be a whole document. Runs are
    independent, unless they are ``paired``: each then shares its tuning with the other system's
    run of that number. A lone run is taken to vary as the other system's do, unless its system is
    ``untuned``.

    The measured difference misses the true one by two independent errors, whose sum is simulated.
    That of the sentences is estimated by a paired bootstrap. That of tuning is estimated from the
    spread of the runs; since they are few, it follows Student's t with Welch's degrees of freedom,
    where resampling them would give far too narrow an interval.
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
    gaps = resampled[sides[0]].mean(axis=0) - resampled[sides[1]].mean(axis=0)
    rows = len(runs[0])
    sentences = np.var(gaps) * rows / max(1, rows - 1)
    rng = np.random.default_rng(seed)
    draws = rng.standard_t(max(1, changed - 1), _DRAWS)
    errors = [draws * np.sqrt(max(sentences, least))]

    table = np.column_stack([scores, resampled])
    groups = [table[side] for side, fixed in zip(sides, untuned, strict=True) if not fixed]
    spreads = _spreads([table[sides[0]] - table[sides[1]]] if paired else groups)
    if spreads:
        variances, luck, freedoms = np.array(spreads).T
        tuning = variances.sum()
        freedom = tuning**2 / (variances**2 / freedoms).sum() if tuning > TIE**2 else 1
        freedom = max(freedom, len(spreads))  # with two runs each, Welch's is far too cautious
        # Runs also differ by luck on single sentences, which both estimates hold.
        errors.append(
            draws * np.sqrt(max(sentences - luck.sum(), least))
            + rng.standard_t(freedom, _DRAWS) * np.sqrt(tuning)
        )

    # Runs that agree by chance must not make the verdict surer than the sentences allow.
    margin = max(float(np.quantile(np.abs(error), 1 - SIGNIFICANT)) for error in errors)
    beyond = max(int((np.abs(error) >= abs(observed) - TIE).sum()) for error in errors)
    return Difference(
        difference=observed,
        interval=(observed - margin, observed + margin),
        p=(beyond + 1) / (_DRAWS + 1),
        detectable=margin + max(float(np.quantile(error, POWER)) for error in errors),
        counts_tuning=bool(spreads),
    )


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values of several tests, raised so that the chance of any false finding among them
    stays at the level that they are held to (Holm 1979)."""
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return [min(1.0, float(p)) for p in raised[np.argsort(order)]]


def _spreads(groups: Sequence[Rows]) -> list[tuple[float, float, int]]:
    """For each group of several runs: the variance that it adds to the difference, the part of that
    which is luck on single sentences, and its degrees of freedom.

    A run is a row: its score, then its score on each resample.
    """
    lone, found = sum(len(runs) == 1 for runs in groups), []
    for runs in (each for each in groups if len(each) > 1):
        deviations, freedom = runs - runs.mean(axis=0), len(runs) - 1
        share = (1 / len(runs) + lone) / freedom
        squares, luck = (deviations[:, 0] ** 2).sum(), deviations[:, 1:].var(axis=1).sum()
        found.append((share * squares, share * luck, freedom))
    return found


def approximate_randomisation(
    first: Sequence[Rows], second: Sequence[Rows], value: Value, trials: int = 10_000, seed: int = 1
) -> float:
    """Two-sided p, swapping outputs by sentence within each pair of runs (Clark et al. 2011)."""
    require_range("trials", trials, 1)
    rng = np.random.default_rng(seed)
    observed, shuffled = 0.0, np.zeros(trials)
    for ours, theirs in zip(first, second, strict=False):
        change = theirs - ours
        moved = np.concatenate(
            [rng.integers(2, size=(size, len(ours))) @ change for size in _steps(trials, len(ours))]
        )
        our_total, their_total = ours.sum(axis=0), theirs.sum(axis=0)
        observed += value(our_total) - value(their_total)
        shuffled += _values(our_total + moved, value) - _values(their_total - moved, value)
    return _p(np.abs(shuffled), abs(observed))


def paired_bootstrap(
    first: Sequence[Rows], second: Sequence[Rows], value: Value, samples: int = 1000, seed: int = 1
) -> float:
    """Two-sided p: how often a resampled difference strays from the real one by its whole size."""
    sides = first[: len(second)], second[: len(first)]
    observed = mean_score(sides[0], value) - mean_score(sides[1], value)
    ours, theirs = (resampled_scores(runs, value, samples, seed).mean(axis=0) for runs in sides)
    return _p(np.abs(ours - theirs - observed), abs(observed))


def bootstrap_interval(
    runs: Sequence[Rows], value: Value, samples: int = 1000, seed: int = 1
) -> tuple[float, float]:
    """The 95% interval of the mean score over resampled test sets."""
    means = resampled_scores(runs, value, samples, seed).mean(axis=0)
    low, high = np.percentile(means, [2.5, 97.5])
    return float(low), float(high)


def bootstrap_totals(rows: Rows, samples: int, seed: int) -> Rows:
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
    totals = bootstrap_totals(np.hstack(runs), samples, seed)
    return np.array([_values(part, value) for part in np.hsplit(totals, len(runs))])


def _steps(total: int, width: int) -> Iterator[int]:
    step = max(1, _CELLS_AT_ONCE // max(1, width))
    return (min(step, total - start) for start in range(0, total, step))


def _values(totals: Rows, value: Value) -> Rows:
    return np.array([value(row) for row in totals])


def _p(trials: Rows, observed: float) -> float:
    return (int((trials >= observed - TIE).sum()) + 1) / (len(trials) + 1)
