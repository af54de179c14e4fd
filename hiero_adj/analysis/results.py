"""What a measure finds, and how it is shown: as JSON, in a terminal, and on a page."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from hiero_adj.report.page import Block, example, folded, highlight, render_page
from hiero_adj.report.plots import bar_chart, line_chart
from hiero_adj.report.tables import Cell, Number, Table, printable

Key: TypeAlias = tuple[str, ...]
"""A figure's path in the JSON, or the name of an event."""

JSON_VERSION = 1
_TITLES = {
    "pairing": "Pairing of adjuncts",
    "synchrony": "Synchrony of adjuncts and complements",
    "divergence": "Divergence of dependency trees",
}
_DIGITS = {("categories", "r"): 2, ("information", "bits"): 3}
_SPACED = ("source_to_target", "target_to_source", "harmonic_mean", "weakly_equivalent")
_MOST_SERIES = 4


class Share(NamedTuple):
    """The events that start with a key of ``part``, for every ``scale`` of ``whole``."""

    part: Sequence[Key]
    whole: Sequence[Key]
    scale: float = 100.0


class Derived(NamedTuple):
    """A function of some shares."""

    function: Callable[..., NDArray[np.float64]]
    shares: Sequence[Share]


Formula: TypeAlias = Share | Derived


@dataclass(frozen=True, kw_only=True)
class Topic:
    """One table: its figures, and how they are shown.

    A figure's key is ``path``, then a part for each of ``labels``, which name its row, and then its
    column, if the table has several. With ``counted``, a row also shows the count or the total of
    its first figure. ``bars`` are plotted, and ``trend`` is followed by sentence length.
    ``examples`` are events.
    """

    title: str
    about: str
    path: Key = ()
    labels: Sequence[str]
    figures: Mapping[Key, Formula]
    counted: Literal["count", "total"] | None = None
    bars: Sequence[Key] = ()
    trend: Sequence[Key] = ()
    examples: Sequence[Key] = ()

    def name(self, key: Key) -> str:
        return ", ".join(map(said, key[len(self.path) :]))

    def grid(self, keys: Iterable[Key]) -> tuple[list[str], dict[Key, list[Key]]]:
        """The columns' names, and the keys of each row by the start that they share."""
        end, rows = len(self.path) + len(self.labels), dict[Key, list[Key]]()
        for key in keys:
            rows.setdefault(key[:end], []).append(key)
        first = next(iter(rows.values()))
        return [said(key[end]) if key[end:] else "share" for key in first], rows


def said(part: str) -> str:
    return part.replace("_", " ") if part in _SPACED else part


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

    def shown(self, mark: Callable[[list[str], list[int]], str]) -> list[tuple[str, str]]:
        sides = (
            ("source", self.source, self.source_marked),
            ("target", self.target, self.target_marked),
        )
        return [(name, mark(words, marked)) for name, words, marked in sides if words]


