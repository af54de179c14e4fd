"""The candidates of all n-best lists so far, as feature values and BLEU statistics."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.tuning.mira import References
from hiero_adj.decoding import NBestList
from hiero_adj.evaluation import Metric
from hiero_adj.evaluation.metrics import by_sentence

Candidates = tuple[NDArray[np.float64], NDArray[np.int32]]


class Pool:
    """``lists`` has each sentence's candidates. No text is kept."""

    def __init__(self, references: Sequence[Sequence[str]]) -> None:
        self._metric = Metric("bleu", references)
        # Unlike the rest of the toolkit, sacrebleu splits at any Unicode space.
        self._references = [
            References(line.split() for line in lines) for lines in by_sentence(references)
        ]
        self.lists: list[Candidates] = []

    def __len__(self) -> int:
        return sum(len(features) for features, _ in self.lists)

    def bleu(self, totals: Sequence[float]) -> float:
        return self._metric.from_totals(np.array(totals, np.float64)).score

    def extended(self, lists: Iterable[NBestList]) -> tuple[Pool, list[int]]:
        """A pool with one more list for each sentence, and the summed statistics of their bests."""
        larger = copy.copy(self)
        larger.lists = []
        firsts = []
        for i, (found, references) in enumerate(zip(lists, self._references, strict=True)):
            features = found.features
            statistics = references.statistics([text.split() for text in found.texts])
            firsts.append(statistics[0])
            if self.lists:
                features = np.concatenate([self.lists[i][0], features])
                statistics = np.concatenate([self.lists[i][1], statistics])
            larger.lists.append(_distinct(features, statistics))
        return larger, np.sum(firsts, axis=0).tolist()


def _distinct(features: NDArray[np.float64], statistics: NDArray[np.int32]) -> Candidates:
    """The first of each set of candidates that tuning cannot tell apart."""
    # Single precision hides the rounding by which two sums over one derivation may differ.
    rows = np.hstack([features, statistics], dtype=np.float32)
    _, firsts = np.unique(rows.view(f"V{rows[0].nbytes}"), return_index=True)
    firsts.sort()
    return features[firsts], statistics[firsts]
