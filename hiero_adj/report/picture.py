"""Draws a sentence pair as SVG: its words, its links, and bands of bars under source spans."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from markupsafe import Markup
from rich.cells import cell_len

from hiero_adj.report.page import render
from hiero_adj.report.tables import printable

Style = Literal["plain", "adjunct", "long", "refused"]

_MARGIN = 14
_WORD_LETTER, _LABEL_LETTER = 8.4, 6.2  # generous widths; the reader's fonts are unknown
_WORDS_HEIGHT = 112
_ROW, _HEADING = 19, 27


@dataclass(frozen=True)
class Bar:
    """A half-open span of source words. ``hint`` shows when the pointer rests on it."""

    start: int
    end: int
    style: Style
    label: str = ""
    hint: str = ""


def draw(
    source: Sequence[str],
    target: Sequence[str],
    links: Sequence[tuple[int, int]],
    bands: Mapping[str, Sequence[Bar]],
    legend: Mapping[Style, str],
) -> Markup:
    """A band is bars under a heading. Earlier bars are placed nearer the words."""
    widths = _widths(source)
    _widen(widths, [bar for bars in bands.values() for bar in bars])
    target_widths = _widths(target)
    legend_widths = [cell_len(text) * _LABEL_LETTER + 40 for text in legend.values()]
    titles = [cell_len(title) * _WORD_LETTER for title in bands]
    width = max(sum(widths), sum(target_widths), sum(legend_widths), *titles)
    edges, target_edges = _edges(widths, width), _edges(target_widths, width)
    centres, target_centres = _centres(edges), _centres(target_edges)
    headings, boxes, top = [], [], _WORDS_HEIGHT
    for title, bars in bands.items():
        headings.append((printable(title), top + _HEADING - 7))
        rows = _rows(bars)
        boxes += [
            (bar, edges[bar.start] + 2, top + _HEADING + row * _ROW, edges[bar.end] - 2)
            for bar, row in zip(bars, rows, strict=True)
        ]
        top += _HEADING + (max(rows, default=-1) + 1) * _ROW
    return render(
        "picture.svg.j2",
        width=round(width) + 2 * _MARGIN,
        height=top + 42,
        margin=_MARGIN,
        source=zip(source, centres, strict=True),
        target=zip(target, target_centres, strict=True),
        links=[(centres[i], target_centres[j]) for i, j in links],
        edges=edges,
        headings=headings,
        boxes=boxes,
        bottom=top,
        legend=zip(legend.items(), _edges(legend_widths, sum(legend_widths)), strict=False),
        printable=printable,
    )


def _widths(words: Sequence[str]) -> list[float]:
    return [cell_len(printable(word)) * _WORD_LETTER + 14 for word in words]


def _widen(widths: list[float], bars: Sequence[Bar]) -> None:
    """Make room for each bar's label."""
    for bar in sorted(bars, key=lambda bar: bar.end - bar.start):
        lacking = cell_len(bar.label) * _LABEL_LETTER + 12 - sum(widths[bar.start : bar.end])
        for position in range(bar.start, bar.end) if lacking > 0 else ():
            widths[position] += lacking / (bar.end - bar.start)


def _edges(widths: Sequence[float], width: float) -> list[int]:
    scale = width / (sum(widths) or 1)
    return [_MARGIN + round(edge * scale) for edge in itertools.accumulate(widths, initial=0.0)]


def _centres(edges: Sequence[int]) -> list[int]:
    return [(left + right) // 2 for left, right in itertools.pairwise(edges)]


def _rows(bars: Sequence[Bar]) -> list[int]:
    """The first row in which each bar overlaps no earlier one."""
    taken: list[int] = []
    rows = []
    for bar in bars:
        words = (1 << bar.end) - (1 << bar.start)
        row = next((row for row, used in enumerate(taken) if not used & words), len(taken))
        if row == len(taken):
            taken.append(0)
        taken[row] |= words
        rows.append(row)
    return rows