class LengthClass(NamedTuple):
    """The pairs whose source has from ``shortest`` to ``longest`` tokens; None is no limit."""

    shortest: int
    longest: int | None
    pairs: int
    figures: dict[Key, Estimate]

    @property
    def name(self) -> str:
        return f"{self.shortest}+" if self.longest is None else f"{self.shortest}-{self.longest}"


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
        return list(map("{:.4f}\t{}\t{}".format, self.scores, self.synchronous, self.adjuncts))


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """``analysis["source_to_target", "eq-11"]`` is an Estimate; keys are the paths in the JSON."""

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
            "examples": _nested(self.examples, lambda some: [each._asdict() for each in some]),
        }

    def text(self, *, examples: bool = False) -> str:
        """Tables for a terminal."""
        parts = [_wrapped(self._summary())]
        for topic in self.topics:
            parts.append(f"{topic.title}\n{'=' * len(topic.title)}\n{_wrapped(topic.about)}")
            parts += [table.text() for table in self._tables(topic)] or ["There are none."]
            for key in filter(self.examples.get, topic.examples) if examples else ():
                lines = [
                    f"{each.line if side == 'source' else '':>8}  {line}"
                    for each in self.examples[key]
                    for side, line in each.shown(_bracketed)
                ]
                parts.append("\n".join(map(printable, [f"{topic.name(key)}:", *lines])))
        return "\n\n".join(parts)

    def html(self) -> str:
        """One self-contained page of tables, plots and examples."""
        sections: dict[str, list[Block]] = {"Corpus": [self._summary()]}
        for topic in self.topics:
            tables: Sequence[Block] = self._tables(topic) or ["There are none."]
            blocks = sections[topic.title] = [topic.about, *tables, *self._plots(topic)]
            if keys := list(filter(self.examples.get, topic.examples)):
                blocks.append(Markup("<h3>Examples</h3>"))
            for key in keys:
                shown = [
                    example(f"Pair {e.line:,}", e.shown(highlight)) for e in self.examples[key]
                ]
                blocks.append(folded(topic.name(key), shown))
        return render_page(_TITLES[self.measure], sections.items())

    def _summary(self) -> str:
        settings = ", ".join(f"{name.replace('_', ' ')} {v}" for name, v in self.settings.items())
        skipped = f", and {self.skipped:,} skipped" if self.skipped else ""
        summary = f"Sentence pairs: {self.pairs:,}{skipped}. Settings: {settings}."
        if any(estimate.interval for estimate in self.figures.values()):
            summary += " ± reaches the farther end of a 95% bootstrap interval over sentence pairs."
        return summary

    def _tables(self, topic: Topic) -> list[Table]:
        if not topic.figures:
            return []
        columns, grid = topic.grid(topic.figures)
        rows = []
        for start, keys in grid.items():
            count = [getattr(self[keys[0]], topic.counted)] if topic.counted else []
            cells = (_cell(key, self[key]) for key in keys)
            rows.append([*map(said, start[len(topic.path) :]), *cells, *count])
        table = Table([*topic.labels, *columns, *(["count"] if topic.counted else [])], rows)
        if not topic.trend:
            return [table]
        rows = [
            [topic.name(key), *(_cell(key, each.figures[key]) for each in self.by_length)]
            for key in topic.trend
        ]
        rows.append(["sentence pairs", *(each.pairs for each in self.by_length)])
        header = ["source tokens", *(each.name for each in self.by_length)]
        return [table, Table(header, rows, "By sentence length")]

    def _plots(self, topic: Topic) -> Iterable[Markup]:
        if topic.bars:
            groups, grid = topic.grid(topic.bars)
            series = {topic.name(start): keys for start, keys in grid.items()}
            if len(series) > _MOST_SERIES:
                columns = map(list, zip(*series.values(), strict=True))
                groups, series = list(series), dict(zip(groups, columns, strict=True))
            bars = {
                name: [(self[key].value, self[key].interval) for key in keys]
                for name, keys in series.items()
            }
            yield bar_chart(groups, bars, topic.title, ylabel="%")
        if topic.trend:
            lines = {
                topic.name(key): [each.figures[key].value for each in self.by_length]
                for key in topic.trend
            }
            names, title = [c.name for c in self.by_length], f"{topic.title}, by sentence length"
            yield line_chart(names, lines, title, xlabel="source tokens", ylabel="%")


def _described(figures: Mapping[Key, Estimate]) -> dict[str, Any]:
    counted = {key: each for key, each in figures.items() if each.count is not None}
    return {
        **_nested(figures, lambda each: each.value or 0.0),
        "intervals": _nested(figures, lambda each: each.interval and list(each.interval)),
        "counts": _nested(counted, lambda each: [each.count, each.total]),
    }


def _nested(flat: Mapping[Key, Any], shown: Callable[[Any], object]) -> dict[str, Any]:
    top: dict[str, Any] = {}
    for key, value in flat.items():
        level = top
        for name in key[:-1]:
            level = level.setdefault(name, {})
        level[key[-1]] = shown(value)
    return top


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(printable(paragraph), 100, break_on_hyphens=False)


def _cell(key: Key, estimate: Estimate) -> Cell:
    if estimate.value is None:
        return None
    digits = _DIGITS.get((key[0], key[-1]), 1)
    text = f"{estimate.value:.{digits}f}"
    if estimate.interval:
        text += f" ±{max(abs(end - estimate.value) for end in estimate.interval):.{digits}f}"
    return Number(text)


def _bracketed(words: list[str], marked: list[int]) -> str:
    return " ".join(
        "[" * (at in marked and at - 1 not in marked)
        + word
        + "]" * (at in marked and at + 1 not in marked)
        for at, word in enumerate(words)
    )
