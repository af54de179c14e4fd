"""Which source word is translated next: a discriminative distortion model.

Each linked target word is anchored to the last source word that it is linked to. A logistic model
learns to tell the next anchor from other source words drawn at random, nearer ones more often.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from types import MappingProxyType

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features.context import JumpScorer
from hiero_adj._kernels.features.edge import EdgeScorer
from hiero_adj._kernels.features.paths import JUMP_FACTS, jump_facts
from hiero_adj.corpus import ParallelCorpus, Vocabulary
from hiero_adj.features.learnt import LearntFeature
from hiero_adj.features.logistic import Examples, Fit, Lesson, LogisticModel
from hiero_adj.features.sentence import Sentence
from hiero_adj.features.tokens import MAX_WORDS, Batch, Tokens, batches_of
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax.trees import Trees

_DRAWS = 5  # for each true jump; those that land outside the sentence are dropped

_TEMPLATES = (
    "distance up down",
    "distance from.word",
    "distance to.word",
    "distance from.tag to.tag",
    "distance from.word to.tag",
    "distance from.tag to.word",
    "distance from.before.word",
    "distance from.after.word",
    "distance to.before.word",
    "distance to.after.word",
    "distance from.tag from.after.tag to.before.tag to.tag",
    "distance from.before.tag from.tag to.tag to.after.tag",
    "forward from.word to.word",
    "forward from.after.word to.before.word",
    "forward from.before.word to.after.word",
    "forward from.after.word to.after.word",
    "forward from.before.word to.before.word",
    "forward up down from.label to.label",
    "forward up down left.label entered.label",
    "forward up down from.word",
    "forward up down to.word",
    "forward up down left.word entered.label",
    "forward up down left.label entered.word",
    "forward up from.tag from.label from.last_dependent.label left.label",
    "forward down to.tag to.label to.first_dependent.label to.last_dependent.label entered.label",
    "forward edges left.label entered.label",
)


class Jumps(LearntFeature):
    """The log probability of the order in which the source words are translated."""

    columns = MappingProxyType({"Jumps": 0.2})
    templates = _TEMPLATES

    def scorers(
        self, source_words: Vocabulary, target_words: Vocabulary
    ) -> Callable[[], EdgeScorer]:
        return lambda: JumpScorer(self._tabulate, np.empty(0, np.uint32))

    def _tabulate(self, sentence: Sentence) -> NDArray[np.float32] | None:
        size = len(sentence.tokens)
        if not 0 < size <= MAX_WORDS:
            return None
        jumps, drawn = _all_jumps(size)
        odds = self.model.log_odds(_examples(Tokens.of(sentence), jumps))
        scores = odds.reshape(drawn.shape) + drawn
        scores -= scores.max(axis=1, keepdims=True)
        table = np.zeros((size + 3, size + 3), np.float32)
        table[1:-1, 2:] = scores - np.log(np.exp(scores).sum(axis=1, keepdims=True))
        return table

    @classmethod
    def train(
        cls, corpus: ParallelCorpus, trees: Trees | None, progress: Progress = silent
    ) -> tuple[LogisticModel, Fit]:
        random = np.random.RandomState(0)
        batches = batches_of(corpus, trees, progress, "learning jumps", bare_every=10)
        lessons = (_lesson(batch, random) for batch in batches)
        return LogisticModel.train(_TEMPLATES, lessons, size=4 * len(corpus.source.words))


@lru_cache(maxsize=64)
def _all_jumps(size: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The jumps, and the log odds that undo the bias of the draws. No word follows itself."""
    origin, goal = np.indices((size + 1, size + 1))
    origin -= 1
    drawn = np.log(np.log1p(1 / np.maximum(abs(goal - origin), 1)))
    jumps = np.reshape(np.broadcast_arrays(origin, goal, 0, size), (4, -1))
    return jumps, np.where(goal == origin, -np.inf, drawn)


def _lesson(batch: Batch, random: np.random.RandomState) -> Lesson:
    offsets, linked = batch.source.offsets, batch.anchors >= 0
    anchors, firsts = batch.anchors[linked], np.append(0, linked.cumsum())[batch.target_offsets]
    origin = np.insert(anchors, firsts[:-1], offsets[:-1] - 1)
    goal = np.insert(anchors, firsts[1:], offsets[1:])
    start, end = np.repeat([offsets[:-1], offsets[1:]], np.diff(firsts) + 1, axis=1)
    # A distance of d is drawn in proportion to ln(1 + 1/d).
    draws = random.uniform(-1, 1, (len(goal), _DRAWS))
    steps = np.copysign((end - start + 2)[:, None] ** abs(draws), draws).astype(np.int64)
    goals = np.column_stack([goal, origin[:, None] + steps])
    inside = (start[:, None] <= goals) & (goals <= end[:, None])
    rows, columns = np.nonzero(inside & (origin != goal)[:, None])
    jumps = np.array([origin[rows], goals[rows, columns], start[rows], end[rows]])
    return Lesson(_examples(batch.source, jumps), columns == 0)


def _examples(tokens: Tokens, jumps: NDArray[np.int64]) -> Examples:
    return tokens.examples(JUMP_FACTS, jump_facts(tokens.relatives, jumps))
