"""Candidate translations of the tuning set, as feature values and statistics. No text is kept."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hiero_adj._kernels.tuning.statistics import Lists, References
from hiero_adj.evaluation import Metric
from hiero_adj.evaluation.metrics import by_sentence

Vector = NDArray[np.float64]
Candidates = tuple[NDArray[np.float64], NDArray[np.int32]]
"""One sentence's: a row of feature values and a row of statistics for each."""

# The columns of statistics: BLEU's as sacrebleu orders them, then 1 for an exact match.
LENGTH, REFERENCE_LENGTH, MATCHES, TOTALS, EXACT = 0, 1, slice(2, 6), slice(6, 10), 10


class Judge:
    """Compares translations with the references."""

    def __init__(self, references: Sequence[Sequence[str]]) -> None:
        self._metric = Metric("bleu", references)
        # Unlike the rest of the toolkit, sacrebleu splits at any Unicode space.
        self._references = [
            References(line.split() for line in lines) for lines in by_sentence(references)
        ]

    def __len__(self) -> int:
        return len(self._references)

    def statistics(self, sentence: int, texts: Iterable[str]) -> NDArray[np.int32]:
        return self._references[sentence].statistics([text.split() for text in texts])

    def score(self, objective: str, totals: ArrayLike) -> float:
        """BLEU or accuracy, from 0 to 100, of statistics summed over as many lines as the set's."""
        totals = np.asarray(totals, np.float64)
        if objective == "accuracy":
            return 100 * float(totals[EXACT]) / len(self)
        return self._metric.from_totals(totals[:EXACT]).score


@dataclass(frozen=True)
class Pool:
    """``lists`` has each sentence's candidates. Its length is the number of them all."""

    lists: Sequence[Candidates] = ()

    def __len__(self) -> int:
        return sum(len(features) for features, _ in self.lists)

    def __add__(self, other: Pool) -> Pool:
        """The candidates of both, each once. They are for the same sentences, unless empty."""
        pools = [pool.lists for pool in (self, other) if pool.lists]
        return Pool([_distinct(lists) for lists in zip(*pools, strict=True)])

    def kernel(self) -> Lists:
        return Lists(self.lists, self.lists[0][0].shape[1])

    def firsts(self) -> NDArray[np.int32]:
        """The statistics of each sentence's first candidate."""
        return np.array([statistics[0] for _, statistics in self.lists])


def _distinct(lists: Iterable[Candidates]) -> Candidates:
    """The first of each set of candidates that tuning cannot tell apart."""
    features, statistics = map(np.concatenate, zip(*lists, strict=True))
    # Single precision hides the rounding by which two sums over one derivation may differ.
    rows = np.hstack([features, statistics], dtype=np.float32)
    _, firsts = np.unique(rows.view(f"V{rows[0].nbytes}"), return_index=True)
    firsts.sort()
    return features[firsts], statistics[firsts]
