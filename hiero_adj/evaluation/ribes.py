"""RIBES (Isozaki et al. 2010): how far the words that match stand in the reference's order."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus.text import tokens
from hiero_adj.evaluation.base import SentenceMetric

_ALPHA, _BETA = 0.25, 0.10


class Ribes(SentenceMetric):
    name = "RIBES"
    compares = "words"
    settings = f"alpha:{_ALPHA:.2f}|beta:{_BETA:.2f}"

    def score(self, hypothesis: str, reference: str) -> float:
        ours, theirs = tokens(hypothesis), tokens(reference)
        places = _places(ours, theirs)
        if len(places) < min(2, len(theirs)):
            return 0.0
        pairs = math.comb(len(places), 2)
        in_order = int(np.triu(places[:, None] < places).sum()) / pairs if pairs else 1.0
        precision = len(places) / len(ours)
        brevity = min(1.0, math.exp(1 - len(theirs) / len(ours)))
        return float(100 * in_order * precision**_ALPHA * brevity**_BETA)


def _places(ours: list[str], theirs: list[str]) -> NDArray[np.intp]:
    """The place in the reference of each of our words that has one.

    A word is placed by the shortest n-gram that ends or starts with it and occurs exactly once in
    each sentence. Of two that are equally short, the one that ends with it decides, as in NTT's
    scorer.
    """
    ids: dict[str, int] = {}
    first, second = (
        np.array([ids.setdefault(word, len(ids)) for word in words], np.intp)
        for words in (ours, theirs)
    )
    left_size, left_place = _unique_endings(first, second)
    right_size, right_place = _unique_endings(first[::-1], second[::-1])
    right_size, right_place = right_size[::-1], len(theirs) - 1 - right_place[::-1]
    places = np.where(left_size <= right_size, left_place, right_place)
    return np.asarray(places[np.isfinite(np.minimum(left_size, right_size))])


def _unique_endings(
    ours: NDArray[np.intp], theirs: NDArray[np.intp]
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """For each of our words: the size of the shortest such n-gram that ends with it (infinite if
    there is none), and where that ends in the reference."""
    sizes, places = np.full(len(ours), np.inf), np.zeros(len(ours), np.intp)
    both = np.concatenate([theirs, [-1], ours])
    # runs[j + 1] counts the words that agree, going back from our word and from both[j].
    runs = np.zeros(len(both) + 1, np.intp)
    for at, word in enumerate(ours):
        runs[1:] = (runs[:-1] + 1) * (both == word)
        others = runs[1:].copy()
        place = int(others[: len(theirs)].argmax())
        longest = others[place]
        others[place] = others[len(theirs) + 1 + at] = 0
        if (shortest := others.max() + 1) <= longest:
            sizes[at], places[at] = shortest, place
    return sizes, places
