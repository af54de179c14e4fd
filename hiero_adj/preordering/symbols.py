"""The nonterminals of a reordering grammar and their slots, and how both are numbered.

With the unary trick (Arnoult 2021, 5.2.2) a nonterminal of arity r rewrites to its r *slots*, the
thesis' positional variants, and each slot rewrites to a nonterminal or a word. Nonterminals are
ordered by arity. Slots are ordered by arity, then position, then nonterminal, so that the kernels'
loops run over adjacent numbers.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj.support.errors import SettingsError

# Table 5.2. A digit is a child's place after reordering, and 0 an unaligned word that stays put.
OPERATORS = (
    *("12", "21", "01", "10"),
    *("2413", "3142"),
    *("24153", "25314", "31524", "35142", "41352", "42513"),
)
MAX_NONTERMINALS = 1024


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
