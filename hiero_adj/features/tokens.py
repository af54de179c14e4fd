"""The tokens of some source sentences, as the numbers that logistic models read."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features.paths import extents
from hiero_adj.corpus import ParallelCorpus
from hiero_adj.features.logistic import Examples
from hiero_adj.features.sentence import Sentence
from hiero_adj.support.progress import Progress

if TYPE_CHECKING:
    from hiero_adj.syntax.trees import Trees

MAX_WORDS = 300  # of a sentence that is scored: the work grows with the square of its length
_BATCH_SENTENCES = 250


def hashed(names: Iterable[str]) -> NDArray[np.uint32]:
    """A number from 2 up for each name. Stored models depend on it, and so need no vocabulary."""
    codes = np.array([zlib.crc32(name.encode(errors="replace")) for name in names], np.uint32)
    return np.maximum(codes, 2)


@dataclass(frozen=True)
class Tokens:
    """Tokens are numbered through all the sentences, and -1 stands for none.

    ``columns`` has rows of words, tags and labels, each followed by a 0 for none. ``heads`` ends
    with a -1 likewise. Without a tree, every token is a root with no tag or label.
    """

    columns: NDArray[np.uint32]
    heads: NDArray[np.int32]
    offsets: NDArray[np.int64]

    @staticmethod
    @lru_cache(maxsize=16)  # each of a sentence's features asks in turn
    def of(sentence: Sentence) -> Tokens:
        tree, size = sentence.tree or (), len(sentence.tokens)
        columns = np.zeros((3, size + 1), np.uint32)
        columns[0, :-1] = hashed(sentence.tokens)
        coarse, fine = hashed(word.coarse_tag for word in tree), hashed(word.tag for word in tree)
        columns[1, : len(tree)] = coarse + 3 * fine
        columns[2, : len(tree)] = hashed(word.label for word in tree)
        heads = np.full(size + 1, -1, np.int32)
        heads[: len(tree)] = [word.head for word in tree]
        return Tokens(columns, heads, np.array([0, size]))

    @property
    def words(self) -> NDArray[np.uint32]:
        return self.columns[0, :-1]

    @cached_property
    def bounds(self) -> NDArray[np.int64]:
        """Two rows: where each token's sentence starts, and where it ends."""
        return np.repeat([self.offsets[:-1], self.offsets[1:]], np.diff(self.offsets), axis=1)

    @cached_property
    def relatives(self) -> dict[str, NDArray[Any]]:
        """For each token, and then for none, the token that stands in each relation to it."""
        own = np.arange(len(self.words))
        before = np.append(np.where(own > self.bounds[0], own - 1, -1), -1)
        after = np.append(np.where(own + 1 < self.bounds[1], own + 1, -1), -1)
        first, last, start, end = extents(self.heads)
        return {
            "before": before,
            "after": after,
            "head": self.heads,
            "first_dependent": first,
            "last_dependent": last,
            "phrase_start": start,
            "phrase_end": end,
        }

    def examples(
        self, places: Mapping[str, NDArray[Any]], facts: Mapping[str, NDArray[Any]]
    ) -> Examples:
        """An attribute is one of ``facts``, or a path such as ``left.head.tag``: one of ``places``,
        any `relatives`, and then ``word``, ``tag`` or ``label``."""
        found = dict(places)

        def place(path: str) -> NDArray[Any]:
            if path not in found:
                start, _, relation = path.rpartition(".")
                found[path] = self.relatives[relation].take(place(start))
            return found[path]

        def attribute(name: str) -> NDArray[Any]:
            if name in facts:
                return facts[name]
            path, _, column = name.rpartition(".")
            values: NDArray[Any] = self.columns[("word", "tag", "label").index(column)]
            return values.take(place(path))

        return attribute


@dataclass(frozen=True)
class Batch:
    """Training pairs. ``links`` has a row of source tokens, and one of the target tokens that they
    are linked to. Those are numbered through ``target``, which holds their `hashed` words."""

    source: Tokens
    target: NDArray[np.uint32]
    target_offsets: NDArray[np.int64]
    links: NDArray[np.int64]

    @cached_property
    def anchors(self) -> NDArray[np.int64]:
        """For each target token, the last source token that it is linked to, or -1."""
        anchors = np.full(len(self.target), -1)
        np.maximum.at(anchors, self.links[1], self.links[0])
        return anchors


def batches_of(
    corpus: ParallelCorpus, trees: Trees | None, progress: Progress, *, bare_every: int = 0
) -> Callable[[str], Iterator[Batch]]:
    """A function that goes through the linked pairs in a fixed random order, under a task's name.

    One pair in ``bare_every`` loses its tree, so that a model also learns to do without.
    """
    usable = np.flatnonzero((corpus.links.lengths > 0) & (corpus.source.lengths <= MAX_WORDS))
    order = np.random.RandomState(0).permutation(usable)
    words, translations = hashed(corpus.source.vocabulary), hashed(corpus.target.vocabulary)
    if trees is not None:
        tags, labels = hashed(trees.names.tags), hashed(trees.names.labels)

    def batch(chosen: NDArray[np.int64]) -> Batch:
        source, target = corpus.source.take(chosen), corpus.target.take(chosen)
        columns = np.zeros((3, len(source.words) + 1), np.uint32)
        columns[0, :-1] = words[source.words]
        heads = np.full(len(source.words) + 1, -1, np.int32)
        if trees is not None:
            parsed = trees.lengths[chosen] == source.lengths
            if bare_every:
                parsed[bare_every - 1 :: bare_every] = False
            some, at = trees.take(chosen[parsed]), np.flatnonzero(parsed.repeat(source.lengths))
            columns[1, at] = tags[some.tags[:, 0]] + 3 * tags[some.tags[:, 1]]
            columns[2, at] = labels[some.labels]
            starts = source.offsets[:-1][parsed].repeat(some.lengths)
            heads[at] = np.where(some.heads < 0, -1, some.heads + starts)
        links = corpus.links.take(chosen)
        firsts = np.repeat([source.offsets[:-1], target.offsets[:-1]], links.lengths, axis=1)
        tokens = Tokens(columns, heads, source.offsets)
        return Batch(tokens, translations[target.words], target.offsets, links.pairs.T + firsts)

    def batches(task: str) -> Iterator[Batch]:
        for first in range(0, len(order), _BATCH_SENTENCES):
            progress(task, first, len(order))
            yield batch(order[first : first + _BATCH_SENTENCES])
        progress(task, len(order), len(order))

    return batches
