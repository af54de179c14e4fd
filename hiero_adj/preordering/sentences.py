"""The sentences that a reordering grammar learns from, in the form that the kernels read."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.preordering.expectation import factorable
from hiero_adj.corpus import Links, Text
from hiero_adj.preordering.gold import gold_ranks
from hiero_adj.preordering.grammar import TrainingSummary
from hiero_adj.preordering.marks import Marks, mark
from hiero_adj.preordering.settings import PreorderSettings
from hiero_adj.preordering.symbols import OPERATORS, Symbols
from hiero_adj.preordering.terminals import Terminals
from hiero_adj.support.errors import InputError
from hiero_adj.syntax import MarkedSpans

logger = logging.getLogger(__name__)

_SENTENCES_IN_A_BLOCK = 500


@dataclass(frozen=True)
class TrainingSet:
    """Those that have a forest, shuffled so that any run is a fair sample.

    ``words`` are rows of the grammar, and ``ranks`` their places in the gold order.
    """

    symbols: Symbols
    terminals: Terminals
    words: NDArray[np.int32]
    ranks: NDArray[np.int32]
    aligned: NDArray[np.uint8]
    offsets: NDArray[np.int64]
    marks: Marks
    summary: TrainingSummary

    def __len__(self) -> int:
        return len(self.offsets) - 1


def training_set(
    source: Text, links: Links, spans: MarkedSpans | None, settings: PreorderSettings
) -> TrainingSet:
    """``settings`` must be completed, and the links and spans checked."""
    assert settings.complex_splits
    linked = links.lengths > 0
    kept = np.flatnonzero(linked & (source.lengths <= settings.max_length))
    np.random.default_rng(settings.seed).shuffle(kept)
    text = source.take(kept)
    ranks, aligned = gold_ranks(text, links.take(kept))
    usable = np.zeros(len(kept), np.bool_)
    for start in range(0, len(kept), _SENTENCES_IN_A_BLOCK):
        offsets = text.offsets[start : start + _SENTENCES_IN_A_BLOCK + 1]
        usable[start : start + _SENTENCES_IN_A_BLOCK] = factorable(
            OPERATORS, ranks, aligned.view(np.uint8), offsets
        )
    tokens = np.repeat(usable, text.lengths)
    text = source.take(kept[usable])
    summary = TrainingSummary(
        sentences=len(text),
        tokens=len(text.words),
        without_links=int(np.count_nonzero(~linked)),
        too_long=int(np.count_nonzero(linked)) - len(kept),
        irreducible=len(kept) - len(text),
        log_likelihoods=[],
    )
    skipped = (
        f"skipped {summary.without_links:,} without links, {summary.too_long:,} of over "
        f"{settings.max_length} words, and {summary.irreducible:,} with an irreducible "
        "permutation of over five parts"
    )
    if not len(text):
        raise InputError(f"no sentence to learn from: {skipped}", path=source.path)
    logger.info(f"Learning from {len(text):,} of {len(source):,} sentences; {skipped}")
    marks = mark(None if spans is None else spans.take(kept[usable]), len(text), settings)
    symbols = Symbols(marks.labels, settings.complex_splits)
    terminals = Terminals.of(text, settings.min_count)
    ranks, flags = ranks[tokens], aligned[tokens].view(np.uint8)
    return TrainingSet(
        symbols,
        terminals,
        terminals.numbers(text) + len(symbols.nonterminals),
        ranks,
        flags,
        text.offsets,
        marks,
        summary,
    )
