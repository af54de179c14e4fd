"""The tokens of some source sentences, as the numbers that logistic models read."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features.paths import attributes, relatives
from hiero_adj.corpus import ParallelCorpus
from hiero_adj.features.logistic import Examples
from hiero_adj.features.sentence import Sentence
from hiero_adj.support.progress import Progress
from hiero_adj.syntax.trees import Trees

MAX_WORDS = 300  # of a sentence that is scored: the work grows with the square of its length
_BATCH_SENTENCES = 250
_COLUMNS = ("word", "tag", "label")
# In the order of the kernel's rows.
_RELATIONS = "before after head first_dependent last_dependent phrase_start phrase_end"


def _code(name: str) -> int:
    """A number from 2 up. Stored models depend on it, and so need no vocabulary."""
    return max(zlib.crc32(name.encode(errors="replace")), 2)


_code_of_tag = lru_cache(maxsize=1024)(_code)


def hashed(names: Iterable[str]) -> NDArray[np.uint32]:
    return np.array(list(map(_code, names)), np.uint32)


class Tokens:
    """Tokens are numbered through all the sentences, and -1 stands for none.

    ``columns`` has rows of words, tags and labels, each followed by a 0 for none. ``heads`` ends
    with a -1 likewise. Without a tree, every token is a root with no tag or label. ``relatives``
    has, for each relation, the token that stands in it to each token, and then to none.
    """

    def __init__(
        self, columns: NDArray[np.uint32], heads: NDArray[np.int32], offsets: NDArray[np.int64]
    ) -> None:
        self.columns, self.heads, self.offsets = columns, heads, offsets
        self.words, self.relatives = columns[0, :-1], relatives(heads, offsets)

    @staticmethod
    @lru_cache(maxsize=256)  # each of a sentence's features asks in turn
    def of(sentence: Sentence) -> Tokens:
        size, code = len(sentence.tokens), _code_of_tag
        tags, labels, heads = [0] * (size + 1), [0] * (size + 1), [-1] * (size + 1)
        for i, word in enumerate(sentence.tree or ()):
            tags[i] = (code(word.coarse_tag) + 3 * code(word.tag)) % 2**32
            labels[i], heads[i] = code(word.label), word.head
        columns = np.array([[*map(_code, sentence.tokens), 0], tags, labels], np.uint32)
        return Tokens(columns, np.array(heads, np.int32), np.array([0, size]))

    def examples(self, facts: tuple[str, ...], rows: NDArray[np.uint32]) -> Examples:
        """An attribute is one of ``facts``, each of which has a row. Or it is a path such as
        ``left.head.tag``: a fact that is a token, any relations, and one of the columns."""
        return lambda names: attributes(_recipes(names, facts), rows, self.relatives, self.columns)


@cache
def _recipes(names: tuple[str, ...], given: tuple[str, ...]) -> NDArray[np.int32]:
    """The attributes as the kernel takes them."""
    recipes = np.full((len(names), 3 + max(name.count(".") for name in names)), -1, np.int32)
    for recipe, name in zip(recipes, names, strict=True):
        if name in given:
            recipe[0] = given.index(name)
        else:
            place, *steps, column = name.split(".")
            relations = map(_RELATIONS.split().index, steps)
            recipe[: 2 + len(steps)] = given.index(place), _COLUMNS.index(column), *relations
    return recipes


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
    corpus: ParallelCorpus, trees: Trees | None, progress: Progress, task: str, bare_every: int = 0
) -> Iterator[Batch]:
    """The linked pairs, in a fixed random order.

    One pair in ``bare_every`` loses its tree, so that a model also learns to do without.
    """
    usable = np.flatnonzero((corpus.links.lengths > 0) & (corpus.source.lengths <= MAX_WORDS))
    order = np.random.RandomState(0).permutation(usable)
    words, translations = hashed(corpus.source.vocabulary), hashed(corpus.target.vocabulary)
    if trees is not None:
        tags, labels = hashed(trees.names.tags), hashed(trees.names.labels)
    for first in range(0, len(order), _BATCH_SENTENCES):
        progress(task, first, len(order))
        chosen = order[first : first + _BATCH_SENTENCES]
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
        yield Batch(tokens, translations[target.words], target.offsets, links.pairs.T + firsts)
    progress(task, len(order), len(order))
