"""What the grammar makes of a sentence: the chance of each swap, and the best sampled tree.

A cell of the chart holds items. An item (a, b) of a nonterminal is the run of its children a to b -
1. Let a node's children meet at the positions k[0] < k[1] < ... < k[r]. Word x lies in child c if
k[c] <= x but not k[c + 1] <= x, and a later word y lies in child d if k[d + 1] > y but not k[d] >
y. Multiplied out, "x is in c and y in d" is a signed sum of four events k[a] <= x and y < k[b],
each of which says that item (a, b) covers both words. Summing over the pairs of children that the
operator swaps gives each item a sign, and the probability that x and y swap is the signed sum of
the posteriors of all items that cover them.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.preordering.chart import Chart, Sampler
from hiero_adj.preordering.grammar import ReorderingGrammar
from hiero_adj.preordering.symbols import Symbols

SAMPLES = 10_000


class Tree(NamedTuple):
    """The positions in their new order, and a row of nonterminal, start and end for each node."""

    order: list[int]
    nodes: NDArray[np.int64]


class Parser:
    """For sentences of two words or more. It may be shared between threads."""

    def __init__(self, grammar: ReorderingGrammar) -> None:
        self._grammar = grammar
        nonterminals = len(grammar.symbols.nonterminals)
        self._rules = grammar.rules[:nonterminals].astype(np.float64)
        self._transposed = np.ascontiguousarray(self._rules.T)
        self._words = grammar.rules[nonterminals:]
        self._items, self._children = chart_items(grammar.symbols), children(grammar.symbols)
        self._thread = threading.local()

    def swaps(self, words: Sequence[str]) -> NDArray[np.float64]:
        return self._parse(words)[1]

    def best_tree(self, words: Sequence[str]) -> Tree:
        """The sample whose order has the least expected loss in tau (Arnoult 2021, 5.2.3)."""
        chart, swaps = self._parse(words)
        sampler = Sampler(chart, self._children, self._grammar.settings.seed % 2**64)
        return Tree(*sampler.best(swaps, SAMPLES))

    def _parse(self, words: Sequence[str]) -> tuple[Chart, NDArray[np.float64]]:
        rows = self._words[[*map(self._grammar.terminals.number, words)]]
        # A chart that is used again needs no fresh pages from the system, which saves a tenth.
        if not hasattr(self._thread, "chart"):
            self._thread.chart = Chart(self._rules, self._transposed, *self._items)
        return self._thread.chart, self._thread.chart.swaps(rows.astype(np.float64)).clip(0, 1)


class Items(NamedTuple):
    """The kernel's steps, which add a child to the right or left of a run, and the items' signs."""

    rightward: NDArray[np.int32]
    leftward: NDArray[np.int32]
    signs: NDArray[np.float64]


def _layout(symbols: Symbols) -> tuple[dict[tuple[int, int], int], int]:
    """Where the runs of each arity and length start, and the size of a cell.

    They are ordered by first child, then by nonterminal.
    """
    starts: dict[tuple[int, int], int] = {}
    size = symbols.slots + len(symbols.nonterminals)
    for arity, first, width, first_slot in symbols.groups.values():
        starts[arity, 1], starts[arity, arity] = first_slot, symbols.slots + first
        for length in range(2, arity):
            starts[arity, length] = size
            size += (arity - length + 1) * width
    return starts, size


def children(symbols: Symbols) -> NDArray[np.int32]:
    """By nonterminal and child: its slot, the run of all children up to it, and its new place."""
    starts, _ = _layout(symbols)
    table = np.full((len(symbols.nonterminals), max(symbols.groups), 3), -1, np.int32)
    for number, (_, operator, _) in enumerate(symbols.nonterminals):
        group = symbols.groups[len(operator)]
        for child, place in enumerate("12" if "0" in operator else operator):
            run = starts[group.arity, child + 1] + number - group.first
            table[number, child] = symbols.slot(number, child), run, int(place)
    return table


def chart_items(symbols: Symbols) -> Items:
    starts, size = _layout(symbols)
    rightward, leftward = [], []
    for arity, _, width, first_slot in symbols.groups.values():
        for length in range(2, arity + 1):
            runs = arity - length + 1
            whole, rest = starts[arity, length], starts[arity, length - 1]
            rightward.append((whole, rest, first_slot + (length - 1) * width, runs * width))
            # Only a run that ends with the last child is reached from the left.
            skipped = (runs - 1) * width
            leftward.append((whole + skipped, rest + skipped + width, first_slot + skipped, width))

    signs = np.zeros(size)
    for number, nonterminal in enumerate(symbols.nonterminals):
        places = nonterminal.operator
        group = symbols.groups[len(places)]
        for c, d in combinations(range(group.arity), 2):
            if places[c] > places[d] != "0":
                for a, b, sign in ((c, d + 1, 1), (c, d, -1), (c + 1, d + 1, -1), (c + 1, d, 1)):
                    if a < b:
                        at = starts[group.arity, b - a] + a * group.size
                        signs[at + number - group.first] += sign
    return Items(np.array(rightward, np.int32), np.array(leftward, np.int32), signs)
