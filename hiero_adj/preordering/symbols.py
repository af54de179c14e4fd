"""The nonterminals, slots and terminals of a reordering grammar, and how they are numbered.

With the unary trick (Arnoult 2021, 5.2.2) a nonterminal of arity r rewrites to its r *slots*, the
thesis' positional variants, and each slot rewrites to a nonterminal or a word. Nonterminals are
ordered by arity. Slots are ordered by arity, then position, then nonterminal, so that the kernels'
loops run over adjacent numbers. A terminal is a word, or a class of rare and unknown ones.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Text
from hiero_adj.support.errors import SettingsError

# Table 5.2. A digit is a child's place after reordering, and 0 an unaligned word that stays put.
OPERATORS = (
    *("12", "21", "01", "10"),
    *("2413", "3142"),
    *("24153", "25314", "31524", "35142", "41352", "42513"),
)
MAX_NONTERMINALS = 1024
# Stored models depend on this list, and on `shape`.
SHAPES = ("number", "digits", "symbol", "capital", "foreign", "word")
_SUFFIX = 2
_TOKENS_OF_A_CLASS = 100


class HardLabel(NamedTuple):
    """What the parse says of a span, such as ``A`` or ``A:prep``.

    Operators of more than two children go by the letters alone, and are not refined.
    """

    name: str
    latent_splits: int

    @property
    def letters(self) -> str:
        return self.name.partition(":")[0]


class Nonterminal(NamedTuple):
    label: str
    operator: str
    variant: int

    @property
    def category(self) -> str:
        letters, colon, dependency = self.label.partition(":")
        return f"{letters}{self.operator}{colon}{dependency}"

    def __str__(self) -> str:
        return f"{self.category}^{self.variant}"


class Group(NamedTuple):
    """The nonterminals of one arity."""

    arity: int
    first: int
    size: int
    first_slot: int


class Symbols:
    """The first hard label is that of unmarked spans. The slot after the last is the start's."""

    def __init__(self, labels: Sequence[HardLabel], complex_splits: int) -> None:
        self.labels, self.complex_splits = tuple(labels), complex_splits
        coarse = list(dict.fromkeys(HardLabel(each.letters, complex_splits) for each in labels))
        self.nonterminals = [
            Nonterminal(label.name, operator, variant)
            for operator in OPERATORS
            for label in (labels if len(operator) == 2 else coarse)
            for variant in range(label.latent_splits)
        ]
        if len(self.nonterminals) > MAX_NONTERMINALS:
            raise SettingsError(
                f"the grammar would have {len(self.nonterminals):,} nonterminals, "
                f"over the limit of {MAX_NONTERMINALS:,}",
                remedy="Use fewer latent splits or labels.",
            )
        self.groups: dict[int, Group] = {}
        first = self.slots = 0
        for arity in (2, 4, 5):
            size = sum(len(each.operator) == arity for each in self.nonterminals)
            self.groups[arity] = Group(arity, first, size, self.slots)
            first += size
            self.slots += arity * size

    def slot(self, nonterminal: int, position: int) -> int:
        group = self.groups[len(self.nonterminals[nonterminal].operator)]
        return group.first_slot + position * group.size + nonterminal - group.first

    def categories(self) -> NDArray[np.int32]:
        """By operator and hard label: the first variant, their number, its slot, and the stride."""
        table = np.empty((len(OPERATORS), len(self.labels), 4), np.int32)
        for row, operator in zip(table, OPERATORS, strict=True):
            for entry, label in zip(row, self.labels, strict=True):
                name, width = label if len(operator) == 2 else (label.letters, self.complex_splits)
                first = self.nonterminals.index(Nonterminal(name, operator, 0))
                entry[:] = first, width, self.slot(first, 0), self.groups[len(operator)].size
        return table

    def unlabelled_categories(self) -> NDArray[np.int32]:
        """The same with one label, whose variants are those of all hard labels."""
        table = self.categories()[:, :1].copy()
        table[:, 0, 1] = np.diff(table[:, 0, 0], append=len(self.nonterminals))
        return table


def shape(word: str) -> str:
    if any(character.isdigit() for character in word):
        return "digits" if any(character.isalpha() for character in word) else "number"
    if not any(character.isalpha() for character in word):
        return "symbol"
    if word[0].isupper():
        return "capital"
    return "word" if word.isascii() else "foreign"


def _ending(word: str) -> str:
    return f"{shape(word)} -{word[-_SUFFIX:]}"


class Terminals:
    """Numbers the shapes, then the classes by shape and ending, then the known words."""

    def __init__(self, endings: Iterable[str], words: Iterable[str]) -> None:
        self.endings, self.words = list(endings), list(words)
        self._classes = {name: i for i, name in enumerate([*SHAPES, *self.endings])}
        self._words = {word: i for i, word in enumerate(self.words, len(self._classes))}

    @classmethod
    def of(cls, text: Text, min_count: int) -> Terminals:
        """Words seen ``min_count`` times are known; endings that many others share get a class."""
        counts = np.bincount(text.words, minlength=len(text.vocabulary)).tolist()
        words, endings = [], Counter[str]()
        for word, count in zip(text.vocabulary, counts, strict=True):
            if count >= min_count:
                words.append(word)
            elif count:
                endings[_ending(word)] += count
        common = [ending for ending, count in endings.items() if count >= _TOKENS_OF_A_CLASS]
        return cls(sorted(common), sorted(words))

    def __len__(self) -> int:
        return len(SHAPES) + len(self.endings) + len(self.words)

    def names(self) -> list[str]:
        """No token holds a space, so a class cannot be taken for a word."""
        return [*(f"<rare {name}>" for name in (*SHAPES, *self.endings)), *self.words]

    def number(self, word: str) -> int:
        found = self._words.get(word)
        return self._class(word) if found is None else found

    def numbers(self, text: Text) -> NDArray[np.int32]:
        """The number of each token."""
        return np.array([*map(self.number, text.vocabulary)], np.int32)[text.words]

    def classes(self) -> NDArray[np.intp]:
        """For each terminal, the class that it would have if it were rare."""
        return np.array([*range(len(self._classes)), *map(self._class, self.words)], np.intp)

    def _class(self, word: str) -> int:
        return self._classes.get(_ending(word), self._classes[shape(word)])
