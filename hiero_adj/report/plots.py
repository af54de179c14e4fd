"""Charts as inline SVG. Labels stay text, drawn by the reader's browser in its own fonts."""

from __future__ import annotations

import io
import itertools
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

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


def bar_chart(
    categories: Sequence[str],
    series: Series,
    *,
    title: str = "",
    x_label: str = "",
    y_label: str = "",
    intervals: Mapping[str, Sequence[tuple[float, float]]] | None = None,
) -> Markup:
    """Grouped bars: each series has a value, and perhaps an interval, for each category."""

    def draw(axes: Axes) -> list[Any]:
        width = 0.8 / max(1, len(series))
        handles = []
        for index, (name, values) in enumerate(series.items()):
            places = [x - 0.4 + (index + 0.5) * width for x in range(len(categories))]
            handles.append(axes.bar(places, _floats(values), width, color=_look(index)["color"]))
            if intervals and name in intervals:
                low, high = zip(*intervals[name], strict=True)
                axes.vlines(places, low, high, color="black", linewidth=1)
        _name_ticks(axes, categories)
        return handles

    return _chart(draw, list(series), title, x_label, y_label)


def line_chart(
    categories: Sequence[str],
    series: Series,
    *,
    title: str = "",
    x_label: str = "",
    y_label: str = "",
) -> Markup:
    """Lines over categories; a series may stop early, or hold None."""

    def draw(axes: Axes) -> list[Any]:
        _name_ticks(axes, categories)
        return [
            axes.plot(_floats(values), markersize=4, **_look(index))[0]
            for index, values in enumerate(series.values())
        ]

    return _chart(draw, list(series), title, x_label, y_label)


def scatter_chart(
    points: Mapping[str, tuple[float, float]],
    *,
    title: str = "",
    x_label: str = "",
    y_label: str = "",
) -> Markup:
    """One named point for each entry."""

    def draw(axes: Axes) -> list[Any]:
        axes.margins(0.1)
        return [
            axes.plot(x, y, linestyle="", markersize=8, **_look(index))[0]
            for index, (x, y) in enumerate(points.values())
        ]

    return _chart(draw, list(points), title, x_label, y_label)


class Estimate(NamedTuple):
    """``mark`` is as in a table's `Number`."""

    value: float
    interval: Sequence[float] | None
    mark: int


def interval_chart(
    names: Sequence[str], panels: Mapping[str, Sequence[Estimate]], *, title: str
) -> Markup:
    """Panels side by side, each with an estimate for each name and a line at zero."""

    def draw(figure: Figure) -> None:
        figure.set_size_inches(min(9, 2.6 * len(panels)), 0.3 + 0.35 * len(names))
        row = figure.subplots(ncols=len(panels), sharey=True, squeeze=False)[0]
        for axes, (label, estimates) in zip(row, panels.items(), strict=True):
            axes.axvline(0, color="#999999", linewidth=1)
            for place, (value, interval, mark) in enumerate(estimates):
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

    return _figure(draw, title)


def _chart(
    draw: Callable[[Axes], list[Any]], names: list[str], title: str, x_label: str, y_label: str
) -> Markup:
    def with_legend(figure: Figure) -> None:
        axes = figure.add_subplot(xlabel=printable(x_label), ylabel=printable(y_label))
        axes.grid(axis="y", color="#e4e4e4")
        if handles := draw(axes):
            labels = [printable(name) for name in names]
            axes.legend(handles, labels, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))

    return _figure(with_legend, title)


def _figure(draw: Callable[[Figure], None], title: str) -> Markup:
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(6.4, 3.4))
        draw(figure)
        drawing = io.StringIO()
        blank = dict.fromkeys(["Date", "Creator", "Format", "Type"])
        figure.savefig(drawing, format="svg", bbox_inches="tight", metadata=blank)
    svg = drawing.getvalue()
    return Markup("<figure><figcaption>{}</figcaption>{}</figure>").format(
        title, Markup(svg[svg.index("<svg") :])
    )


def _look(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def _floats(values: Sequence[float | None]) -> list[float]:
    return [float("nan") if value is None else value for value in values]


def _name_ticks(axes: Axes, categories: Sequence[str]) -> None:
    names = [printable(name) for name in categories]
    crowded = any(len(a + b) * len(names) > 110 for a, b in itertools.pairwise(names))
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
    axes.set_xticks(range(len(names)), names, **slant)
