"""MIRA's candidate translations, as feature values and statistics. No text is kept."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.tuning.mira import Lists

Candidates = tuple[NDArray[np.float64], NDArray[np.int32]]
"""One sentence's: a row of feature values and a row of statistics for each."""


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


def _distinct(lists: Iterable[Candidates]) -> Candidates:
    """The first of each set of candidates that tuning cannot tell apart."""
    features, statistics = map(np.concatenate, zip(*lists, strict=True))
    # Single precision hides the rounding by which two sums over one derivation may differ.
    rows = np.hstack([features, statistics], dtype=np.float32)
    _, firsts = np.unique(rows.view(f"V{rows[0].nbytes}"), return_index=True)
    firsts.sort()
    return features[firsts], statistics[firsts]
