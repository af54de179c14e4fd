"""The input as features see it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Vocabulary
from hiero_adj.syntax import Span, Word

Scalar = TypeVar("Scalar", bound=np.generic)


def read_only(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """For an array that all features are shown, so that none can change what the next one sees."""
    view = array.view()
    view.flags.writeable = False
    return view


class Words:
    """The grammars' words on one side, followed by those that only one sentence has."""

    def __init__(self, known: Vocabulary) -> None:
        self._known, self.known = known, len(known)
        self._new_ids: dict[str, int] = {}
        self.new: list[str] = []

    def __len__(self) -> int:
        return self.known + len(self.new)

    def add(self, words: Sequence[str]) -> list[int]:
        """The ids of these words, which are given one if they have none."""
        ids = list(map(self._known.get, words))
        for i in [i for i, number in enumerate(ids) if number < 0]:
            if words[i] not in self._new_ids:
                self._new_ids[words[i]] = len(self)
                self.new.append(words[i])
            ids[i] = self._new_ids[words[i]]
        return ids

    def id(self, word: str) -> int:
        """-1 for a word that is not among them."""
        number = self._known.get(word)
        return number if number >= 0 else self._new_ids.get(word, -1)

    def spell(self, number: int) -> str:
        return self._known[number] if number < self.known else self.new[number - self.known]


@dataclass(frozen=True, eq=False)
class Sentence:
    """A line that is being translated.

    ``marks`` are its marked spans, and ``tree`` has a `Word` for each token, whose ``head`` is a
    position. Each is None if it did not come with the input.
    """

    tokens: tuple[str, ...]
    marks: Sequence[Span] | None
    tree: Sequence[Word] | None
    _source: Words = field(repr=False)
    _target: Words = field(repr=False)

    @property
    def new_words(self) -> list[str]:
        """The target words that the grammars lack. Their ids follow the grammars', in order."""
        return self._target.new
