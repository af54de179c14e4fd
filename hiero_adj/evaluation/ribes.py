"""RIBES (Isozaki et al. 2010): how far the words that match stand in the reference's order."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np

from hiero_adj.corpus.text import tokens
from hiero_adj.evaluation.base import SentenceMetric

_ALPHA, _BETA = 0.25, 0.10


class Ribes(SentenceMetric):
    name = "RIBES"
    compares = "words"
    settings = f"alpha:{_ALPHA:.2f}|beta:{_BETA:.2f}"

    def score(self, hypothesis: str, reference: str) -> float:
        ours, theirs = tokens(hypothesis), tokens(reference)
        places = np.array(_places(ours, theirs))
        if len(places) < min(2, len(theirs)):
            return 0.0
        pairs = math.comb(len(places), 2)
        in_order = int(np.triu(places[:, None] < places).sum()) / pairs if pairs else 1.0
        precision = len(places) / len(ours)
        brevity = min(1.0, math.exp(1 - len(theirs) / len(ours)))
        return float(100 * in_order * precision**_ALPHA * brevity**_BETA)


def _places(ours: list[str], theirs: list[str]) -> list[int]:
    """The place in the reference of each of our words that has one.

    A word is placed by the shortest n-gram that ends or starts with it and occurs exactly once in
    each sentence. Of two that are equally short, the one that ends with it decides, as in NTT's
    scorer.
    """
    places: dict[int, int] = {}
    ngrams: Sequence[Sequence[Hashable]] = ours, theirs
    for size in range(1, len(ours) + 1):
        own, other = map(Counter, ngrams)
        if len(places) == len(ours) or own.keys().isdisjoint(other):
            break
        starts = {
            ngram: at for at, ngram in enumerate(ngrams[1]) if own[ngram] == other[ngram] == 1
        }
        for offset in (size - 1, 0):
            for at, ngram in enumerate(ngrams[0]):
                if ngram in starts:
                    places.setdefault(at + offset, starts[ngram] + offset)
        # Two n-grams side by side make the next longer one.
        ids: dict[Hashable, int] = {}
        ngrams = [[ids.setdefault(two, len(ids)) for two in pairwise(side)] for side in ngrams]
    return [places[at] for at in sorted(places)]
