"""Links for a few held-out sentence pairs, from the word probabilities of a linked corpus.

Each word chooses among the other side's words and NULL, as in fast_align, by translation
probability and nearness to the diagonal. Where the two directions agree well enough, words link.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Links, ParallelCorpus, Text
from hiero_adj.corpus.parallel import require_same_count

_TENSION = 4.0
_NULL_PRIOR = 0.08
_UNSEEN = 1e-4  # the probability of a pair of words that were never linked
_LEAST_POSTERIOR = 0.45  # the mean of both directions, so one confident direction is enough
_MOST_CELLS = 1_000_000  # longer pairs get no links


def link_like(training: ParallelCorpus, source: Text, target: Text) -> Links:
    require_same_count(source, target)
    lexicon = _Lexicon(training)
    sentences = [
        np.split(text.vocabulary.ids_in(known.vocabulary)[text.words], text.offsets[1:-1])
        for text, known in ((source, training.source), (target, training.target))
    ]
    pairs = list(zip(*sentences, strict=True))[: len(source)]
    return Links.from_sentences(lexicon.link(*pair) for pair in pairs)


class _Lexicon:
    """Counts of links. Each side's last id, and so -1, stands for an unknown word."""

    def __init__(self, corpus: ParallelCorpus) -> None:
        sentences = np.repeat(np.arange(len(corpus)), corpus.links.lengths)
        linked, self.totals, self.nulls = [], [], []
        for side, text in enumerate((corpus.source, corpus.target)):
            places = text.offsets[sentences] + corpus.links.pairs[:, side]
            linked.append(text.words[places].astype(np.int64))
            alone = np.repeat(corpus.links.lengths > 0, text.lengths)
            alone[places] = False
            size = len(text.vocabulary) + 1
            self.totals.append(np.bincount(linked[side], minlength=size))
            self.nulls.append(np.bincount(text.words[alone], minlength=size) / max(alone.sum(), 1))
        # The greatest key ends every search.
        keys = np.append(linked[0] << 32 | linked[1], np.iinfo(np.int64).max)
        self.keys, self.counts = np.unique(keys, return_counts=True)

    def link(self, source: NDArray[np.int32], target: NDArray[np.int32]) -> list[tuple[int, int]]:
        if not 0 < len(source) * len(target) <= _MOST_CELLS:
            return []
        words = source[:, None], target[None, :]
        keys = words[0].astype(np.int64) << 32 | words[1]
        places = np.searchsorted(self.keys, keys)
        counts = self.counts[places] * (self.keys[places] == keys)
        i, j = ((np.arange(each.size).reshape(each.shape) + 0.5) / each.size for each in words)
        nearness = np.exp(-_TENSION * abs(i - j))
        posteriors = np.zeros(keys.shape)
        for given in (0, 1):
            prior = (1 - _NULL_PRIOR) * nearness / nearness.sum(given, keepdims=True)
            scores = prior * (counts / (self.totals[given][words[given]] + 1) + _UNSEEN)
            null = _NULL_PRIOR * self.nulls[1 - given][words[1 - given]]
            posteriors += scores / (scores.sum(given, keepdims=True) + null) / 2
        return [(i, j) for i, j in np.argwhere(posteriors > _LEAST_POSTERIOR).tolist()]
