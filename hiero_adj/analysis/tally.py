"""Counts events by sentence, and turns them into figures with bootstrap intervals."""

from __future__ import annotations

import itertools
import math
from array import array
from bisect import insort
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj.analysis.figures import Estimate, Example, Key, LengthClass, Topic
from hiero_adj.analysis.projection import members
from hiero_adj.analysis.results import Analysis
from hiero_adj.analysis.sides import AlignedSides, said
from hiero_adj.evaluation.significance import bootstrap_totals
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.progress import Progress
from hiero_adj.support.settings import Settings, setting

PAIRS: Key = ("pairs",)
"""The event that happens once in each pair."""

# Sums over random groups of pairs are as independent as the pairs, so resampling them estimates
# the same interval, at a cost that does not grow with the corpus.
_MAX_GROUPS = 2000
_PAIRS_IN_A_BLOCK = 4096
_READABLE_LENGTHS = 6, 20


@dataclass(frozen=True, kw_only=True)
class AnalysisSettings(Settings):
    """How much a measure shows."""

    lengths: Sequence[int] = setting((15, 30, 50, 80), "upper ends of the classes of source length")
    samples: int = setting(1000, "bootstrap samples, or 0 for none", low=0, high=100_000)
    seed: int = setting(0, "for the bootstrap and the examples", low=0)
    examples: int = setting(3, "of each class; the tables show them only if this is given", low=0)
    top: int = setting(10, "categories or patterns to list", low=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(low >= high for low, high in itertools.pairwise([0, *self.lengths])):
            raise SettingsError(f"lengths must be above 0 and rise, unlike {list(self.lengths)}")


class Share(NamedTuple):
    """The events of ``part`` for every ``scale`` of ``whole``."""

    part: Sequence[Key]
    whole: Sequence[Key]
    scale: float = 100.0


class HarmonicMean(NamedTuple):
    first: Share
    second: Share

    @staticmethod
    def combine(values: NDArray[np.float64]) -> NDArray[np.float64]:
        a, b = values
        return np.where(a + b == 0, 0.0, 2 * a * b / (a + b))


class MutualInformation(NamedTuple):
    """In bits, between two verdicts, from the percentages of their four combinations."""

    both: Share
    first_only: Share
    second_only: Share
    neither: Share

    @staticmethod
    def combine(values: NDArray[np.float64]) -> NDArray[np.float64]:
        joint = values.reshape(2, 2, -1) / 100
        apart = joint.sum(axis=0, keepdims=True) * joint.sum(axis=1, keepdims=True)
        return np.asarray(np.where(joint == 0, 0.0, joint * np.log2(joint / apart)).sum((0, 1)))


Formula: TypeAlias = Share | HarmonicMean | MutualInformation
Figures: TypeAlias = tuple[dict[Key, Formula], Topic]
"""The formulas of one table, and how it is shown."""


def shares(prefix: Key, classes: Sequence[str]) -> dict[Key, Share]:
    """Each class as a percentage of them all."""
    keys = [(*prefix, name) for name in classes]
    return {key: Share([key], keys) for key in keys}


def share_table(
    prefixes: Sequence[Key],
    classes: Sequence[str],
    *,
    title: str,
    about: str,
    trend: Sequence[str] = (),
    examples: Sequence[str] = (),
) -> Figures:
    """A row of shares for each prefix: a table's name, a direction, a role, and perhaps which of
    its spans. ``trend`` and ``examples`` name classes, and are shown for all of a role's spans."""
    rows = {prefix: shares(prefix, classes) for prefix in prefixes}
    formulas: dict[Key, Formula] = {key: row[key] for row in rows.values() for key in row}

    def named(chosen: Sequence[str]) -> dict[str, Key]:
        keys = (key for key in formulas if key[-1] in chosen and key[3:-1] in ((), ("all",)))
        return {f"{key[2]} {key[-1]}, {said(key[1])}": key for key in keys}

    return formulas, Topic(
        title=title,
        about=about,
        header=[*("direction", "role", "spans")[: len(prefixes[0]) - 1], *classes],
        rows=[[said(prefix[1]), *prefix[2:], *row] for prefix, row in rows.items()],
        counted="total",
        bars="columns",
        trend=named(trend),
        examples=named(examples),
    )


class _Occurrence(NamedTuple):
    rank: float
    number: int
    source: int
    target: int


@dataclass(slots=True)
class _Kind:
    """A kind of event. Its examples are the pairs of lowest rank: of a readable length, by lot."""

    id: int
    best: list[_Occurrence] = field(default_factory=list)
    to_beat: float = math.inf


class Tally:
    """Events of the pair that `sentences` last gave, and a few examples of each kind."""

    def __init__(self, corpus: AlignedSides, settings: AnalysisSettings | None) -> None:
        if not len(corpus.measured):
            raise InputError(
                "there is no sentence pair to measure",
                path=corpus.links.path,
                remedy="Check that the files are not empty, and that they belong together.",
            )
        self.settings = settings or AnalysisSettings()
        self._corpus = corpus
        self._kinds: defaultdict[Key, _Kind] = defaultdict(lambda: _Kind(len(self._kinds)))
        self._events = array("i")
        self._ends = np.zeros(len(corpus) + 1, dtype=np.int64)
        self._tie_breaks = np.random.default_rng(self.settings.seed).random(len(corpus))
        self._number, self._rank = 0, 0.0

    def sentences(self, task: str, progress: Progress) -> Iterator[int]:
        measured = self._corpus.measured.tolist()
        shortest, longest = _READABLE_LENGTHS
        lengths = self._corpus.lengths.max(axis=1)
        ranks = abs(lengths - lengths.clip(shortest, longest)) + self._tie_breaks
        for done, number in enumerate(measured):
            if done % 512 == 0:
                progress(task, done, len(measured))
            self._number, self._rank = number, float(ranks[number])
            self.add(PAIRS)
            yield number
            self._ends[number + 1] = len(self._events)
        np.maximum.accumulate(self._ends, out=self._ends)
        progress(task, len(measured), len(measured))

    def add(self, key: Key) -> None:
        self._events.append(self._kinds[key].id)

    def add_many(self, key: Key, amount: int) -> None:
        self._events.extend([self._kinds[key].id] * amount)

    def see(self, key: Key, here: int, there: int, backward: bool = False) -> None:
        """Count one event, and offer it as an example with these positions marked."""
        kind = self._kinds[key]
        self._events.append(kind.id)
        if self._rank < kind.to_beat and all(each.number != self._number for each in kind.best):
            marks = (there, here) if backward else (here, there)
            insort(kind.best, _Occurrence(self._rank, self._number, *marks))
            if len(kind.best) >= self.settings.examples:
                del kind.best[self.settings.examples :]
                kind.to_beat = kind.best[-1].rank if kind.best else 0.0

    @cached_property
    def _totals(self) -> list[int]:
        counts = (np.bincount(ids, minlength=len(self._kinds)) for _, ids in self._blocks())
        return list(np.asarray(sum(counts)).tolist())

    def _blocks(self) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int32]]]:
        """The pair and the kind of each event, for a few pairs at a time."""
        events = np.asarray(self._events)
        for start in range(0, len(self._corpus), _PAIRS_IN_A_BLOCK):
            ends = self._ends[start : start + _PAIRS_IN_A_BLOCK + 1]
            numbers = np.repeat(np.arange(start, start + len(ends) - 1), np.diff(ends))
            yield numbers, events[ends[0] : ends[-1]]

    def commonest(self, prefix: Key, limit: int | None = None) -> list[Key]:
        """The most frequent events that continue ``prefix``, once all pairs are counted."""
        keys = [key for key in self._kinds if key[: len(prefix)] == prefix and key != prefix]
        return sorted(keys, key=lambda key: (-self._totals[self._kinds[key].id], key))[:limit]

    def by_sentence(self, keys: Sequence[Key]) -> NDArray[np.float64]:
        everywhere = np.arange(len(self._corpus))
        return self._sums(everywhere, dict.fromkeys(keys, 0), (len(self._corpus), 1))[:, 0]

    def finish(
        self,
        measure: str,
        formulas: Mapping[Key, Formula],
        topics: Sequence[Topic],
        options: Mapping[str, Any] | None = None,
    ) -> Analysis:
        corpus, settings = self._corpus, self.settings
        classes = np.searchsorted(settings.lengths, corpus.lengths[corpus.measured, 0])
        ends: list[int | None] = [*settings.lengths, None]
        starts = [1, *(end + 1 for end in settings.lengths)]
        by_length = [
            LengthClass(start, end, len(chosen), self._estimates(formulas, chosen))
            for at, (start, end) in enumerate(zip(starts, ends, strict=True))
            if len(chosen := corpus.measured[classes == at])
        ]
        shown = [key for topic in topics for key in topic.examples.values()]
        schemes = {
            f"{name}_scheme": side.spans.scheme
            for name, side in (("source", corpus.source), ("target", corpus.target))
            if side.spans is not None and side.spans.scheme
        }
        return Analysis(
            measure=measure,
            pairs=len(corpus.measured),
            skipped=len(corpus) - len(corpus.measured),
            figures=self._estimates(formulas, corpus.measured),
            by_length=by_length,
            examples={
                key: list(map(self._example, self._kinds.get(key, _Kind(-1)).best)) for key in shown
            },
            topics=topics,
            settings={
                **schemes,
                **(options or {}),
                "samples": settings.samples,
                "seed": settings.seed,
            },
        )

    def _example(self, sighting: _Occurrence) -> Example:
        number = sighting.number
        source, target = (
            list(map(str, range(length))) if side.words is None else side.words[number]
            for side, length in zip(self._corpus.sides, self._corpus.lengths[number], strict=True)
        )
        marks = list(members(sighting.source)), list(members(sighting.target))
        return Example(number + 1, source, target, *marks)

    def _estimates(
        self, formulas: Mapping[Key, Formula], chosen: NDArray[np.int64]
    ) -> dict[Key, Estimate]:
        ratios = [
            share
            for formula in formulas.values()
            for share in ([formula] if isinstance(formula, Share) else formula)
        ]
        keys = sorted({key for share in ratios for key in (*share.part, *share.whole)})
        columns = {key: at for at, key in enumerate(keys)}
        rows = self._grouped(columns, chosen)
        # Row 0 is the corpus itself, and the others are its resamplings.
        totals = rows.sum(axis=0, keepdims=True)
        if self.settings.samples and len(rows) > 1:
            drawn = bootstrap_totals(rows, samples=self.settings.samples, seed=self.settings.seed)
            totals = np.concatenate([totals, drawn])

        def summed(some: Sequence[Key]) -> NDArray[np.float64]:
            return np.asarray(totals[:, [columns[key] for key in some]].sum(axis=1))

        def percent(share: Share) -> NDArray[np.float64]:
            return share.scale * summed(share.part) / summed(share.whole)

        estimates = {}
        with np.errstate(invalid="ignore", divide="ignore"):
            for path, formula in formulas.items():
                if isinstance(formula, Share):
                    counts = int(summed(formula.part)[0]), int(summed(formula.whole)[0])
                    estimates[path] = _estimate(percent(formula), *counts)
                else:
                    values = np.array(list(map(percent, formula)))
                    estimates[path] = _estimate(formula.combine(values))
        return estimates

    def _grouped(
        self, columns: Mapping[Key, int], chosen: NDArray[np.int64]
    ) -> NDArray[np.float64]:
        """The chosen pairs' counts, with a row for each pair or, if they are many, each group."""
        count = min(len(chosen), _MAX_GROUPS)
        group_of = np.full(len(self._corpus), -1)
        group_of[chosen[np.argsort(self._tie_breaks[chosen])]] = np.arange(len(chosen)) % count
        return self._sums(group_of, columns, (count, len(columns)))

    def _sums(
        self, row_of: NDArray[np.int64], columns: Mapping[Key, int], shape: tuple[int, int]
    ) -> NDArray[np.float64]:
        """Events by the row of their pair and the column of their kind; row -1 is left out."""
        column_of = np.array([columns.get(key, -1) for key in self._kinds])
        sums = np.zeros(shape[0] * shape[1])
        for numbers, ids in self._blocks():
            row, column = row_of[numbers], column_of[ids]
            np.add.at(sums, (row * shape[1] + column)[(row >= 0) & (column >= 0)], 1.0)
        return sums.reshape(shape)


def _estimate(
    values: NDArray[np.float64], count: int | None = None, total: int | None = None
) -> Estimate:
    if not np.isfinite(values[0]):
        return Estimate(None, None, count, total)
    drawn = values[1:][np.isfinite(values[1:])]
    if not len(drawn):
        return Estimate(float(values[0]), None, count, total)
    low, high = np.percentile(drawn, [2.5, 97.5]).tolist()
    return Estimate(float(values[0]), (low, high), count, total)
