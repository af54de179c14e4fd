"""What a policy sees: source spans, and how they stand to the marked spans of their sentences."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.marks import Marks
from hiero_adj.corpus import Text
from hiero_adj.support.errors import SettingsError
from hiero_adj.syntax import MarkedSpans, Span

Kind: TypeAlias = Literal["adjuncts", "complements", "constituents", "groups"]


def check_kind(kind: str) -> None:
    if kind not in get_args(Kind):
        raise SettingsError(
            f"there are no marks called {kind!r}", remedy=f"Choose {', '.join(get_args(Kind))}."
        )


def no_marks_error(what: str) -> SettingsError:
    return SettingsError(
        f"{what} needs the source side's adjuncts",
        remedy="Give --parse or --spans (in Python, spans=).",
    )


@dataclass(frozen=True, slots=True)
class SourceSpan:
    """The tokens of ``sentence`` from ``start`` up to but not including ``end``."""

    sentence: list[str]
    marks: list[Span]
    start: int
    end: int

    @property
    def words(self) -> list[str]:
        return self.sentence[self.start : self.end]

    def __len__(self) -> int:
        return self.end - self.start


class SourceSpans:
    """Many spans as columns: ``sentence`` indexes ``text``, and ``end`` is exclusive."""

    def __init__(
        self,
        text: Text,
        marked: MarkedSpans | None,
        sentence: NDArray[np.int32],
        start: NDArray[np.int32],
        end: NDArray[np.int32],
        *,
        max_phrase_length: int,
    ) -> None:
        self.text = text
        self.marked = marked
        self.sentence = sentence
        self.start = start
        self.end = end
        self.length = end - start
        self.max_phrase_length = max_phrase_length
        self._marks: dict[Kind, Marks] = {}
        self._crossings: dict[Kind, NDArray[np.bool_]] = {}
        self._covered: dict[Kind, NDArray[np.int32]] = {}

    def __len__(self) -> int:
        return len(self.start)

    def __iter__(self) -> Iterator[SourceSpan]:
        loaded = -1
        for sentence, start, end in zip(*(c.tolist() for c in self._columns), strict=True):
            if sentence != loaded:
                loaded, words = sentence, self.text[sentence]
                marks = [] if self.marked is None else self.marked[sentence]
            yield SourceSpan(words, marks, start, end)

    def crosses(self, kind: Kind = "adjuncts") -> NDArray[np.bool_]:
        """Whether each span overlaps a mark with neither containing the other."""
        if kind not in self._crossings:
            self._crossings[kind] = self._kernel(kind).crossed_by(*self._columns)
            self._crossings[kind].flags.writeable = False
        return self._crossings[kind]

    def effective_length(self, kind: Kind = "adjuncts") -> NDArray[np.int32]:
        """Each span's length, less the tokens inside the marks that it contains."""
        if kind not in self._covered:
            self._covered[kind] = self._kernel(kind).covered(*self._columns)
        return self.length - self._covered[kind]

    def is_marked(self, kind: Kind = "adjuncts") -> NDArray[np.bool_]:
        """Whether each span is itself a mark."""
        return self._kernel(kind).members(*self._columns)[0]

    def sequence_size(self) -> NDArray[np.int32]:
        """The number of adjuncts in the sequence that each span is, or 0 if it is none."""
        return self._kernel("adjuncts").members(*self._columns)[1]

    @property
    def _columns(self) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]:
        return self.sentence, self.start, self.end

    def _kernel(self, kind: Kind) -> Marks:
        if kind not in self._marks:
            check_kind(kind)
            if self.marked is None:
                raise no_marks_error("the policy")
            if kind == "groups":
                self._marks[kind] = self._kernel("adjuncts").groups()
            else:
                chosen = self.marked
                if kind != "constituents":
                    chosen = chosen.where(chosen.is_adjunct == (kind == "adjuncts"))
                self._marks[kind] = Marks(chosen.starts, chosen.ends, chosen.offsets)
        return self._marks[kind]
