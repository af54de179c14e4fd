"""Kendall's tau of predicted reorderings, and label precision (5.3.2, 5.4.3 and 5.5.1)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hiero_adj.corpus import Links, Text
from hiero_adj.evaluation.word_order import kendall_tau
from hiero_adj.preordering.gold import gold_ranks
from hiero_adj.preordering.grammar import ReorderingGrammar
from hiero_adj.preordering.items import Parser
from hiero_adj.preordering.parsing import Preorderer
from hiero_adj.preordering.sentences import PHRASE, mark
from hiero_adj.support.errors import InputError, SettingsError, require_range
from hiero_adj.support.parallel import ordered_map
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import MarkedSpans
from hiero_adj.syntax.spans import checked_spans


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


def label_precision(
    grammar: ReorderingGrammar,
    source: Text,
    spans: MarkedSpans,
    *,
    jobs: int = 1,
    progress: Progress = silent,
) -> float:
    """How often a node of a sentence's best sampled tree emits its span's label (Table 5.8).

    The thesis draws a label for each node; this is the expected value of that. It is a mean over
    the sentences that have from two words to the grammar's ``max_length``.
    """
    require_range("jobs", jobs, 1)
    if grammar.emissions is None:
        raise SettingsError(
            "label precision needs the labels that the grammar emits, and it holds none",
            remedy="Train it with --emissions zero-order or first-order.",
        )
    grammar.settings.require_marks(spans=True, labels=spans.labels is not None)
    marks = mark(checked_spans(spans, source), len(source), grammar.settings)
    parser, emitted = Parser(grammar), dict(zip(*grammar.emissions, strict=True))

    def precision(sentence: int) -> float:
        rows = marks.of(sentence).tolist()
        labels = {(start, end): marks.emitted[label] for start, end, _, label in rows}
        nodes = parser.best_tree(source[sentence]).nodes.tolist()
        wanted = [(labels.get((start, end), PHRASE), symbol) for symbol, start, end in nodes]
        return sum(float(emitted[name][at]) for name, at in wanted if name in emitted) / len(nodes)

    longest = grammar.settings.max_length
    sentences = np.flatnonzero((source.lengths > 1) & (source.lengths <= longest)).tolist()
    if not sentences:
        raise InputError(f"no sentence has from 2 to {longest} words", path=source.path)
    total = 0.0
    for done, each in enumerate(ordered_map(precision, sentences, jobs), 1):
        total += each
        progress("Sampling trees", done, len(sentences))
    return total / len(sentences)
