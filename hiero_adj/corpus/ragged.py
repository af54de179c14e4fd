"""The layout that text, links, trees and spans share: flat columns, cut up by offsets."""

from __future__ import annotations

import dataclasses
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar, Generic, Self, SupportsIndex, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from hiero_adj.support.spilling import Column, release_pages, spilled

Sentence = TypeVar("Sentence")
Indices: TypeAlias = Sequence[int] | NDArray[np.integer[Any]]

MAX_TOKENS = 32_767
"""Tokens in a sentence that has links, a tree or spans: positions are 16-bit."""

PART_SENTENCES = 1 << 14


def parts_of(sentences: int) -> Iterator[slice]:
    """Stretches to sweep a corpus by. If it is mapped, only the one at hand stays in memory."""
    for start in range(0, sentences, PART_SENTENCES):
        yield slice(start, min(start + PART_SENTENCES, sentences))
        if sentences > PART_SENTENCES:
            release_pages()


def too_long(what: str) -> tuple[str, str, str]:
    """The kind, cause and remedy of a fault, for a link or span that lies beyond the limit."""
    cause = f"{what} is for a sentence that is too long: over the limit of {MAX_TOKENS:,} tokens"
    remedy = "Split the text into sentences, or skip such pairs with --skip-faulty."
    return "sentence too long", cause, remedy


class Ragged(ABC, Generic[Sentence]):
    """Sentence i owns rows ``offsets[i]:offsets[i + 1]`` of each column; ``offsets[0]`` is 0.

    An index gives one sentence as Python objects. A slice gives the same class, sharing memory.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    _columns: ClassVar[tuple[str, ...]]
    offsets: NDArray[np.int64]

    @abstractmethod
    def _sentence(self, rows: slice) -> Sentence: ...

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> NDArray[np.int64]:
        """The number of rows in each sentence."""
        return np.diff(self.offsets)

    @overload
    def __getitem__(self, index: SupportsIndex) -> Sentence: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Sentence | Self:
        if not isinstance(index, slice):
            at = range(len(self))[operator.index(index)]
            return self._sentence(slice(self.offsets[at], self.offsets[at + 1]))
        start, stop, step = index.indices(len(self))
        if step != 1:
            return self.take(range(start, stop, step))
        offsets = self.offsets[start : max(start, stop) + 1]
        return self._with_rows(slice(offsets[0], offsets[-1]), offsets - offsets[0])

    def __iter__(self) -> Iterator[Sentence]:
        return map(self._sentence, map(slice, self.offsets[:-1], self.offsets[1:]))

    def take(self, sentences: Indices) -> Self:
        """A copy of these sentences, in this order."""
        chosen = np.asarray(sentences, dtype=np.int64)
        if len(chosen) > PART_SENTENCES:
            return self._joined(self.take(chosen[part]) for part in parts_of(len(chosen)))
        starts = self.offsets[:-1][chosen]
        lengths = self.offsets[1:][chosen] - starts
        offsets = offsets_of(lengths)
        shifts = np.repeat(starts - offsets[:-1], lengths)
        return self._with_rows(np.arange(offsets[-1]) + shifts, offsets)

    def emptied(self, sentences: Indices) -> Self:
        """With nothing in these sentences; the others keep their numbers."""
        if not len(sentences):
            return self
        kept = np.ones(len(self), dtype=np.bool_)
        kept[np.asarray(sentences, dtype=np.int64)] = False
        if len(self) > PART_SENTENCES:
            parts = parts_of(len(self))
            return self._joined(self[part].emptied(np.flatnonzero(~kept[part])) for part in parts)
        return self._with_rows(np.repeat(kept, self.lengths), offsets_of(self.lengths * kept))

    def where(self, rows: NDArray[np.bool_]) -> Self:
        """With only the rows that are true; every sentence keeps its number."""
        kept = np.flatnonzero(rows)
        return self._with_rows(kept, np.searchsorted(kept, self.offsets))

    def _with_rows(self, rows: slice | NDArray[Any], offsets: NDArray[np.int64]) -> Self:
        columns = {name: getattr(self, name) for name in self._columns}
        cut = {name: column[rows] for name, column in columns.items() if column is not None}
        return dataclasses.replace(self, offsets=offsets, **cut)

    def _joined(self, parts: Iterable[Self]) -> Self:
        """Parts that have the same columns as this, one after another."""
        own = {name: each for name in self._columns if (each := getattr(self, name)) is not None}
        columns = Columns(*(each.dtype.type for each in own.values()), np.int64)
        for part in parts:
            columns.extend(*(getattr(part, name).tobytes() for name in own), part.lengths.tobytes())
        *arrays, lengths = columns.arrays()
        joined = {
            name: array.reshape(-1, *each.shape[1:])
            for (name, each), array in zip(own.items(), arrays, strict=True)
        }
        return dataclasses.replace(self, offsets=offsets_of(lengths), **joined)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self):,} sentences>"


def offsets_of(lengths: Sequence[int] | NDArray[Any]) -> NDArray[np.int64]:
    offsets = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, dtype=np.int64, out=offsets[1:])
    return spilled(offsets)


class Columns:
    """Gathers the bytes that a kernel returns for each block into arrays."""

    def __init__(self, *types: type[np.generic]) -> None:
        self._columns = list(map(Column, types))

    def extend(self, *parts: bytes) -> None:
        for column, part in zip(self._columns, parts, strict=True):
            column.extend(part)

    def arrays(self) -> list[NDArray[Any]]:
        return [column.array() for column in self._columns]
