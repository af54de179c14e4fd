"""Metrics for spelling and transliteration, where a line is often one word."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj.evaluation.base import CorpusMetric, ratio


class Accuracy(CorpusMetric):
    """The percentage of lines that equal one of their references."""

    name = "accuracy"

    def count(self, hypothesis: str, references: Sequence[str]) -> Sequence[float]:
        return hypothesis in references, 1

    def value(self, totals: NDArray[np.float64]) -> float:
        return 100 * ratio(totals)


class CharacterErrorRate(CorpusMetric):
    """Character edits per 100 characters of the nearest reference, spaces included."""

    name = "CER"
    higher_is_better = False

    def count(self, hypothesis: str, references: Sequence[str]) -> Sequence[float]:
        from rapidfuzz.distance import Levenshtein

        counts = [(Levenshtein.distance(hypothesis, each), len(each)) for each in references]
        return min(counts, key=lambda pair: (pair[0], -pair[1]))

    def value(self, totals: NDArray[np.float64]) -> float:
        return 100 * ratio(totals)
