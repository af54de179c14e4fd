"""An analysis as tables for the terminal, and as a page with plots and examples."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from markupsafe import Markup

from hiero_adj.analysis.figures import Estimate, Example, Key, Measurements, Topic
from hiero_adj.report.page import Block, Section, example, folded, highlight, render_page
from hiero_adj.report.plots import bar_chart, line_chart
from hiero_adj.report.tables import Cell, Number, Table, printable

_TITLES = {
    "pairing": "Pairing of adjuncts",
    "synchrony": "Synchrony of adjuncts and complements",
    "divergence": "Divergence of dependency trees",
}
_DIGITS = {("categories", "r"): 2, ("information", "bits"): 3}


def as_text(analysis: Measurements, *, examples: bool) -> str:
    parts = [_wrapped(_summary(analysis))]
    for topic in analysis.topics:
        heading = f"{topic.title}\n{'=' * len(topic.title)}\n{_wrapped(topic.about)}"
        parts += [heading, _table(analysis, topic).text() if topic.rows else "There are none."]
        if _has_trend(analysis, topic):
            parts.append(_length_table(analysis, topic).text())
        for name, found in _examples(analysis, topic) if examples else ():
            parts.append("\n".join([f"{printable(name)}:", *map(_example_text, found)]))
    return "\n\n".join(parts)


def as_html(analysis: Measurements) -> str:
    sections = [Section("Corpus", [_summary(analysis)])]
    for topic in analysis.topics:
        blocks: list[Block] = [topic.about]
        blocks.append(_table(analysis, topic) if topic.rows else "There are none.")
        if topic.rows and topic.bars:
            blocks.append(_bars(analysis, topic))
        if _has_trend(analysis, topic):
            blocks += [_length_table(analysis, topic), _lines(analysis, topic)]
        shown = [
            folded(name, list(map(_example_html, found)))
            for name, found in _examples(analysis, topic)
        ]
        if shown:
            blocks += [Markup("<h3>Examples</h3>"), *shown]
        sections.append(Section(topic.title, blocks))
    return render_page(_TITLES[analysis.measure], sections)


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(printable(paragraph), 100, break_on_hyphens=False)


def _summary(analysis: Measurements) -> str:
    settings = ", ".join(f"{name.replace('_', ' ')} {v}" for name, v in analysis.settings.items())
    skipped = f", and {analysis.skipped:,} skipped" if analysis.skipped else ""
    summary = f"Sentence pairs: {analysis.pairs:,}{skipped}. Settings: {settings}."
    if any(estimate.interval for estimate in analysis.figures.values()):
        summary += " ± reaches the farther end of a 95% bootstrap interval over sentence pairs."
    return summary


def _cell(key: Key, estimate: Estimate) -> Cell:
    if estimate.value is None:
        return None
    digits = _DIGITS.get((key[0], key[-1]), 1)
    text = f"{estimate.value:.{digits}f}"
    if estimate.interval:
        text += f" ±{max(abs(end - estimate.value) for end in estimate.interval):.{digits}f}"
    return Number(text)


def _split(row: Sequence[str | Key]) -> tuple[list[str], list[Key]]:
    return [c for c in row if isinstance(c, str)], [c for c in row if not isinstance(c, str)]


def _table(analysis: Measurements, topic: Topic) -> Table:
    rows = []
    for labels, keys in map(_split, topic.rows):
        row: list[Cell] = [*labels, *(_cell(key, analysis[key]) for key in keys)]
        rows.append([*row, getattr(analysis[keys[0]], topic.counted)] if topic.counted else row)
    return Table([*topic.header, *(["count"] if topic.counted else [])], rows)


def _has_trend(analysis: Measurements, topic: Topic) -> bool:
    return bool(topic.trend and analysis.by_length)


def _length_table(analysis: Measurements, topic: Topic) -> Table:
    classes = analysis.by_length
    rows: list[list[Cell]] = [
        [name, *(_cell(key, each.figures[key]) for each in classes)]
        for name, key in topic.trend.items()
    ]
    rows.append(["sentence pairs", *(each.pairs for each in classes)])
    header = ["source tokens", *(each.name for each in classes)]
    return Table(header, rows, caption="By sentence length")


def _bars(analysis: Measurements, topic: Topic) -> Markup:
    labels, keys = zip(*map(_split, topic.rows), strict=True)
    groups = [", ".join(each) for each in labels]
    names = list(topic.header[len(labels[0]) :])
    grid = [[analysis[key] for key in row] for row in keys]
    if topic.bars == "rows":
        grid = [list(column) for column in zip(*grid, strict=True)]
    else:
        groups, names = names, groups
    # The rows that split another would crowd it out of the plot.
    series = {
        name.removesuffix(", all"): row
        for name, row in zip(names, grid, strict=True)
        if not name.endswith((", synchronous", ", other"))
    }
    nowhere = float("nan"), float("nan")
    return bar_chart(
        groups,
        {name: [each.value for each in row] for name, row in series.items()},
        title=topic.title,
        y_label="%",
        intervals={
            name: [each.interval or nowhere for each in row] for name, row in series.items()
        },
    )


def _lines(analysis: Measurements, topic: Topic) -> Markup:
    classes = analysis.by_length
    return line_chart(
        [each.name for each in classes],
        {name: [each.figures[key].value for each in classes] for name, key in topic.trend.items()},
        title=f"{topic.title}, by sentence length",
        x_label="source tokens",
        y_label="%",
    )


def _examples(analysis: Measurements, topic: Topic) -> Iterator[tuple[str, list[Example]]]:
    return (
        (name, found) for name, key in topic.examples.items() if (found := analysis.examples[key])
    )


def _sides(found: Example) -> list[tuple[str, list[str], list[int]]]:
    both = (
        ("source", found.source, found.source_marked),
        ("target", found.target, found.target_marked),
    )
    return [side for side in both if side[1]]


def _example_html(found: Example) -> Markup:
    lines = [(name, highlight(words, marked)) for name, words, marked in _sides(found)]
    return example(f"Pair {found.line:,}", lines)


def _example_text(found: Example) -> str:
    lines = []
    for name, words, marked in _sides(found):
        bracketed = (
            "[" * (at in marked and at - 1 not in marked)
            + word
            + "]" * (at in marked and at + 1 not in marked)
            for at, word in enumerate(words)
        )
        lines.append(
            f"{found.line if name == 'source' else '':>8}  {printable(' '.join(bracketed))}"
        )
    return "\n".join(lines)
