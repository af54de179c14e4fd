"""Kendall's tau of predicted reorderings, against gold and source order (5.3.2 and 5.5.1)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hiero_adj.corpus import Links, Text
from hiero_adj.errors import InputError
from hiero_adj.evaluation import kendall_tau
from hiero_adj.preordering.gold import gold_ranks
from hiero_adj.preordering.parsing import Preorderer
from hiero_adj.progress import Progress, silent


@dataclass(frozen=True)
class PreorderingScores:
    """Means over the sentences that have links and two words or more."""

    sentences: int
    source_to_gold: float
    predicted_to_gold: float
    predicted_to_source: float

    @property
    def gain(self) -> float:
        return self.predicted_to_gold - self.source_to_gold


def evaluate_preordering(
    preorderer: Preorderer,
    source: Text,
    links: Links,
    *,
    jobs: int = 1,
    progress: Progress = silent,
) -> PreorderingScores:
    """Reorder ``source``, and compare with its own order and with the one that its links give."""
    predictions = preorderer.permute_all(source, jobs=jobs, progress=progress)
    return score_permutations((order for _, order in predictions), source, links)


def score_permutations(
    permutations: Iterable[Sequence[int]], source: Text, links: Links
) -> PreorderingScores:
    """``permutations`` has one for each sentence, as `Preorderer.permutation` gives them."""
    ranks, _ = gold_ranks(source, links)
    golds = map(ranks.__getitem__, map(slice, source.offsets[:-1], source.offsets[1:]))
    taus = []
    for order, gold, linked in zip(permutations, golds, links.lengths, strict=True):
        if linked and len(gold) > 1:
            original, predicted = np.arange(len(gold)), np.argsort(order)
            pairs = ((original, gold), (predicted, gold), (predicted, original))
            taus.append([kendall_tau(*pair) for pair in pairs])
    if not taus:
        raise InputError("no sentence has links and two words or more", path=source.path)
    return PreorderingScores(len(taus), *np.mean(taus, axis=0).tolist())
