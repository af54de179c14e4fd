"""Reorders new sentences: the order with the least expected loss in Kendall's tau (5.2.3)."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from itertools import takewhile
from threading import Event

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.preordering.chart import Chart, best_bracketing
from hiero_adj.corpus.text import tokens
from hiero_adj.errors import require_range
from hiero_adj.files import PathLike
from hiero_adj.parallel import map_stream
from hiero_adj.preordering.grammar import ReorderingGrammar
from hiero_adj.preordering.items import chart_items
from hiero_adj.preordering.settings import LONGEST_SENTENCE
from hiero_adj.preordering.terminals import shape
from hiero_adj.progress import Progress, silent

_LEAST_GAIN = 1e-6


class Preorderer:
    """Applies a grammar, or the file of one. It may be shared between threads.

    A sentence of over ``max_length`` words is cut into pieces, which keep their order.
    """

    def __init__(self, grammar: ReorderingGrammar | PathLike, *, max_length: int = 100) -> None:
        require_range("max_length", max_length, 2, LONGEST_SENTENCE)
        if not isinstance(grammar, ReorderingGrammar):
            grammar = ReorderingGrammar.load(grammar)
        self.grammar, self.max_length = grammar, max_length
        nonterminals = len(grammar.symbols.nonterminals)
        self._rules = grammar.rules[:nonterminals].astype(np.float64)
        self._transposed = np.ascontiguousarray(self._rules.T)
        self._words = grammar.rules[nonterminals:]
        self._items = chart_items(grammar.symbols)
        self._idle: list[Chart] = []

    def reorder(self, line: str) -> str:
        """A tokenised sentence in its predicted order."""
        words = tokens(line)
        return " ".join(words[position] for position in self.permutation(words))

    def permutation(self, sentence: str | Sequence[str]) -> list[int]:
        """The positions of the sentence's words, from 0, in their predicted order."""
        words = _words(sentence)
        return [position for piece in self._pieces(words) for position in self._order(words, piece)]

    def swap_probabilities(self, sentence: str | Sequence[str]) -> NDArray[np.float64]:
        """Entry (i, j), for i < j, is the probability that word j comes before word i."""
        words = _words(sentence)
        require_range("the number of words", len(words), 0, LONGEST_SENTENCE)
        if len(words) < 2:
            return np.zeros((len(words), len(words)))
        rows = self._words[[*map(self.grammar.terminals.number, words)]]
        try:
            # A chart that is used again needs no fresh pages from the system.
            chart = self._idle.pop()
        except IndexError:
            chart = Chart(self._rules, self._transposed, *self._items)
        swaps = chart.swaps(rows.astype(np.float64))
        self._idle.append(chart)
        return swaps.clip(0, 1)

    def permute_all(
        self,
        sentences: Iterable[str | Sequence[str]],
        *,
        jobs: int = 1,
        progress: Progress = silent,
    ) -> Generator[tuple[Sequence[str], list[int]], None, None]:
        """Each sentence's words and their `permutation`, as soon as it is known."""
        require_range("jobs", jobs, 1)

        def work(words: Sequence[str], stop: Event) -> tuple[Sequence[str], list[int]]:
            pieces = takewhile(lambda _: not stop.is_set(), self._pieces(words))
            return words, [position for piece in pieces for position in self._order(words, piece)]

        done = 0
        with closing(map_stream(work, map(_words, sentences), jobs)) as results:
            for done, result in enumerate(results, 1):
                yield result
                progress("Reordering", done, None)
        progress("Reordering", done, done)

    def reorder_all(
        self, lines: Iterable[str], *, jobs: int = 1, progress: Progress = silent
    ) -> Generator[str, None, None]:
        """`reorder` for each line, as soon as it is known."""
        with closing(self.permute_all(lines, jobs=jobs, progress=progress)) as results:
            for words, order in results:
                yield " ".join(words[position] for position in order)

    def _order(self, words: Sequence[str], piece: slice) -> list[int]:
        order = least_risk(self.swap_probabilities(words[piece]))
        return [piece.start + position for position in order]

    def _pieces(self, words: Sequence[str]) -> Generator[slice, None, None]:
        """Cuts come after the last punctuation in the second half of what fits, if there is any."""
        start = 0
        while len(words) - start > self.max_length:
            ends = range(start + self.max_length, start + self.max_length // 2, -1)
            end = next((end for end in ends if shape(words[end - 1]) == "symbol"), ends[0])
            yield slice(start, end)
            start = end
        yield slice(start, len(words))


def least_risk(swaps: NDArray[np.float64]) -> list[int]:
    """The best order that straight and inverted brackets can make of the source order.

    Bracketing that order in turn, while it gains, reaches orders that brackets alone cannot.
    """
    gains = np.triu(2 * swaps - 1, 1)
    gains -= gains.T
    order = np.arange(len(swaps))
    while len(order) > 1:
        step, gain = best_bracketing(gains[np.ix_(order, order)])
        if gain < _LEAST_GAIN:
            break
        order = order[step]
    return [*order.tolist()]


def _words(sentence: str | Sequence[str]) -> Sequence[str]:
    return tokens(sentence) if isinstance(sentence, str) else sentence
