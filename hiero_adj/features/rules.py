"""What a rule feature sees: many rules, as arrays with an entry for each."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features.words import Words
from hiero_adj.features.sentence import Sentence, read_only
from hiero_adj.support.errors import SettingsError, did_you_mean

_GRAMMAR, _COPY, _STRAIGHT, _INVERTED, _GLUE, _FIXED = range(6)  # as in features/edge.pxd


class Sides:
    """The source sides of some rules, or their target sides.

    ``length`` counts each side's words, without its gaps. ``sides[i]`` spells one out, with None
    for a gap; that is slow, but can do anything.
    """

    def __init__(self, rules: Rules, part: str, words: Words, length: NDArray[np.int32]) -> None:
        self._read, self._part, self._words = rules._read, part, words
        self.length = length

    def __len__(self) -> int:
        return len(self.length)

    def __getitem__(self, rule: int) -> list[str | None]:
        offsets, ids = self._symbols
        rule = range(len(self))[rule]
        symbols = ids[offsets[rule] : offsets[rule + 1]].tolist()
        return [self._words.spell(i) if i >= 0 else None for i in symbols]

    def count(self, *words: str) -> NDArray[np.int64]:
        """How many of each side's words are among these."""
        if not all(isinstance(word, str) for word in words):
            raise TypeError('give the words one by one, such as count("a", "the") or count(*words)')
        offsets, ids = self._symbols
        table = np.zeros(len(self._words) + 1, np.bool_)
        table[[self._words.id(word) for word in words]] = True
        table[-1] = False
        hits = np.flatnonzero(table.take(np.maximum(ids, -1)))
        return np.bincount(offsets.searchsorted(hits, "right") - 1, minlength=len(self))

    def total(self, value: Callable[[str], float]) -> NDArray[np.float64]:
        """The sum of a function over each side's words. It is called once a distinct word."""
        offsets, ids = self._symbols
        ids = np.maximum(ids, -1, dtype=np.intp)
        present = np.zeros(len(self._words) + 1, np.bool_)
        present[ids] = True
        distinct = np.flatnonzero(present[:-1])
        table = np.empty(len(present))
        table[distinct], table[-1] = [value(self._words.spell(i)) for i in distinct.tolist()], 0
        rules = np.repeat(np.arange(len(self)), np.diff(offsets))
        return np.bincount(rules, table.take(ids), len(self)).astype(np.float64, copy=False)

    @cached_property
    def _symbols(self) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        offsets, ids = self._read(self._part)
        return offsets, ids


class Rules:
    """A batch of rules. It can be read only during the call that it is given to.

    Each attribute has an entry for each rule. ``gaps`` is their number, and ``swapped`` whether the
    target side changes their order. ``grammar`` is the place of the rule's grammar among the
    decoder's, from 0, or -1 for the decoder's own rules. Of those, ``joins`` is 1 for glue that
    joins two parts, and ``inverted`` is the number of words that it adds to an inverted piece.
    """

    def __init__(
        self,
        facts: NDArray[np.int32],
        spell: Callable[[str], Any],
        sentence: Sentence,
        feature_names: Sequence[str],
        labels: Sequence[str],
    ) -> None:
        facts = read_only(facts)
        self._kind, self.grammar, self.gaps = facts[:, 0], facts[:, 1], facts[:, 2]
        self._swapped, self._lengths = facts[:, 3], facts.T[4:6]
        self.joins, self.inverted = facts[:, 6], facts[:, 7]
        self._sentence, self._feature_names, self._labels = sentence, feature_names, labels
        self._spell: Callable[[str], Any] | None = spell

    def __len__(self) -> int:
        return len(self.gaps)

    @cached_property
    def source(self) -> Sides:
        return Sides(self, "source", self._sentence._source, self._lengths[0])

    @cached_property
    def target(self) -> Sides:
        return Sides(self, "target", self._sentence._target, self._lengths[1])

    @property
    def swapped(self) -> NDArray[np.bool_]:
        return np.not_equal(self._swapped, 0)

    @property
    def is_copy(self) -> NDArray[np.bool_]:
        """Whether each rule passes source words through."""
        return np.equal(self._kind, _COPY)

    @property
    def is_glue(self) -> NDArray[np.bool_]:
        return np.logical_and(self._kind >= _STRAIGHT, self._kind <= _GLUE)

    def has_label(self, label: str) -> NDArray[np.bool_]:
        """Whether each is a grammar's rule with this left-hand side."""
        number = self._labels.index(label) if label in self._labels else -1
        found: NDArray[np.bool_] = (self._read("label")[1] == number) & (self._kind == _GRAMMAR)
        return found

    def feature(self, name: str) -> NDArray[np.float32]:
        """The value that each rule has in its grammar, such as "Count"; 0 where it has none."""
        if name not in self._feature_names:
            raise SettingsError(
                f"a feature reads {name}, which the grammar lacks",
                remedy=did_you_mean(name, self._feature_names),
            )
        return self._features[:, self._feature_names.index(name)]

    @cached_property
    def links(self) -> NDArray[np.int64]:
        """A row for each link: its rule, and its places among the source's and target's symbols."""
        offsets, pairs = self._read("links")
        rules = np.repeat(np.arange(len(self)), np.diff(offsets) // 2)
        return read_only(np.column_stack([rules, pairs.reshape(-1, 2)]))

    @cached_property
    def _features(self) -> NDArray[np.float32]:
        return read_only(self._read("features"))

    def _read(self, part: str) -> Any:
        """Ask the kernel for a part of the rules, for as long as it still holds them."""
        if self._spell is None:
            raise SettingsError("rules can be read only during the call that they are given to")
        return self._spell(part)

    def close(self) -> None:
        self._spell = None
