"""What a span feature sees: each way in which a rule's source side fits a sentence, as arrays."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hiero_adj.corpus import Text, Vocabulary
from hiero_adj.extraction.spans import Kind, SourceSpans
from hiero_adj.features.sentence import Sentence, read_only
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.syntax import MarkedSpans


class Cells:
    """The spans that the search may build, in the kernel's order, and then an empty one.

    A sentence has far fewer of them than matches, so questions are answered here and looked up.
    ``bounds`` says where each position of the search starts, and where the last one ends.
    """

    def __init__(self, sentence: Sentence, bounds: list[int], max_span: int, short: int) -> None:
        self.sentence, self._bounds, self._max_span, self._short = sentence, bounds, max_span, short
        self._marked: SourceSpans | None = None

    @property
    def limits(self) -> NDArray[np.int32]:
        """A row of starts and a row of ends. Spans that would overrun the sentence are cut."""
        return _limits(tuple(self._bounds), self._max_span)

    @property
    def marked(self) -> SourceSpans:
        """All but the empty one, as a policy sees them."""
        if self._marked is None:
            # This runs for each line with the interpreter's lock held, so it spares the readers.
            words, tokens = Vocabulary(), self.sentence.tokens
            ids = np.array(list(map(words.add, tokens)), np.int32)
            text, limits = Text(words, ids, np.array([0, len(ids)])), self.limits[:, :-1]
            columns = np.zeros(limits.shape[1], np.int32), limits[0], limits[1]
            self._marked = SourceSpans(text, self._marks(), *columns, max_phrase_length=self._short)
        return self._marked

    def _marks(self) -> MarkedSpans:
        marks, size = self.sentence.marks, len(self.sentence.tokens)
        if marks is None:
            raise SettingsError(
                "a feature needs the input's marked spans",
                remedy="Give the input's --parse or --spans (in Python, use guide).",
            )
        rows = sorted({span[:3] for span in marks}, key=lambda row: (row[0], -row[1], row[2]))
        for first, last, _ in rows:
            if not 0 <= first < last <= size or last >= 2**15:
                raise InputError(
                    f"the span {first}-{last} is out of range: the line has {size} tokens"
                )
        starts, ends, kinds = zip(*rows, strict=True) if rows else ((), (), ())
        spans = np.array(starts, np.int16), np.array(ends, np.int16), np.array(kinds, np.bool_)
        return MarkedSpans(*spans, np.array([0, len(rows)]))


@lru_cache(maxsize=64)
def _limits(bounds: tuple[int, ...], max_span: int) -> NDArray[np.int32]:
    first, more = np.indices((len(bounds) - 1, max_span)).reshape(2, -1)
    limits = np.zeros((2, len(first) + 1), np.int32)
    limits[:, :-1] = np.take(bounds, [first, first + more + 1], mode="clip")
    return read_only(limits)


class Spans:
    """A span of the sentence for each match. ``end`` is exclusive.

    Where a match has no such gap, the span is empty: every answer is then 0 or false.
    """

    def __init__(self, cells: Cells, numbers: NDArray[np.intp]) -> None:
        self._cells, self._numbers = cells, numbers

    def __len__(self) -> int:
        return len(self._numbers)

    @cached_property
    def start(self) -> NDArray[np.int32]:
        return self._shared(self._cells.limits[0])

    @cached_property
    def end(self) -> NDArray[np.int32]:
        return self._shared(self._cells.limits[1])

    @cached_property
    def length(self) -> NDArray[np.int32]:
        start, end = self._cells.limits
        return self._shared(end - start)

    def total(self, values: ArrayLike) -> NDArray[np.float64]:
        """The sum over each span, given a value for each of the sentence's tokens."""
        values = np.asarray(values, np.float64)
        if values.shape != (len(self._cells.sentence.tokens),):
            raise ValueError("give one value for each token of the sentence")
        before, after = np.append(0, values.cumsum()).take(self._cells.limits)
        totals: NDArray[np.float64] = (after - before).take(self._numbers)
        return totals

    def is_marked(self, kind: Kind = "adjuncts") -> NDArray[np.bool_]:
        """Whether each is one of the "adjuncts", "complements", "constituents" or "groups"."""
        return self._spread(self._cells.marked.is_marked(kind))

    def crosses(self, kind: Kind = "adjuncts") -> NDArray[np.bool_]:
        """Whether each overlaps such a mark with neither containing the other."""
        return self._spread(self._cells.marked.crosses(kind))

    def effective_length(self, kind: Kind = "adjuncts") -> NDArray[np.int32]:
        """Each span's length, less the tokens inside the marks that it contains."""
        return self._spread(self._cells.marked.effective_length(kind))

    def _shared(self, by_cell: NDArray[np.int32]) -> NDArray[np.int32]:
        return read_only(by_cell.take(self._numbers))

    def _spread(self, by_cell: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([by_cell, np.zeros(1, by_cell.dtype)]).take(self._numbers)


class Matches:
    """Every way in which the source side of some rule fits a span of ``sentence``."""

    def __init__(self, cells: Cells, size: int, numbers: Callable[[int], NDArray[np.intp]]) -> None:
        self.sentence = cells.sentence
        self._cells, self._size, self._numbers = cells, size, numbers
        self._spans: dict[int, Spans] = {}

    def __len__(self) -> int:
        return self._size

    @property
    def span(self) -> Spans:
        """What each match covers, gaps included."""
        return self._under(0)

    def gap(self, number: int) -> Spans:
        """What each match's first gap covers (1), or its second (2), and so on, in source order."""
        if number < 1:
            raise ValueError("gaps count from 1")
        return self._under(number)

    def _under(self, number: int) -> Spans:
        if number not in self._spans:
            self._spans[number] = Spans(self._cells, self._numbers(number))
        return self._spans[number]
