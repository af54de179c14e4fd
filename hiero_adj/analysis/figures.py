"""What a measure finds: named figures, their breakdown by length, and examples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Key: TypeAlias = tuple[str, ...]

JSON_VERSION = 1


@dataclass(frozen=True)
class Estimate:
    """``count`` out of ``total``, usually as a percentage, with its 95% bootstrap interval.

    The value is None if there was nothing to count. A harmonic mean has no counts.
    """

    value: float | None
    interval: tuple[float, float] | None = None
    count: int | None = None
    total: int | None = None


class Example(NamedTuple):
    """A pair, counted from 1, and the positions that show the case on each side."""

    line: int
    source: list[str]
    target: list[str]
    source_marked: list[int]
    target_marked: list[int]


class LengthClass(NamedTuple):
    """The pairs whose source has from ``shortest`` to ``longest`` tokens; None is no limit."""

    shortest: int
    longest: int | None
    pairs: int
    figures: dict[Key, Estimate]

    @property
    def name(self) -> str:
        return f"{self.shortest}+" if self.longest is None else f"{self.shortest}-{self.longest}"


@dataclass(frozen=True, kw_only=True)
class Topic:
    """How some figures are shown: one table, perhaps with plots and examples.

    A row is its labels and then the keys of its figures. With ``counted``, it also shows the count
    or the total of its first figure. ``bars`` names the axis along which a plot groups the table,
    and ``trend`` the figures that are followed by sentence length.
    """

    title: str
    about: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Key]]
    counted: str | None = None
    bars: str | None = None
    trend: Mapping[str, Key] = field(default_factory=dict)
    examples: Mapping[str, Key] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurements:
    """All that an analysis found. `Analysis` adds the ways to show it."""

    measure: str
    pairs: int
    skipped: int
    figures: dict[Key, Estimate] = field(repr=False)
    by_length: list[LengthClass] = field(repr=False)
    examples: dict[Key, list[Example]] = field(repr=False)
    topics: Sequence[Topic] = field(repr=False)
    settings: dict[str, Any]
    scores: SentenceScores | None = field(default=None, repr=False)

    def __getitem__(self, key: Key) -> Estimate:
        return self.figures[key]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. A figure with nothing to count is 0, with a total of 0."""
        return {
            "version": JSON_VERSION,
            "measure": self.measure,
            "pairs": self.pairs,
            "skipped": self.skipped,
            "settings": self.settings,
            **_described(self.figures),
            "by_length": [
                {"shortest": shortest, "longest": longest, "pairs": pairs, **_described(figures)}
                for shortest, longest, pairs, figures in self.by_length
            ],
            "examples": _nested(
                {key: [each._asdict() for each in some] for key, some in self.examples.items()}
            ),
        }


@dataclass(frozen=True, eq=False)
class SentenceScores:
    """For each pair: its adjuncts, how many are synchronous, and a score from 0 to 1.

    The score is their ratio after adding one adjunct that is as synchronous as the corpus, so that
    five of five beats one of one, and a pair without adjuncts is average. A skipped pair has 0.
    """

    scores: NDArray[np.float64]
    synchronous: NDArray[np.int64]
    adjuncts: NDArray[np.int64]

    def best(self, count: int) -> NDArray[np.int64]:
        """The numbers of the best pairs in corpus order, for `ParallelCorpus.take`."""
        return np.sort(np.argsort(-self.scores, kind="stable")[: max(count, 0)])

    def lines(self) -> list[str]:
        """A pair's score, synchronous adjuncts and adjuncts, with tabs between."""
        columns = self.scores.tolist(), self.synchronous.tolist(), self.adjuncts.tolist()
        return [f"{score:.4f}\t{some}\t{of}" for score, some, of in zip(*columns, strict=True)]


def _described(figures: Mapping[Key, Estimate]) -> dict[str, Any]:
    counted = {key: [each.count, each.total] for key, each in figures.items()}
    return {
        **_nested({key: each.value or 0.0 for key, each in figures.items()}),
        "intervals": _nested(
            {key: each.interval and [*each.interval] for key, each in figures.items()}
        ),
        "counts": _nested({key: pair for key, pair in counted.items() if pair[0] is not None}),
    }


def _nested(flat: Mapping[Key, object]) -> dict[str, Any]:
    top: dict[str, Any] = {}
    for key, value in flat.items():
        level = top
        for name in key[:-1]:
            level = level.setdefault(name, {})
        level[key[-1]] = value
    return top
