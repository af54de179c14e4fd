"""Two HMMs, one for each direction, trained by agreement (Liang, Taskar and Klein 2006).

A link counts by the product of its two posteriors, so both directions learn from one table. The
first round takes all links as equally likely, and the others use the HMMs.

A rare word would learn to explain whatever its sentences leave unexplained. Against that, rare
words that start alike are taken as one, and counts are smoothed after Kneser and Ney: a pair of
words loses most of what one occurrence adds to it, and that goes to words with many partners.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.alignment.agreement import Aligner
from hiero_adj._kernels.alignment.table import Tally
from hiero_adj.corpus import Text, Vocabulary
from hiero_adj.corpus.ragged import parts_of
from hiero_adj.support.parallel import ordered_map
from hiero_adj.support.progress import Progress
from hiero_adj.support.spilling import Column, release_pages

T = TypeVar("T")


class Round(NamedTuple):
    """An *even share* is 1 over the number of possible links in a sentence pair."""

    least: float  # even shares that a link's count must exceed
    discount: float  # the part of one occurrence that a pair of words loses
    least_ratio: float  # how much likelier than chance it must then be, to stay in the table
    own: float = 0  # even shares that stand in for a sentence's own pairs, if those were dropped


# The first round drops every pair of words that meets only once: they are most of all pairs.
ROUNDS = (Round(0, 1, 1.5), Round(1, 0.7, 1, own=0.1), Round(2, 0.7, 1))
NULL = 0.2
RARE, PREFIX = 20, 5  # a word seen less often is known by so many letters
# Weights for the distances -7 to 7, and for going anywhere.
FIRST_JUMPS = np.array([*0.15 * 0.7 ** abs(np.arange(-7, 8) - 1), 0.3], np.float32)

_ACCENTS = re.compile("[\u0300-\u036f]")
_LINKS_IN_A_CALL = 500_000
_PARTS = 32  # of a round's records, which may be spilled, and are summed one by one


class Side:
    """A text without its case, with rare words merged, and what is learnt of its words.

    That e gives f has the probability ``count(e, f) * scale(e) + rest(e) / rarity(f)``. The HMMs
    take it times ``rarity(f)``, which changes no posterior. ``factors`` has those three for each
    word, and then the same product for NULL, times the odds of choosing NULL.
    """

    def __init__(self, text: Text) -> None:
        stretches = np.arange(0, len(text.words), 1 << 22)[1:]
        seen = np.zeros(len(text.vocabulary), np.int64)
        for words in np.split(text.words, stretches):
            seen += np.bincount(words, minlength=len(seen))
            release_pages()
        self.vocabulary, ids = _merged(text.vocabulary, seen)
        column = Column(np.int32)
        for part in parts_of(len(text)):
            column.extend(ids[text[part].words].data)
        self.words, self.offsets = column.array(), text.offsets
        self.seen = np.bincount(ids[seen > 0], seen[seen > 0])
        self.frequencies = (self.seen / self.seen.sum()).astype(np.float32)
        self.factors = np.zeros((len(self.seen), 4), np.float32)
        self.jumps = FIRST_JUMPS

    def learn(self, linked: NDArray[np.float64], kept: NDArray[np.float64]) -> None:
        """From each word's expected links, and what the table has kept of them."""
        linked = linked + 1e-6
        lost, rate = linked - kept, linked.sum() / self.seen.sum()
        rarity = (lost + rate).sum() / (lost + rate)
        unlinked = np.maximum(self.seen - linked, 0) + 1
        null = NULL / (1 - NULL) * unlinked / unlinked.sum() * rarity
        self.factors[:] = np.column_stack([1 / linked, lost / linked, rarity, null])


