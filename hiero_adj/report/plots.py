"""Charts as inline SVG. Labels stay text, drawn by the reader's browser in its own fonts."""

from __future__ import annotations

import io
import itertools
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from hiero_adj.report.tables import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with colour blindness can tell apart; markers vary too.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444")
_MARKERS = "os^Dv"
_VERDICTS = {1: ("#00684b", "^"), -1: ("#a83c00", "v"), 0: ("#444444", "o")}
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "hiero-adj",
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "font.size": 10,
}

Series = Mapping[str, Sequence[float | None]]
Estimate = tuple[float | None, Sequence[float] | None]
"""A value and the ends of its interval."""


def bar_chart(
    categories: Sequence[str], series: Mapping[str, Sequence[Estimate]], title: str, **labels: str
) -> Markup:
    """Grouped bars: each series has an estimate for each category. ``labels`` name the axes."""
    with _figure() as figure:
        axes, width, bars = _axes(figure, labels, categories), 0.8 / len(series), []
        for index, estimates in enumerate(series.values()):
            places = [x - 0.4 + (index + 0.5) * width for x in range(len(categories))]
            values = _floats(value for value, _ in estimates)
            bars.append(axes.bar(places, values, width, color=_look(index)["color"]))
            low, high = zip(*(ends or _floats([None, None]) for _, ends in estimates), strict=True)
            axes.vlines(places, low, high, color="black", linewidth=1)
        return _drawn(figure, title, dict(zip(series, bars, strict=True)))


def line_chart(categories: Sequence[str], series: Series, title: str, **labels: str) -> Markup:
    """Lines over categories; a series may stop early, or hold None."""
    with _figure() as figure:
        axes = _axes(figure, labels, categories)
        lines = {
            name: axes.plot(_floats(values), markersize=4, **_look(index))[0]
            for index, (name, values) in enumerate(series.items())
        }
        return _drawn(figure, title, lines)


def scatter_chart(points: Mapping[str, tuple[float, float]], title: str, **labels: str) -> Markup:
    """One named point for each entry."""
    with _figure() as figure:
        axes = _axes(figure, labels)
        axes.margins(0.1)
        marks = {
            name: axes.plot(*point, linestyle="", markersize=8, **_look(index))[0]
            for index, (name, point) in enumerate(points.items())
        }
        return _drawn(figure, title, marks)


def interval_chart(
    names: Sequence[str], panels: Mapping[str, Sequence[tuple[Estimate, int]]], title: str
) -> Markup:
    """Panels side by side, each with an estimate for each name, and its mark as in a `Number`."""
    with _figure() as figure:
        figure.set_size_inches(min(9, 2.6 * len(panels)), 0.3 + 0.35 * len(names))
        row = figure.subplots(ncols=len(panels), sharey=True, squeeze=False)[0]
        for axes, (label, estimates) in zip(row, panels.items(), strict=True):
            axes.axvline(0, color="#999999", linewidth=1)
            for place, ((value, interval), mark) in enumerate(estimates):
                colour, marker = _VERDICTS[mark]
                axes.plot(value, place, color=colour, marker=marker)
                if interval:
                    axes.plot(interval, [place, place], color=colour)
            axes.set(xlabel=printable(label), ylim=(len(names) - 0.5, -0.5))
            axes.margins(x=0.1)
            axes.locator_params(axis="x", nbins=3)
            axes.spines["left"].set_visible(False)
            axes.tick_params(left=False)
        row[0].set_yticks(range(len(names)), [printable(name) for name in names])
        return _drawn(figure, title, {})


@contextmanager
def _figure() -> Iterator[Figure]:
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=(6.4, 3.4))


def _axes(figure: Figure, labels: Mapping[str, str], categories: Sequence[str] = ()) -> Axes:
    axes = figure.add_subplot(**{axis: printable(label) for axis, label in labels.items()})
    axes.grid(axis="y", color="#e4e4e4")
    if names := [printable(name) for name in categories]:
        crowded = any(len(a + b) * len(names) > 110 for a, b in itertools.pairwise(names))
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
        axes.set_xticks(range(len(names)), names, **slant)
    return axes


def _drawn(figure: Figure, title: str, legend: Mapping[str, Any]) -> Markup:
    if legend:
        entries = legend.values(), list(map(printable, legend))
        figure.axes[0].legend(*entries, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    drawing, blank = io.StringIO(), dict.fromkeys(["Date", "Creator", "Format", "Type"])
    figure.savefig(drawing, format="svg", bbox_inches="tight", metadata=blank)
    svg = Markup("<svg" + drawing.getvalue().partition("<svg")[2])
    return Markup("<figure><figcaption>{}</figcaption>{}</figure>").format(title, svg)


def _look(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def _floats(values: Iterable[float | None]) -> list[float]:
    return [float("nan") if value is None else value for value in values]
