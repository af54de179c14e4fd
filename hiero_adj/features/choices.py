"""Which target words a source word calls for, given the words around it and its place in the tree.

Counts give each source word's usual choices their probabilities. A logistic model corrects those by
the context, and the feature's value is that correction: the rules and the language model know the
rest. This is a discriminative lexicon with local context (after Carpuat and Wu 2007).
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from types import MappingProxyType
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features.context import ChoiceScorer, NeighbourScorer
from hiero_adj._kernels.features.edge import EdgeScorer
from hiero_adj.corpus import ParallelCorpus, Vocabulary
from hiero_adj.features.learnt import LearntFeature
from hiero_adj.features.logistic import Fit, Lesson, LogisticModel, log_shares
from hiero_adj.features.sentence import Sentence
from hiero_adj.features.tokens import Batch, Tokens, batches_of, hashed
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax.trees import Trees

Events: TypeAlias = tuple[NDArray[np.int64], NDArray[np.uint32], NDArray[np.uint32]]
"""Source tokens; a side for each, 1 for the word before or else 0; and the hashed word there."""

_NO_WORD = 1  # as in extensions/features/context.pyx
_CHOICES = 16  # with "any other word" and "none"
_NEIGHBOURS = 24
_LEAST_COUNT = 8  # rarer source words share one row of probabilities
_SMOOTHING = 4  # so many more events, shared among a word's choices as those of all words are

_CONTEXTS = (
    "own.tag own.label",
    "own.before.word",
    "own.after.word",
    "own.before.before.word",
    "own.after.after.word",
    "own.before.word own.after.word",
    "own.before.tag own.after.tag",
    "own.head.word",
    "own.head.head.word",
    "own.label own.head.tag own.head.label",
    "own.first_dependent.word",
    "own.last_dependent.word",
    "length",
)
_ANY_WORD = (
    "own.tag own.label own.head.tag own.head.label",
    "own.tag own.before.tag own.after.tag own.after.after.tag",
    "own.label own.head.word",
    "own.label own.head.word own.head.head.word",
    "own.label own.head.word own.head.head.tag",
    "own.tag own.before.word",
    "own.tag own.after.word",
    "own.after.word own.after.after.word",
    "own.before.word own.before.before.word",
    "own.label own.first_dependent.word own.last_dependent.label",
    "own.label own.phrase_start.before.word",
    "own.label own.phrase_end.after.word",
)
_FACTS = "own", "length", "side"
_TEMPLATES = (*(f"own.word {context}" for context in _CONTEXTS), *_ANY_WORD)


class _Choosing(LearntFeature):
    """With ``shared``, all source words choose among the same target words."""

    shared: ClassVar[bool] = False

    @staticmethod
    @abstractmethod
    def events(batch: Batch) -> Events: ...

    @staticmethod
    def tables_fit(tables: Mapping[str, NDArray[Any]]) -> bool:
        words, choices, odds = (tables[name] for name in ("words", "choices", "odds"))
        rows, width = choices.shape
        return bool(
            words.dtype == choices.dtype == np.uint32
            and odds.dtype == np.float32
            and (words.shape, odds.shape) == ((rows,), (rows, width - 1))
            and rows
            and width in (_CHOICES, _NEIGHBOURS)
            and np.isfinite(odds).all()
        )

    @classmethod
    def train(
        cls, corpus: ParallelCorpus, trees: Trees | None, progress: Progress = silent
    ) -> tuple[LogisticModel, Fit]:
        counted = [np.empty(0, np.uint64)]
        for batch in batches_of(corpus, None, progress, "counting linked words"):
            tokens, sides, words = cls.events(batch)
            sources = batch.source.words[tokens] ^ sides
            counted.append(sources.astype(np.uint64) << np.uint64(32) | words)
        tables = _usual_choices(np.concatenate(counted), cls.shared)

        def lesson(batch: Batch) -> Lesson:
            tokens, sides, words = cls.events(batch)
            rows = _rows(tables["words"], batch.source.words[tokens] ^ sides)
            answers = (tables["choices"][rows] == words[:, None]).argmax(axis=1)
            facts = _facts(np.diff(batch.source.offsets), tokens, sides)
            return Lesson(batch.source.examples(_FACTS, facts), answers, tables["odds"][rows])

        batches = batches_of(corpus, trees, progress, "learning from contexts", bare_every=10)
        size = 16 * len(corpus.source.words)
        return LogisticModel.train(cls.templates, map(lesson, batches), size=size, tables=tables)

    @cached_property
    def _usual_shares(self) -> NDArray[np.float32]:
        return log_shares(self.model.tables["odds"])

    def _corrections(self, tokens: Tokens, sides: int) -> tuple[NDArray[Any], NDArray[np.float32]]:
        """For each token on each of so many sides: its row in the tables and, for each choice, the
        log of its probability in context over that without."""
        facts, tables = _facts_of_all(len(tokens.words), sides), self.model.tables
        rows = _rows(tables["words"], tokens.words.take(facts[0]) ^ facts[2])
        prior = tables["odds"].take(rows, axis=0)
        odds = self.model.log_odds(tokens.examples(_FACTS, facts), prior)
        return rows, log_shares(odds) - self._usual_shares.take(rows, axis=0)


class WordChoice(_Choosing):
    """How much likelier the context makes each source word's translation, or its having none.

    It also counts the rules' words that have no link, on each side.
    """

    columns = MappingProxyType({"WordChoice": 0.8, "UnlinkedSource": -0.2, "UnlinkedTarget": 0.0})
    templates = _TEMPLATES

    def scorers(
        self, source_words: Vocabulary, target_words: Vocabulary
    ) -> Callable[[], EdgeScorer]:
        codes = hashed(target_words)
        return lambda: ChoiceScorer(self._tabulate, codes)

    def _tabulate(self, sentence: Sentence) -> tuple[NDArray[np.uint32], NDArray[np.float32]]:
        rows, corrections = self._corrections(Tokens.of(sentence), 1)
        return self.model.tables["choices"].take(rows, axis=0), corrections

    @staticmethod
    def events(batch: Batch) -> Events:
        unlinked = np.ones(len(batch.source.words), np.bool_)
        unlinked[batch.links[0]] = False
        tokens = np.append(batch.links[0], np.flatnonzero(unlinked))
        words = np.full(len(tokens), _NO_WORD, np.uint32)
        words[: batch.links.shape[1]] = batch.target[batch.links[1]]
        order = np.argsort(tokens, kind="stable")
        return tokens[order], np.zeros_like(words), words[order]


class Neighbours(_Choosing):
    """How much likelier the context makes the words around each source word's translation.

    Only the commonest words are told apart: particles, articles and punctuation.
    """

    columns = MappingProxyType({"WordAfter": 0.7, "WordBefore": 0.7})
    templates = tuple(f"side {template}" for template in _TEMPLATES)
    shared = True

    def scorers(
        self, source_words: Vocabulary, target_words: Vocabulary
    ) -> Callable[[], EdgeScorer]:
        known = self.model.tables["choices"][0]
        codes = (hashed(target_words)[:, None] == known).argmax(axis=1).astype(np.uint32)

        def tabulate(sentence: Sentence) -> NDArray[np.float32]:
            tables = np.zeros((2, len(sentence.tokens) + 3, len(known)), np.float32)
            corrections = self._corrections(Tokens.of(sentence), 2)[1]
            tables[:, 2:-1] = corrections.reshape(2, -1, len(known))  # rows are anchors
            return tables

        return lambda: NeighbourScorer(tabulate, codes)

    @staticmethod
    def events(batch: Batch) -> Events:
        words = np.insert(batch.target, batch.target_offsets, _NO_WORD)
        anchors = np.insert(batch.anchors, batch.target_offsets, -1)
        differs = [anchors != np.roll(anchors, -1), anchors != np.roll(anchors, 1)]
        at, sides = np.nonzero(np.transpose(differs & (anchors >= 0)))
        return anchors[at], sides.astype(np.uint32), words[at + 1 - 2 * sides]


def _usual_choices(events: NDArray[np.uint64], shared: bool) -> dict[str, NDArray[Any]]:
    """The frequent source ``words``, after a 0 for all others. For each, a row of ``choices``: 0
    for any other target word, `_NO_WORD`, then the commonest, its own or ``shared`` by all. And
    their log ``odds`` against the first."""
    pairs, counts = np.unique(events, return_counts=True)
    sources, targets = (pairs >> np.uint64(32)).astype(np.uint32), pairs.astype(np.uint32)
    distinct, numbers = np.unique(sources, return_inverse=True)
    words = np.insert(distinct[np.bincount(numbers, counts) >= _LEAST_COUNT], 0, 0)
    rows, width = _rows(words, sources), _NEIGHBOURS if shared else _CHOICES
    choices = np.zeros((len(words), width), np.uint32)
    choices[:, 1] = _NO_WORD
    real = targets != _NO_WORD
    if shared:
        distinct, numbers = np.unique(targets[real], return_inverse=True)
        best = distinct[np.argsort(-np.bincount(numbers, counts[real]), kind="stable")[: width - 2]]
        choices[:, 2 : 2 + len(best)] = best
    else:
        own = np.flatnonzero(real & (rows > 0) & (counts > 1))
        own = own[np.lexsort((-counts[own], rows[own]))]
        column = np.arange(len(own)) - np.searchsorted(rows[own], rows[own]) + 2
        choices[rows[own[column < width]], column[column < width]] = targets[own[column < width]]
    totals = np.zeros(choices.shape)
    np.add.at(totals, (rows, (choices[rows] == targets[:, None]).argmax(axis=1)), counts)
    totals += _SMOOTHING * (totals.sum(axis=0) + 1) / (totals.sum() + width)
    odds = np.log(totals[:, 1:] / totals[:, :1]).astype(np.float32)
    return {"words": words, "choices": choices, "odds": odds}


def _rows(known: NDArray[np.uint32], words: NDArray[np.uint32]) -> NDArray[np.intp]:
    rows = known.searchsorted(words, "right") - 1
    return np.where(known[rows] == words, rows, 0)


def _facts(lengths: NDArray[Any], tokens: NDArray[Any], sides: NDArray[Any]) -> NDArray[np.uint32]:
    """A row for each of `_FACTS`, given the length of each sentence."""
    bits = np.frexp(lengths)[1].repeat(lengths)
    return np.array([tokens, bits[tokens], sides], np.uint32)


@lru_cache(maxsize=256)
def _facts_of_all(length: int, sides: int) -> NDArray[np.uint32]:
    side, token = np.indices((sides, length)).reshape(2, -1)
    return _facts(np.array([length]), token, side)
