"""Word-order metrics: Kendall's tau, and LR-KB1 after Birch and Osborne (2011)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hiero_adj.corpus.links import Links
from hiero_adj.corpus.parallel import link_reach
from hiero_adj.evaluation.base import CorpusMetric, TextOptions, ratio
from hiero_adj.support.errors import InputError

SentenceLinks = Iterable[tuple[int, int]]


@dataclass(frozen=True)
class WordOrder:
    """For each sentence: its source length, and its links to the translation and the reference."""

    source_lengths: Sequence[int]
    hypothesis_links: Sequence[SentenceLinks]
    reference_links: Sequence[SentenceLinks]


def target_ranks(
    lengths: NDArray[np.int64], links: Links
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """For every token of sentences of these lengths: its place when its sentence is put in target
    order (Arnoult 2021, 5.3.2), and whether it has links.

    A word stands at the mean of its links. One without links joins its right neighbour, or at the
    end of the sentence its left one. Ties keep the source order.
    """
    ends, size = np.cumsum(lengths), int(lengths.sum())
    tokens = np.repeat(ends - lengths, links.lengths) + links.pairs[:, 0]
    counts = np.bincount(tokens, minlength=size)
    means = np.bincount(tokens, links.pairs[:, 1], size) / np.maximum(counts, 1)
    own, starts = np.arange(size), np.repeat(ends - lengths, lengths)
    right = np.minimum.accumulate(np.where(counts, own, size)[::-1])[::-1]
    left = np.maximum.accumulate(np.where(counts, own, -1))
    anchors = np.where(right < np.repeat(ends, lengths), right, np.where(left >= starts, left, own))
    ranks = np.empty(size, np.int64)
    ranks[np.lexsort((means[anchors], starts))] = own - starts
    return ranks, counts > 0


def kendall_tau(first: ArrayLike, second: ArrayLike) -> float:
    """The share of word pairs that two rankings put in the same order; 1 below two words."""
    ranks = np.asarray(second)[np.argsort(first)]
    pairs = len(ranks) * (len(ranks) - 1) // 2
    return int(np.triu(ranks[:, None] < ranks).sum()) / pairs if pairs else 1.0


def order_statistics(order: WordOrder, bleu: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    """Rows for ``tau`` and ``LR-KB1``; lengths and word matches come from sacrebleu's rows."""
    columns = (order.source_lengths, order.hypothesis_links, order.reference_links)
    if any(len(column) != len(bleu) for column in columns):
        raise InputError(f"word-order metrics need links for each of the {len(bleu):,} sentences")
    lengths, rankings = np.array(order.source_lengths, np.int64), []
    for links in map(Links.from_sentences, columns[1:]):
        if len(outside := np.flatnonzero(link_reach(links)[:, 0] > lengths)):
            raise InputError(f"a link of sentence {outside[0] + 1} is outside its source")
        rankings.append(np.split(target_ranks(lengths, links)[0], np.cumsum(lengths)[:-1]))
    tau = np.array(list(map(kendall_tau, *rankings)))
    ones = np.ones(len(bleu))
    brevity = np.array([_brevity(*lengths) for lengths in bleu[:, :2]])
    return {
        "tau": np.column_stack([tau, ones]),
        "LR-KB1": np.column_stack([tau * brevity, ones, bleu[:, :3]]),
    }


class _Tau(CorpusMetric):
    """Its rows, like those of LR-KB1, come from `order_statistics`, since they need links."""

    name, digits, settings = "tau", 3, "pairs in order|mean over sentences"

    def value(self, totals: NDArray[np.float64]) -> float:
        return ratio(totals)

    def signature(self, options: TextOptions, references: int | None) -> str:
        return self.settings

    def tokenisation(self, options: TextOptions) -> str:
        return super().tokenisation(TextOptions())


class _LrKb1(_Tau):
    name, settings = "LR-KB1", "alpha:0.5|tau:pairs in order|lexical:BLEU-1"

    def value(self, totals: NDArray[np.float64]) -> float:
        """Half the mean tau, each scaled by its brevity penalty, and half the corpus' BLEU-1."""
        order, sentences, length, reference_length, matches = totals.tolist()
        bleu_1 = _brevity(length, reference_length) * matches / length if length else 0.0
        return float(order / sentences + bleu_1) / 2


ORDER_METRICS = _Tau(), _LrKb1()


def _brevity(length: float, reference_length: float) -> float:
    if length >= reference_length:
        return 1.0
    return math.exp(1 - reference_length / length) if length else 0.0
