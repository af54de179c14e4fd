"""Counts the n-grams of a text, in memory that grows only with its vocabulary."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hiero_adj._kernels.lm.counting import NgramCounter
from hiero_adj._kernels.lm.table import escape
from hiero_adj.corpus import Text, Vocabulary
from hiero_adj.corpus.ragged import parts_of
from hiero_adj.lm.ngrams import BATCH_ROWS, BEGIN, END, UNKNOWN
from hiero_adj.lm.sorting import Rows, Sorter, swept
from hiero_adj.support.errors import InputError
from hiero_adj.support.progress import Progress
from hiero_adj.support.spilling import Column

MAX_TOKENS = 2**32 - 1
BEGIN_ID, END_ID = 1, 2


class Order:
    """The distinct n-grams of one order. Those seen more than ``threshold`` times are ``kept``.

    ``rare`` says how many have an adjusted count of 1, 2, 3 and 4.
    """

    def __init__(self, length: int, threshold: int) -> None:
        self.length, self.threshold = length, threshold
        self.kept = 0
        self.rare: list[int] = []
        self._column = Column(np.uint32)

    def count(self, blocks: Iterator[Rows], words: int) -> Iterator[Rows]:
        """Takes the rows of the order above, and passes its own on."""
        counter = NgramCounter(self.length, words, self.threshold)
        for block in chain(blocks, [None]):
            above = np.empty((0, self.length), np.uint32) if block is None else block
            rows, own = counter.add(above, block is None)
            self._column.extend(own.ravel().data)
            yield rows
        self.kept, self.rare = counter.kept, counter.rare[1:5]

    def rows(self) -> Rows:
        """Call it once: the rows then last only as long as the caller keeps them."""
        column, self._column = self._column, Column(np.uint32)
        return column.array().reshape(-1, self.length + 2)


def model_words(text: Text) -> tuple[Vocabulary, NDArray[np.uint32]]:
    """The model's words, and its id for each of the text's."""
    if not len(text.words):
        raise InputError(
            "the text has no words", path=text.path, remedy="Give one tokenised sentence a line."
        )
    if len(text.words) + 2 * len(text) > MAX_TOKENS:
        raise InputError(
            f"the text is over the limit of {MAX_TOKENS:,} tokens",
            path=text.path,
            remedy="Estimate the model with KenLM's lmplz.",
        )
    used = np.zeros(len(text.vocabulary), bool)  # a slice keeps the whole text's vocabulary
    markers = 0
    for part in parts_of(len(text)):
        used.put(text[part].words, True)
        markers += int(np.count_nonzero(text[part].words == text.vocabulary.get(BEGIN)))
    if markers >= len(text):
        raise InputError(
            "the text marks its sentences with <s>, which would be read as a plain word",
            path=text.path,
            remedy="Remove <s> and </s>: they are added anyway.",
        )
    vocabulary = Vocabulary([UNKNOWN, BEGIN, END])
    ids = np.zeros(len(used), np.uint32)
    words = (word.encode() for word, wanted in zip(text.vocabulary, used, strict=True) if wanted)
    ids[used] = np.fromiter((vocabulary.add(escape(word)) for word in words), np.uint32)
    return vocabulary, ids


def count_ngrams(
    text: Text, ids: NDArray[np.uint32], thresholds: Sequence[int], sort: Sorter, progress: Progress
) -> list[Order]:
    """An order for each threshold, from unigrams up. One sort serves them all."""
    orders = [Order(length, limit) for length, limit in enumerate(thresholds, 1)]
    longest, total = len(orders), len(text.words) + len(text)

    def reported(blocks: Iterator[Rows], task: str) -> Iterator[Rows]:
        done = 0
        for block in blocks:
            yield block
            done += len(block)
            progress(task, done, total)

    blocks = reported(swept(_occurrences(text, ids, longest)), "Sorting n-grams")
    blocks = reported(sort(blocks, (total, longest), range(longest - 1)[::-1]), "Counting n-grams")
    for order in reversed(orders):
        blocks = order.count(blocks, sort.words)
    for _ in blocks:
        pass
    return orders


def _occurrences(text: Text, ids: NDArray[np.uint32], length: int) -> Iterator[Rows]:
    """For each token and each </s>, the n-gram that it ends, filled up with <s> where need be."""
    starts = np.searchsorted(text.offsets, np.arange(0, len(text.words), BATCH_ROWS))
    for first, last in pairwise(sorted({*starts.tolist(), len(text)})):
        part = text[first:last]
        shifts = length * np.arange(1, len(part) + 1) - 1
        words = np.full(len(part.words) + length * len(part), BEGIN_ID, np.uint32)
        words[np.arange(len(part.words)) + np.repeat(shifts, part.lengths)] = ids.take(part.words)
        words[part.offsets[1:] + shifts] = END_ID
        yield sliding_window_view(words, length).compress(words[length - 1 :] != BEGIN_ID, axis=0)
