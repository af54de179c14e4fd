"""The order of dependents, after Gao, Koehn and Birch (2011).

A word and its dependents are a family. A logistic model gives the odds that two members of a family
change places in the translation, and a derivation pays for each order that goes against the odds.
"""

from __future__ import annotations

from collections.abc import Callable
from types import MappingProxyType

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features import order as kernel
from hiero_adj._kernels.features.edge import EdgeScorer
from hiero_adj.corpus import ParallelCorpus, Vocabulary
from hiero_adj.features.learnt import LearntFeature
from hiero_adj.features.logistic import Examples, Fit, Lesson, LogisticModel
from hiero_adj.features.sentence import Sentence
from hiero_adj.features.tokens import MAX_WORDS, Batch, Tokens, batches_of
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax.trees import Trees

# Every template is conjoined with `sides`: where the head stands, or which member it is.
_TEMPLATES = tuple(
    f"sides {template}"
    for template in (
        "left.role right.role",
        "left.role right.role head.tag",
        "left.role right.role head.label",
        "left.role right.role head.word",
        "left.role right.role head.tag head.label head.head.tag",
        "left.role right.role head.label head.head.word",
        "left.role right.role left.tag right.tag",
        "left.role right.role left.word",
        "left.role right.role right.word",
        "left.role right.role left.word right.tag",
        "left.role right.role left.tag right.word",
        "left.word right.word",
        "left.role left.word",
        "right.role right.word",
        "left.role left.word head.word",
        "right.role right.word head.word",
        "left.role right.role left.size right.size",
        "left.role right.role between",
        "left.role right.role left_first.word",
        "left.role right.role right_first.word",
        "left.role right.role left_last.word",
        "left.role right.role right_last.word",
        "right.role right.word right_last.word",
        "left.role right.role left_first.tag left_last.tag",
        "left.role right.role right_first.tag right_last.tag",
        "left.role right.role left_first.before.word",
        "left.role right.role left_last.after.word",
        "left.role right.role right_first.before.word",
        "left.role right.role right_last.after.word",
        "left.role right.role left_first.before.tag right_last.after.tag",
        "left.role right.role left_last.after.label right_first.before.label between",
    )
)


class DependentOrder(LearntFeature):
    """Minus the log odds against the order that a derivation gives to a word's dependents.

    ``AdjunctOrder`` is for pairs with an adjunct, and ``DependentOrder`` for the others.
    ``HeadOrder`` judges every pair by its two head words alone. An order that a rule leaves open,
    as for a word without links, costs nothing. All are 0 for a line without a tree.
    """

    columns = MappingProxyType({"DependentOrder": 0.2, "AdjunctOrder": 0.6, "HeadOrder": 0.25})
    templates = _TEMPLATES
    needs_trees = True

    def scorers(
        self, source_words: Vocabulary, target_words: Vocabulary
    ) -> Callable[[], EdgeScorer]:
        return lambda: kernel.OrderScorer(self._tabulate)

    def _tabulate(self, sentence: Sentence) -> NDArray[np.float64] | None:
        size = len(sentence.tokens)
        if sentence.tree is None or not 1 < size <= MAX_WORDS:
            return None
        tokens = Tokens.of(sentence)
        pairs = kernel.sibling_pairs(tokens.heads, tokens.offsets)
        odds = self.model.log_odds(_examples(tokens, pairs))[:, 0]
        adjuncts = [span[:2] for span in sentence.marks or () if span[2]]
        return kernel.order_totals(pairs, odds, tokens.heads, adjuncts)

    @classmethod
    def train(
        cls, corpus: ParallelCorpus, trees: Trees | None, progress: Progress = silent
    ) -> tuple[LogisticModel, Fit]:
        batches = batches_of(corpus, trees, progress, "learning the order of dependents")
        size = 2 * len(corpus.source.words)
        return LogisticModel.train(_TEMPLATES, map(_lesson, batches), size=size)


def _lesson(batch: Batch) -> Lesson:
    """A token's place in the target is the mean of its links. Pairs that tie teach nothing."""
    tokens, (sources, targets) = batch.source, batch.links
    counts = np.bincount(sources, minlength=len(tokens.words))
    places = np.bincount(sources, targets, len(counts)) / np.where(counts, counts, np.nan)
    pairs = kernel.sibling_pairs(tokens.heads, tokens.offsets)
    pairs = pairs[tokens.columns[2, pairs[:, 0]] != 0]  # of sentences that have a tree
    shares = kernel.swapped_shares(pairs, places)
    known = abs(shares - 0.5) > 0
    return Lesson(_examples(tokens, pairs[known]), shares[known] > 0.5)


def _examples(tokens: Tokens, pairs: NDArray[np.int32]) -> Examples:
    return tokens.examples(kernel.PAIR_FACTS, kernel.pair_facts(pairs, tokens.columns))
