"""The sentences that a reordering grammar learns from, in the form that the kernels read."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.preordering.expectation import enclosing, factorable
from hiero_adj.corpus import Links, Text
from hiero_adj.preordering.gold import gold_ranks
from hiero_adj.preordering.grammar import TrainingSummary
from hiero_adj.preordering.settings import SPLITS, PreorderSettings
from hiero_adj.preordering.symbols import OPERATORS, HardLabel, Symbols, Terminals
from hiero_adj.support.errors import InputError
from hiero_adj.syntax import MarkedSpans

logger = logging.getLogger(__name__)

PHRASE = "phr"
_SENTENCES_IN_A_BLOCK = 500


class Marks(NamedTuple):
    """Rows of start, end, hard label and emission. Other spans have label 0 and emit 0, "phr"."""

    rows: NDArray[np.int32]
    offsets: NDArray[np.int64]
    labels: list[HardLabel]
    emitted: list[str]

    def of(self, sentence: int) -> NDArray[np.int32]:
        return self.rows[self.offsets[sentence] : self.offsets[sentence + 1]]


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
        usable[start : start + len(offsets) - 1] = factorable(OPERATORS, ranks, aligned, offsets)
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
    words = terminals.numbers(text) + len(symbols.nonterminals)
    order = ranks[tokens], aligned[tokens]
    return TrainingSet(symbols, terminals, words, *order, text.offsets, marks, summary)


def mark(spans: MarkedSpans | None, sentences: int, settings: PreorderSettings) -> Marks:
    """Hard labels and emissions (Arnoult 2021, 5.3.1 and 5.4). ``settings`` must be completed."""
    assert settings.split and settings.latent_splits and settings.label_splits
    labels = [HardLabel("P", settings.latent_splits)]
    if spans is None:
        spans = MarkedSpans.from_sentences([""] * sentences)
    # Preterminals are not split, so a single word's mark says nothing.
    spans = spans.where(spans.ends - spans.starts > 1)
    letters = SPLITS[settings.split]
    hard = np.zeros(len(spans.starts), np.int32)
    for name in dict.fromkeys(each for each in letters if each != "P"):
        chosen = np.where(spans.is_adjunct, letters[0] == name, letters[1] == name)
        hard[chosen] = len(labels)
        if not settings.refine:
            labels.append(HardLabel(name, settings.latent_splits))
            continue
        assert spans.labels is not None and spans.label_names is not None
        counts = np.bincount(spans.labels[chosen])
        common = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        if not 0 < len(common) <= settings.max_labels:
            # The rarest labels share the bare letters.
            common = common[: settings.max_labels - 1]
            labels.append(HardLabel(name, settings.label_splits))
        for label in common.tolist():
            hard[chosen & (spans.labels == label)] = len(labels)
            labels.append(HardLabel(f"{name}:{spans.label_names[label]}", settings.label_splits))
    emitted, names = _emissions(spans, settings.emissions)
    rows = np.column_stack([spans.starts, spans.ends, hard, emitted]).astype(np.int32)
    return Marks(rows, spans.offsets, labels, names)


def _emissions(spans: MarkedSpans, order: str) -> tuple[NDArray[np.int64], list[str]]:
    """A number from 1 for each dependency label, or each pair of a label and its governor's.

    The list names the numbers, from 0.
    """
    if order == "none":
        return np.zeros(len(spans.starts), np.int64), [PHRASE]
    assert spans.labels is not None and spans.label_names is not None
    keys = spans.labels.astype(np.int64) << 16
    if order == "first-order":
        parents = enclosing(spans.ends, spans.offsets)
        keys |= np.where(parents < 0, 0, spans.labels[parents].astype(np.int64) + 1)
    distinct, numbers = np.unique(keys, return_inverse=True)
    governors = ["", *(f" of {name}" for name in spans.label_names)]
    names = [spans.label_names[key >> 16] + governors[key & 0xFFFF] for key in distinct.tolist()]
    return numbers + 1, [PHRASE, *names]
