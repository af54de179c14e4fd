"""Two HMMs, one for each direction, trained by agreement (Liang, Taskar and Klein 2006).

A link counts by the product of its two posteriors, so both directions learn from one table.

A rare word would learn to explain whatever its sentence leaves unexplained. So each pair of words
loses from its count what one occurrence adds to it, as if that were left out, and a pair that was
seen once drops out of the table. What a word loses goes to a coarser model: first to that of the
words' first letters, and from there to the words' frequencies.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.alignment.agreement import Aligner
from hiero_adj._kernels.alignment.pairs import Table, tally
from hiero_adj.corpus import Text, Vocabulary
from hiero_adj.corpus.ragged import parts_of
from hiero_adj.support.parallel import ordered_map
from hiero_adj.support.progress import Progress
from hiero_adj.support.spilling import Column, release_pages

Pairs: TypeAlias = NDArray[np.int64]
"""Places in the corpus. A pair's *cells* are the product of its two lengths."""

_PREFIXES = (4,)
_NULL = 0.2
_SAME_SPELLING = 1.0  # links that a unit is taken to have to itself, before any is seen
_DISCOUNT = 0.7
_NULL_PRIOR = 2.0
_LEARN_NULL = True
# Weights for the distances -7 to 7, and for going anywhere. Without the former it is IBM Model 1.
_NO_JUMPS = np.array([0] * 15 + [1], np.float32)
_FIRST_JUMPS = np.array([*0.1 * 0.6 ** abs(np.arange(-7, 8) - 1), 0.6], np.float32)
# Each round's most cells, and the least count that it records. Early rounds find the frequent
# words, which a sample has too, and only later ones are sure enough to record few counts.
_ROUNDS = [(4e6, 1e-3)] * 3 + [
    (4e6, 3e-3),
    (8e6, 0.01),
    (32e6, 0.01),
    (np.inf, 0.01),
    (np.inf, 0.01),
]
_MODEL_1_ROUNDS = 3
_CELLS_IN_A_CALL = 500_000
_PARTS = 32  # of a round's counts, which are spilled and summed one by one


class Side:
    """A text, and what is learnt of its words.

    ``units`` has a word's number at each level, from its shortest prefix to the whole word.
    The emission of a word f from a word e is kept as a ratio to f's frequency. At each level it is
    ``count(e, f) * scale(e) * rarity(f) + rest(e) * the level before``, and ``factors`` has those
    three for each unit. ``nulls`` has the same ratio for NULL, times the odds of choosing NULL.
    """

    def __init__(self, text: Text) -> None:
        self.text, self.names = text, Vocabulary()
        words = [word.lower() for word in text.vocabulary]
        levels = [[_unaccented(word)[:length] for word in words] for length in _PREFIXES] + [words]
        numbers = [[self.names.add(f"{n}{unit}") for unit in each] for n, each in enumerate(levels)]
        self.units = np.ascontiguousarray(np.array(numbers, np.int32).T)
        self.jumps = _NO_JUMPS
        nothing = np.zeros(len(self.names))
        self.learn(nothing, nothing, nothing)

    def occurrences(self, pairs: Pairs) -> NDArray[np.float64]:
        """How often each unit stands in these pairs."""
        words = np.zeros(len(self.units))
        for part in parts_of(len(pairs)):
            words += np.bincount(self.text.take(pairs[part]).words, minlength=len(words))
        levels = self.units.shape[1]
        return np.bincount(self.units.ravel(), words.repeat(levels), len(self.names))

    def learn(
        self, seen: NDArray[np.float64], linked: NDArray[np.float64], kept: NDArray[np.float64]
    ) -> None:
        """From each unit's occurrences, its links, and what the table has kept of those."""
        tokens = seen.sum() / self.units.shape[1] + 1
        scale = 1 / (linked + 1e-6)
        factors = [scale, (linked - kept + 1e-6) * scale, tokens / np.maximum(seen, 1)]
        self.factors = np.column_stack(factors).astype(np.float32)
        usual = 1 - np.minimum(linked, seen).sum() / (seen.sum() + 1)
        unlinked = (np.maximum(seen - linked, 0) / usual + _NULL_PRIOR) / (seen + _NULL_PRIOR)
        self.nulls = (_NULL / (1 - _NULL) * unlinked**_LEARN_NULL).astype(np.float32)


