"""Reorders new sentences: the order with the least expected loss in Kendall's tau (5.2.3)."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from itertools import takewhile
from threading import Event

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.preordering.chart import best_bracketing
from hiero_adj.corpus import ParallelCorpus, Text
from hiero_adj.corpus.text import tokens
from hiero_adj.preordering.gold import reordered
from hiero_adj.preordering.grammar import ReorderingGrammar
from hiero_adj.preordering.items import Parser
from hiero_adj.preordering.network import (
    JUST_AFTER,
    JUST_BEFORE,
    SWAPPED,
    Array,
    Pass,
    batches_by_length,
    probabilities,
)
from hiero_adj.preordering.settings import LONGEST_SENTENCE
from hiero_adj.preordering.symbols import shape
from hiero_adj.support.errors import require_range
from hiero_adj.support.files import PathLike
from hiero_adj.support.parallel import map_stream, ordered_map
from hiero_adj.support.progress import Progress, silent

_LEAST_GAIN = 1e-6
_TOKENS_IN_A_BATCH = 1000
# The right neighbour is worth as much as the right side of this share of the sentence's words.
_COHESION = 0.1


class Preorderer:
    """Applies a grammar, or the file of one. It may be shared between threads.

    A sentence of over ``max_length`` words is cut into pieces, which keep their order.
    """

    def __init__(self, grammar: ReorderingGrammar | PathLike, *, max_length: int = 100) -> None:
        require_range("max_length", max_length, 2, LONGEST_SENTENCE)
        if not isinstance(grammar, ReorderingGrammar):
            grammar = ReorderingGrammar.load(grammar)
        self.grammar, self.max_length = grammar, max_length
        self._parser = Parser(grammar)

    def reorder(self, line: str) -> str:
        """A tokenised sentence in its predicted order."""
        words = tokens(line)
        return " ".join(words[position] for position in self.permutation(words))

    def permutation(self, sentence: str | Sequence[str]) -> list[int]:
        """The positions of the sentence's words, from 0, in their predicted order."""
        return self._permuted(_words(sentence), Event())[1]

    def swap_probabilities(self, sentence: str | Sequence[str]) -> NDArray[np.float64]:
        """Entry (i, j), for i < j, is the probability that word j comes before word i."""
        words = _words(sentence)
        require_range("the number of words", len(words), 0, LONGEST_SENTENCE)
        if len(words) < 2:
            return np.zeros((len(words), len(words)))
        if self.grammar.network is None:
            return self._parser.swaps(words)
        return np.triu(self._predictions(words)[..., SWAPPED], 1).astype(np.float64)

    def permute_all(
        self,
        sentences: Iterable[str | Sequence[str]],
        *,
        jobs: int = 1,
        progress: Progress = silent,
    ) -> Generator[tuple[Sequence[str], list[int]], None, None]:
        """Each sentence's words and their `permutation`, as soon as it is known."""
        require_range("jobs", jobs, 1)
        done = 0
        with closing(map_stream(self._permuted, map(_words, sentences), jobs)) as results:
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

    def reorder_corpus(
        self, corpus: ParallelCorpus, *, jobs: int = 1, progress: Progress = silent
    ) -> ParallelCorpus:
        """The corpus with its source in predicted order and links to match, to train on."""
        return reordered(corpus, predicted_ranks(self, corpus.source, jobs=jobs, progress=progress))

    def _permuted(self, words: Sequence[str], stop: Event) -> tuple[Sequence[str], list[int]]:
        pieces = takewhile(lambda _: not stop.is_set(), self._pieces(words))
        return words, [piece.start + at for piece in pieces for at in self._order(words[piece])]

    def _order(self, words: Sequence[str]) -> list[int]:
        if len(words) < 2:
            return [*range(len(words))]
        if self.grammar.network is not None:
            return _networks_order(self._predictions(words))
        if self.grammar.settings.procedure == "thesis":
            return self._parser.best_tree(words).order
        return least_risk(self._parser.swaps(words))

    def _predictions(self, words: Sequence[str]) -> Array:
        assert self.grammar.network is not None
        numbers = np.array([*map(self.grammar.terminals.number, words)], np.int32)
        return probabilities(Pass(self.grammar.network, numbers[:, None]).logits[:, :, 0])

    def _pieces(self, words: Sequence[str]) -> Generator[slice, None, None]:
        """Cuts come after the last punctuation in the second half of what fits, if there is any."""
        start = 0
        while len(words) - start > self.max_length:
            ends = range(start + self.max_length, start + self.max_length // 2, -1)
            end = next((end for end in ends if shape(words[end - 1]) == "symbol"), ends[0])
            yield slice(start, end)
            start = end
        yield slice(start, len(words))


def predicted_ranks(
    preorderer: Preorderer, text: Text, *, jobs: int = 1, progress: Progress = silent
) -> NDArray[np.int32]:
    """Each token's place in its reordered sentence. A network reads many sentences at a time."""
    require_range("jobs", jobs, 1)
    network, lengths = preorderer.grammar.network, text.lengths
    words = preorderer.grammar.terminals.numbers(text)

    def work(batch: NDArray[np.intp]) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
        places = text.offsets[batch] + np.arange(lengths[batch[0]])[:, None]
        if network is None or len(places) > preorderer.max_length:
            orders = [preorderer.permutation(text[sentence]) for sentence in batch.tolist()]
        else:
            predictions = probabilities(Pass(network, words[places]).logits)
            orders = [_networks_order(predictions[:, :, i]) for i in range(len(batch))]
        return places, np.argsort(orders).T

    ranks, done = np.zeros(len(words), np.int32), 0
    sentences = np.flatnonzero(lengths > 1)
    batches = batches_by_length(sentences, lengths, _TOKENS_IN_A_BATCH)
    for places, found in ordered_map(work, batches, jobs):
        ranks[places] = found
        done += places.shape[1]
        progress("Reordering", done, len(sentences))
    return ranks


def _networks_order(predictions: Array) -> list[int]:
    """The least risk, less a reward for each pair of neighbours that the gold order should have."""
    outputs = np.triu(predictions.transpose(2, 0, 1), 1).astype(np.float64)
    neighbours = outputs[JUST_AFTER] + outputs[JUST_BEFORE].T
    return least_risk(outputs[SWAPPED], _COHESION * len(neighbours) * neighbours)


def least_risk(
    swaps: NDArray[np.float64], neighbours: NDArray[np.float64] | None = None
) -> list[int]:
    """The best order that straight and inverted brackets can make of the source order.

    Bracketing that order in turn, while it gains, reaches orders that brackets alone cannot.
    """
    gains = np.triu(2 * swaps - 1, 1)
    gains -= gains.T
    order = np.arange(len(swaps))
    while len(order) > 1:
        pairs = order[:, None], order
        rewards = None if neighbours is None else neighbours[pairs]
        step, gain = best_bracketing(gains[pairs], rewards)
        if gain < _LEAST_GAIN:
            break
        order = order[step]
    return [*order.tolist()]


def _words(sentence: str | Sequence[str]) -> Sequence[str]:
    return tokens(sentence) if isinstance(sentence, str) else sentence
