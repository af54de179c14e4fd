"""What the grammar makes of a sentence: the chance of each swap, and the best sampled tree."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.preordering.chart import Chart, Sampler
from hiero_adj.preordering.grammar import ReorderingGrammar
from hiero_adj.preordering.items import chart_items, children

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
        self._idle: list[Chart] = []

    def swaps(self, words: Sequence[str]) -> NDArray[np.float64]:
        with self._parsed(words) as (_, swaps):
            return swaps

    def best_tree(self, words: Sequence[str]) -> Tree:
        """The sample whose order has the least expected loss in tau (Arnoult 2021, 5.2.3)."""
        with self._parsed(words) as (chart, swaps):
            sampler = Sampler(chart, self._children, self._grammar.settings.seed % 2**64)
            return Tree(*sampler.best(swaps, SAMPLES))

    @contextmanager
    def _parsed(self, words: Sequence[str]) -> Iterator[tuple[Chart, NDArray[np.float64]]]:
        rows = self._words[[*map(self._grammar.terminals.number, words)]]
        try:
            # A chart that is used again needs no fresh pages from the system.
            chart = self._idle.pop()
        except IndexError:
            chart = Chart(self._rules, self._transposed, *self._items)
        yield chart, chart.swaps(rows.astype(np.float64)).clip(0, 1)
        self._idle.append(chart)
