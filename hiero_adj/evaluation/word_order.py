"""Word-order metrics: Kendall's tau, and LR-KB1 after Birch and Osborne (2011)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hiero_adj.support.errors import InputError

SentenceLinks = Iterable[tuple[int, int]]


@dataclass(frozen=True)
class WordOrder:
    """For each sentence: its source length, and its links to the translation and the reference."""

    source_lengths: Sequence[int]
    hypothesis_links: Sequence[SentenceLinks]
    reference_links: Sequence[SentenceLinks]


def target_ranks(length: int, links: SentenceLinks) -> NDArray[np.intp]:
    """Each source word's place when the source is put in target order (Arnoult 2021, 5.3.2).

    A word stands at the mean of its links. One without links joins its right neighbour, or at the
    end of the sentence its left one. Ties keep the source order.
    """
    sums, counts = np.zeros(length), np.zeros(length)
    for source, target in links:
        if not 0 <= source < length:
            raise InputError(f"link {source}-{target} is outside a sentence of {length} words")
        sums[source] += target
        counts[source] += 1
    linked = np.flatnonzero(counts)
    if not len(linked):
        return np.arange(length)
    anchors = linked[np.minimum(np.searchsorted(linked, np.arange(length)), len(linked) - 1)]
    return np.argsort(np.argsort(sums[anchors] / counts[anchors], kind="stable"))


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
    tau = np.array(
        [
            kendall_tau(target_ranks(length, ours), target_ranks(length, theirs))
            for length, ours, theirs in zip(*columns, strict=True)
        ]
    )
    ones = np.ones(len(bleu))
    brevity = np.array([_brevity(*lengths) for lengths in bleu[:, :2]])
    return {
        "tau": np.column_stack([tau, ones]),
        "LR-KB1": np.column_stack([tau * brevity, ones, bleu[:, :3]]),
    }


def mean_tau(totals: NDArray[np.float64]) -> float:
    return float(totals[0] / totals[1])


def lr_kb1(totals: NDArray[np.float64]) -> float:
    """Half the mean tau, each scaled by its brevity penalty, and half the corpus' BLEU-1."""
    order, sentences, length, reference_length, matches = totals.tolist()
    bleu_1 = _brevity(length, reference_length) * matches / length if length else 0.0
    return float(order / sentences + bleu_1) / 2


def _brevity(length: float, reference_length: float) -> float:
    if length >= reference_length:
        return 1.0
    return math.exp(1 - reference_length / length) if length else 0.0
