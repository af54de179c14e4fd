"""The layout that text, links, trees and spans share: flat columns, cut up by offsets."""

from __future__ import annotations

import dataclasses
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar, Generic, Self, SupportsIndex, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.spilling import Column, release_pages, spilled

Sentence = TypeVar("Sentence")
Part = TypeVar("Part", bound="Ragged[Any]")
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
    path: str | None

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
            return joined(self.take(chosen[part]) for part in parts_of(len(chosen)))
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
            return joined(self[part].emptied(np.flatnonzero(~kept[part])) for part in parts)
        return self._with_rows(np.repeat(kept, self.lengths), offsets_of(self.lengths * kept))

    def where(self, rows: NDArray[np.bool_]) -> Self:
        """With only the rows that are true; every sentence keeps its number."""
        kept = np.flatnonzero(rows)
        return self._with_rows(kept, np.searchsorted(kept, self.offsets))

    def _arrays(self) -> dict[str, NDArray[Any]]:
        return {name: each for name in self._columns if (each := getattr(self, name)) is not None}

    def _with_rows(self, rows: slice | NDArray[Any], offsets: NDArray[np.int64]) -> Self:
        cut = {name: column[rows] for name, column in self._arrays().items()}
        return dataclasses.replace(self, offsets=offsets, **cut)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self):,} sentences>"


def offsets_of(lengths: Sequence[int] | NDArray[Any]) -> NDArray[np.int64]:
    offsets = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, dtype=np.int64, out=offsets[1:])
    return spilled(offsets)


class Joiner(Generic[Part]):
    """Puts parts one after another, on disk if `spilling` says so.

    The whole has the columns of the ``first`` part, and all its other fields.
    """

    def __init__(self, first: Part) -> None:
        self._first, self._rows, self.sentences = first, 0, 0
        self._columns = {name: Column(each.dtype) for name, each in first._arrays().items()}
        self._offsets = Column(np.int64)
        self._offsets.extend(np.zeros(1, np.int64).data)
        self.add(first)

    def add(self, part: Part) -> None:
        for name, column in self._columns.items():
            column.extend(getattr(part, name).ravel().data)
        self._offsets.extend((part.offsets[1:] + self._rows).data)
        self._rows += int(part.offsets[-1])
        self.sentences += len(part)

    def whole(self) -> Part:
        arrays = {
            name: self._columns[name].array().reshape(-1, *each.shape[1:])
            for name, each in self._first._arrays().items()
        }
        return dataclasses.replace(self._first, offsets=self._offsets.array(), **arrays)


def joined(parts: Iterable[Part], reading: Progress = silent) -> Part:
    """At least one part, by a `Joiner`. If they come from a file, ``reading`` is told how far."""
    rest = iter(parts)
    joiner = Joiner(first := next(rest))
    for part in rest:
        joiner.add(part)
        reading(f"Reading {first.path}", joiner.sentences, None)
    reading(f"Reading {first.path}", joiner.sentences, joiner.sentences)
    return joiner.whole()
