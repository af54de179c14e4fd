"""Counts events by sentence pair, and turns them into figures with bootstrap intervals.

An event is named by a key, which is mostly the path of the figure that counts it. A key also
stands for all the events that start with it.
"""

from __future__ import annotations

import itertools
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hiero_adj.analysis.projection import members
from hiero_adj.analysis.results import (
    Analysis,
    Estimate,
    Example,
    Formula,
    Key,
    LengthClass,
    Share,
    Topic,
)
from hiero_adj.analysis.sides import SIDES, AlignedSides
from hiero_adj.evaluation.significance import Rows, bootstrap_totals
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.progress import Progress
from hiero_adj.support.settings import Settings, setting

PAIRS: Key = ("pairs",)
"""The event that happens once in each pair."""

# Sums over random groups of pairs are as independent as the pairs, so resampling them estimates
# the same interval, at a cost that does not grow with the corpus.
_MAX_GROUPS = 2000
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


def shares(keys: Iterable[Key], whole: int = -1) -> dict[Key, Share]:
    """Each key's events, as a percentage of those that start with ``key[:whole]``."""
    return {key: Share([key], [key[:whole]]) for key in keys}


def harmonic_mean(a: Rows, b: Rows) -> Rows:
    return np.where(a + b == 0, 0.0, 2 * a * b / (a + b))


class Tally:
    """Events of the pair that `pairs` last gave, and the first few of each kind as examples."""

    def __init__(self, corpus: AlignedSides, settings: AnalysisSettings | None) -> None:
        if not len(corpus.measured):
            raise InputError(
                "there is no sentence pair to measure",
                path=corpus.links.path,
                remedy="Check that the files are not empty, and that they belong together.",
            )
        self.corpus, self.settings = corpus, settings or AnalysisSettings()
        self._lots = np.random.default_rng(self.settings.seed).random(len(corpus))
        self._number = 0
        # For each kind of event: the pair of each occurrence, and its examples' marks by pair.
        self._events: dict[Key, array[int]] = defaultdict(lambda: array("i"))
        self._examples: dict[Key, dict[int, tuple[int, int]]] = defaultdict(dict)

    def pairs(self, task: str, progress: Progress) -> Iterator[int]:
        """The best examples come first: those of a readable length, by lot."""
        measured, lengths = self.corpus.measured, self.corpus.lengths.max(axis=1)
        ranks = abs(lengths - lengths.clip(*_READABLE_LENGTHS)) + self._lots
        for done, number in enumerate(measured[np.argsort(ranks[measured])].tolist()):
            if done % 512 == 0:
                progress(task, done, len(measured))
            self._number = number
            self.add(PAIRS)
            yield number
        progress(task, len(measured), len(measured))

    def add(self, key: Key, side: int = 0, here: int = 0, there: int = 0) -> None:
        """Count an event. An example marks the words ``here`` on its side, and those ``there``."""
        self._events[key].append(self._number)
        if len(examples := self._examples[key]) < self.settings.examples:
            examples.setdefault(self._number, (there, here) if side else (here, there))

    def commonest(self, start: Key, limit: int | None = None, parts: int = 1) -> list[Key]:
        """The most frequent keys that continue ``start`` by so many parts."""
        totals: Counter[Key] = Counter()
        for key in self._starting[start]:
            totals[key[: len(start) + parts]] += len(self._events[key])
        return sorted(totals, key=lambda key: (-totals[key], key))[:limit]

    def occurrences(self, starts: Iterable[Key]) -> NDArray[np.int32]:
        """The pair of each event that has one of these starts."""
        found = (self._events[key] for start in starts for key in self._starting[start])
        return np.frombuffer(b"".join(found), np.int32)

    @cached_property
    def _starting(self) -> dict[Key, list[Key]]:
        """The kinds of event by each of their starts. All pairs must have been counted."""
        found = defaultdict(list)
        for key in self._events:
            for end in range(len(key)):
                found[key[: end + 1]].append(key)
        return found

    def finish(self, measure: str, topics: Sequence[Topic], **options: str | None) -> Analysis:
        corpus, settings = self.corpus, self.settings
        formulas = {key: each for topic in topics for key, each in topic.figures.items()}
        classes = np.searchsorted(settings.lengths, corpus.lengths[corpus.measured, 0])
        starts, ends = [0, *settings.lengths], [*settings.lengths, None]
        schemes = {
            f"{name}_scheme": side.spans.scheme
            for name, side in zip(SIDES, corpus.sides, strict=True)
            if side.spans is not None
        }
        return Analysis(
            measure=measure,
            pairs=len(corpus.measured),
            skipped=len(corpus) - len(corpus.measured),
            figures=self._estimates(formulas, corpus.measured),
            by_length=[
                LengthClass(starts[at] + 1, end, len(chosen), self._estimates(formulas, chosen))
                for at, end in enumerate(ends)
                if len(chosen := corpus.measured[classes == at])
            ],
            examples={key: self._examples_of(key) for topic in topics for key in topic.examples},
            topics=topics,
            settings={name: value for name, value in (schemes | options).items() if value}
            | {"samples": settings.samples, "seed": settings.seed},
        )

    def _examples_of(self, key: Key) -> list[Example]:
        source, target = self.corpus.texts
        return [
            Example(pair + 1, source[pair], target[pair], [*members(here)], [*members(there)])
            for pair, (here, there) in self._examples[key].items()
        ]

    def _estimates(
        self, formulas: Mapping[Key, Formula], chosen: NDArray[np.int64]
    ) -> dict[Key, Estimate]:
        """The figures of the chosen pairs."""
        used = (s for f in formulas.values() for s in ([f] if isinstance(f, Share) else f.shares))
        keys = list({key for share in used for key in (*share.part, *share.whole)})
        totals = dict(zip(keys, self._resampled(keys, chosen).T, strict=True))

        def summed(some: Sequence[Key]) -> Rows:
            return np.asarray(sum(map(totals.__getitem__, some)))

        def ratio(share: Share) -> Rows:
            return share.scale * summed(share.part) / summed(share.whole)

        def estimate(of: Formula) -> Estimate:
            if isinstance(of, Share):
                return _estimate(ratio(of), int(summed(of.part)[0]), int(summed(of.whole)[0]))
            return _estimate(of.function(*map(ratio, of.shares)))

        with np.errstate(invalid="ignore", divide="ignore"):
            return {key: estimate(formula) for key, formula in formulas.items()}

    def _resampled(self, keys: Sequence[Key], chosen: NDArray[np.int64]) -> Rows:
        """A column of counts for each key. Row 0 is of the chosen pairs, the rest of resamples."""
        groups = min(len(chosen), _MAX_GROUPS)
        group_of = np.full(len(self.corpus), groups)  # one more holds the other pairs
        group_of[chosen[np.argsort(self._lots[chosen])]] = np.arange(len(chosen)) % groups
        counts = [np.bincount(group_of[self.occurrences([key])], minlength=groups) for key in keys]
        rows = np.stack([each[:groups] for each in counts], axis=1, dtype=np.float64)
        totals = [rows.sum(axis=0)]
        if self.settings.samples and groups > 1:
            totals.append(bootstrap_totals(rows, self.settings.samples, self.settings.seed))
        return np.vstack(totals)


def _estimate(values: Rows, count: int | None = None, total: int | None = None) -> Estimate:
    if not np.isfinite(values[0]):
        return Estimate(None, None, count, total)
    drawn = values[1:][np.isfinite(values[1:])]
    interval = tuple(np.percentile(drawn, [2.5, 97.5]).tolist()) if len(drawn) else None
    return Estimate(float(values[0]), interval, count, total)