def _unaccented(word: str) -> str:
    return unicodedata.normalize("NFD", word).translate(_ACCENTS)


_ACCENTS = dict.fromkeys(range(0x300, 0x370))


class Model:
    """Its results depend neither on ``jobs`` nor on what is spilled."""

    def __init__(self, source: Text, target: Text, jobs: int, progress: Progress) -> None:
        self.sides = Side(source), Side(target)
        self.table = Table(len(self.sides[0].names))
        self._cells = source.lengths * target.lengths
        self._same = self.sides[0].names.ids_in(self.sides[1].names)
        self._jobs, self._progress = jobs, progress

    def train(self, pairs: Pairs) -> None:
        for done, (most_cells, least) in enumerate(_ROUNDS):
            if done == _MODEL_1_ROUNDS:
                self.sides[0].jumps = self.sides[1].jumps = _FIRST_JUMPS
            sample = pairs[:: 1 + int(self._cells[pairs].sum() / most_cells)]
            task = f"Aligning, round {done + 1} of {len(_ROUNDS)}"
            records, jumps = self._expect(sample, least if done else 0, task)
            self._maximise(sample, records)
            if done >= _MODEL_1_ROUNDS:
                for side, counts in zip(self.sides, jumps + 1, strict=True):
                    side.jumps = (counts / counts.sum()).astype(np.float32)

    def links(self, pairs: Pairs, threshold: float) -> Iterator[tuple[bytes, bytes]]:
        """For each batch of pairs: its links as int16 positions, and their int32 numbers."""
        return ordered_map(
            lambda some: Aligner(self.table, *self.sides).link(some, threshold),
            self._batches(pairs, "Linking words"),
            self._jobs,
        )

    def _batches(self, pairs: Pairs, task: str) -> Iterator[Pairs]:
        numbers, done = self._cells[pairs].cumsum() // _CELLS_IN_A_CALL, 0
        for batch in np.split(pairs, np.flatnonzero(np.diff(numbers)) + 1):
            yield batch
            done += len(batch)
            self._progress(task, done, len(pairs))
            release_pages()

    def _expect(
        self, pairs: Pairs, least: float, task: str
    ) -> tuple[list[Column], NDArray[np.float64]]:
        records = [Column(np.uint8) for _ in range(_PARTS)]
        jumps = np.zeros((2, len(_NO_JUMPS)))
        for parts, counts in ordered_map(
            lambda some: Aligner(self.table, *self.sides).expect(some, least, _PARTS),
            self._batches(pairs, task),
            self._jobs,
        ):
            jumps += counts
            for column, part in zip(records, parts, strict=True):
                column.extend(part)
        return records, jumps

    def _maximise(self, pairs: Pairs, records: list[Column]) -> None:
        self.table = Table(len(self.sides[0].names))
        totals = [np.zeros((2, len(side.names))) for side in self.sides]
        parts = (records.pop() for _ in range(_PARTS))
        for sums in ordered_map(self._add_to_table, parts, self._jobs):
            for total, part in zip(totals, sums, strict=True):
                total += part
            release_pages()
        for side, total in zip(self.sides, totals, strict=True):
            side.learn(side.occurrences(pairs), *total)

    def _add_to_table(self, records: Column) -> list[NDArray[np.float64]]:
        """Gives, for each side, its units' counts and what is kept of them."""
        *units, counts, squares = tally(records.array(), *(side.units for side in self.sides))
        counts = counts + _SAME_SPELLING * (self._same[units[0]] == units[1])
        kept = counts - _DISCOUNT * squares / counts
        stays = kept > 0.01 * counts
        kept *= stays
        self.table.add(units[0][stays], units[1][stays], kept[stays].astype(np.float32))
        return [
            np.stack([np.bincount(own, each, len(side.names)) for each in (counts, kept)])
            for side, own in zip(self.sides, units, strict=True)
        ]
