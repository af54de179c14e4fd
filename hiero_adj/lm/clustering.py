"""Sorts the words of a text into classes, by the words that stand beside them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.lm.exchange import Exchanger, Neighbours
from hiero_adj.corpus import Text
from hiero_adj.corpus.ragged import offsets_of
from hiero_adj.lm.classes import UNLISTED
from hiero_adj.support.errors import require_range
from hiero_adj.support.progress import Progress, silent

MAX_CLASSES = 5000
MIN_COUNT = 3  # a rarer word would get the class that suits its few contexts too well
MAX_SWEEPS = 10
SETTLED = 0.005  # the share of tokens that still change class


def cluster_words(text: Text, size: int = 200, *, progress: Progress = silent) -> dict[str, int]:
    """Each word's class, from 0 to ``size`` - 1. The same text always gives the same classes.

    Words seen once or twice are left out. They share the class ``size``, listed under "<unk>".
    """
    require_range("the number of classes", size, 1, MAX_CLASSES)
    counts = np.bincount(text.words, minlength=len(text.vocabulary))
    if (unlisted := text.vocabulary.get(UNLISTED)) >= 0:
        counts[unlisted] = 0
    frequent = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts >= MIN_COUNT)]
    # Words are numbered by rank. Two more, which never move, are all rare words and the boundary.
    rare, boundary = len(frequent), len(frequent) + 1
    ranks = np.full(len(counts), rare, np.int64)
    ranks[frequent] = np.arange(rare)
    tokens = np.insert(ranks[text.words], text.offsets, boundary)
    classes = np.append(np.arange(rare) % size, [size, size + 1]).astype(np.int32)
    exchanger = Exchanger(
        _neighbours(tokens[1:], tokens[:-1], len(classes)),
        _neighbours(tokens[:-1], tokens[1:], len(classes)),
        np.bincount(tokens[1:], minlength=len(classes)),
        classes,
        size + 2,
    )
    for sweep in range(MAX_SWEEPS):
        progress("Clustering words", sweep, MAX_SWEEPS)
        if exchanger.sweep(rare, size) <= SETTLED * len(text.words):
            break
    progress("Clustering words", MAX_SWEEPS, MAX_SWEEPS)
    words = [*map(text.vocabulary.__getitem__, frequent.tolist()), UNLISTED]
    return dict(zip(words, classes[:-1].tolist(), strict=True))


def _neighbours(words: NDArray[np.int64], others: NDArray[np.int64], size: int) -> Neighbours:
    pairs, counts = np.unique(words * size + others, return_counts=True)
    offsets = offsets_of(np.bincount(pairs // size, minlength=size))
    return Neighbours(offsets, (pairs % size).astype(np.int32), counts)
