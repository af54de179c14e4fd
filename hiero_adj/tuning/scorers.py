"""The metrics that can be tuned for: each one's statistics, score and smooth stand-in."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.tuning.statistics import BleuReferences, ChrfReferences, References
from hiero_adj.evaluation import Metric
from hiero_adj.evaluation.metrics import by_sentence

Vector = NDArray[np.float64]

# The columns of BLEU's statistics as sacrebleu orders them, then 1 for an exact match.
LENGTH, REFERENCE_LENGTH, MATCHES, TOTALS, EXACT = 0, 1, slice(2, 6), slice(6, 10), 10
# The corner of the brevity penalty is rounded over about this share of the length.
CORNER = 0.01


class Scorer(ABC):
    """Compares translations with the references. ``totals`` are statistics summed over lines."""

    name: str
    references: Sequence[References]

    def __init__(self) -> None:
        self.encode_word = cache(self.encode)

    def statistics(self, sentence: int, texts: Iterable[str]) -> NDArray[np.int32]:
        return self.references[sentence].statistics(map(self.encode, texts))

    def totals(self, texts: Iterable[tuple[int, str]]) -> Vector:
        """Those of some sentences' translations, each given after its number."""
        rows = [self.statistics(i, [text])[0] for i, text in texts]
        return np.asarray(np.sum(rows, axis=0), np.float64)

    @abstractmethod
    def encode(self, text: str) -> bytes:
        """The symbols whose n-grams are counted, in 32 bits each."""

    @abstractmethod
    def score(self, totals: Vector) -> float:
        """The whole set's score, from 0 to 100."""

    @abstractmethod
    def slopes(self, totals: Vector) -> Vector:
        """The derivative of the score's logarithm by each of the totals, which are positive."""

    def curvature(self, totals: Vector) -> float:
        """How fast the slope of the length may fall as the length grows, if that is fast at all."""
        return 0


class BleuScorer(Scorer):
    name = "BLEU"

    def __init__(self, references: Sequence[Sequence[str]]) -> None:
        super().__init__()
        self._metric, sentences = Metric("bleu", references), by_sentence(references)
        words = {word for lines in sentences for line in lines for word in line.split()}
        self._ids = {word: number for number, word in enumerate(words)}
        self.references = [BleuReferences(map(self.encode, lines)) for lines in sentences]

    def encode(self, text: str) -> bytes:
        # Unlike the rest of the toolkit, sacrebleu splits at any Unicode space.
        return array("i", [self._ids.get(word, -1) for word in text.split()]).tobytes()

    def score(self, totals: Vector) -> float:
        return self._metric.from_totals(np.asarray(totals[:EXACT], np.float64)).score

    def slopes(self, totals: Vector) -> Vector:
        """The brevity penalty, max(shortfall, 0), is rounded to a hyperbola."""
        slopes, shortfall = np.zeros_like(totals), _shortfall(totals)
        slopes[MATCHES], slopes[TOTALS] = 0.25, -0.25
        steepness = (1 + shortfall / math.hypot(shortfall, CORNER)) / 2
        slopes[LENGTH], slopes[REFERENCE_LENGTH] = steepness, -steepness
        return slopes / totals

    def curvature(self, totals: Vector) -> float:
        """That of the parabola which touches the hyperbola here, and nowhere dips below it."""
        return 1 / (2 * math.hypot(_shortfall(totals), CORNER) * float(totals[LENGTH]) ** 2)


def _shortfall(totals: Vector) -> float:
    return math.log(totals[REFERENCE_LENGTH] / totals[LENGTH])


class AccuracyScorer(BleuScorer):
    name = "accuracy"

    def score(self, totals: Vector) -> float:
        return 100 * float(totals[EXACT]) / len(self.references)

    def slopes(self, totals: Vector) -> Vector:
        return np.where(np.arange(len(totals)) == EXACT, 1 / totals, 0)

    def curvature(self, totals: Vector) -> float:
        return 0


class ChrfScorer(Scorer):
    """chrF ignores spaces, so ``detokenise`` need only give each token's own characters."""

    name = "chrF"

    def __init__(
        self, references: Sequence[Sequence[str]], beta: float, detokenise: Callable[[str], str]
    ) -> None:
        super().__init__()
        self._square, self._detokenise = beta**2, cache(detokenise)
        sentences = by_sentence(references)
        self.references = [ChrfReferences(map(self.encode, lines), beta) for lines in sentences]

    def encode(self, text: str) -> bytes:
        written = "".join(map(self._detokenise, text.split()))
        return array("i", map(ord, "".join(written.split()))).tobytes()

    def score(self, totals: Vector) -> float:
        orders = totals.reshape(-1, 3)
        ours, theirs, matches = orders[orders[:, :2].all(axis=1)].T
        if not matches.any():
            return 0
        precision, recall = np.mean(matches / ours), np.mean(matches / theirs)
        return float(100 * (1 + self._square) / (1 / precision + self._square / recall))

    def slopes(self, totals: Vector) -> Vector:
        orders = totals.reshape(-1, 3)
        ratios = orders[:, 2:] / orders[:, :2]  # each order's precision and recall
        sums = ratios.sum(axis=0)
        parts = np.array([1, self._square]) / sums
        shares = ratios / sums * parts / parts.sum()
        return np.asarray(np.column_stack([-shares, shares.sum(axis=1)]).ravel() / totals)