def _merged(words: Vocabulary, seen: NDArray[np.int64]) -> tuple[Vocabulary, NDArray[np.int32]]:
    """Numbers them by frequency, which keeps the most used together in memory."""
    folded = Vocabulary()
    lower = np.array([folded.add(word.lower()) for word in words])
    counts = np.bincount(lower, seen)
    merged, ids = Vocabulary(), np.zeros(len(folded), np.int32)
    for at in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist():
        word = folded[at]
        if counts[at] < RARE:
            word = _ACCENTS.sub("", unicodedata.normalize("NFD", word))[:PREFIX] or word
        ids[at] = merged.add(word)
    return merged, ids[lower]


def _aligned(buckets: int) -> NDArray[np.int32]:
    """Room for buckets of 32 bytes, none of which lies across two cache lines."""
    room = np.empty(8 * buckets + 8, np.int32)
    return room[-room.ctypes.data % 32 // 4 :][: 8 * buckets].reshape(-1, 8)


class Model:
    """For pairs with no empty side. No result depends on ``jobs``, or on what is spilled."""

    def __init__(self, source: Text, target: Text, jobs: int, progress: Progress) -> None:
        self.sides = Side(source), Side(target)
        self._twins = self.sides[0].vocabulary.ids_in(self.sides[1].vocabulary)
        self._buckets = _aligned(0)
        self._rows = np.empty((len(self._twins), 2), np.int64)
        calls = (source.lengths * target.lengths).cumsum() // _LINKS_IN_A_CALL
        self._bounds = [0, *np.flatnonzero(np.diff(calls)) + 1, len(source)]
        self._jobs, self._progress = jobs, progress

    def train(self) -> None:
        for done, each in enumerate(ROUNDS):
            expect = partial(Aligner.expect, parts=_PARTS, own=each.own, least=each.least)
            if not done:
                expect = partial(Aligner.spread_evenly, parts=_PARTS)
            records = [Column(np.uint8) for _ in range(_PARTS)]
            jumps = np.zeros((2, len(FIRST_JUMPS)))
            for parts, counts in self._sweep(expect, done):
                jumps += counts
                for column, part in zip(records, parts, strict=True):
                    column.extend(part)
            self._maximise(records, each, sentences=not done)
            for side, own in zip(self.sides, jumps + FIRST_JUMPS, strict=True):
                side.jumps = (own / own.sum()).astype(np.float32)

    def links(self, threshold: float) -> Iterator[tuple[bytes, bytes]]:
        """For each batch of pairs: its links as int16 positions, and their int32 numbers."""
        return self._sweep(lambda aligner: aligner.link(threshold), len(ROUNDS))

    def _sweep(self, work: Callable[[Aligner], T], sweeps_done: int) -> Iterator[T]:
        table, calls = (self._buckets, self._rows), len(self._bounds) - 1
        aligners = (Aligner(*table, *self.sides, *bounds) for bounds in pairwise(self._bounds))
        for done, result in enumerate(ordered_map(work, aligners, self._jobs), 1):
            yield result
            self._progress("Aligning", sweeps_done * calls + done, (len(ROUNDS) + 1) * calls)
            release_pages()

    def _maximise(self, records: list[Column], how: Round, *, sentences: bool) -> None:
        """Empties ``records``, and frees the old table before it builds the new one."""
        source, target = self.sides

        def build(part: tuple[int, Column]) -> tuple[NDArray[Any], ...]:
            tally = Tally(self._twins[part[0] :: _PARTS], target, how.discount, how.least_ratio)
            return tally.build(part[1].array(), _PARTS, sentences)

        self._buckets, buckets = _aligned(0), list[NDArray[np.int32]]()
        source_totals, target_totals = (np.zeros((len(side.seen), 2)) for side in self.sides)
        parts = ((number, records.pop(0)) for number in range(_PARTS))
        for number, (own, rows, sources, targets) in enumerate(
            ordered_map(build, parts, self._jobs)
        ):
            self._rows[number::_PARTS] = rows + np.array([sum(map(len, buckets)), 0])
            source_totals[number::_PARTS] = sources
            target_totals += targets
            buckets.append(own)
            release_pages()
        self._buckets = np.concatenate(buckets, out=_aligned(sum(map(len, buckets))))
        source.learn(*source_totals.T)
        target.learn(*target_totals.T)
