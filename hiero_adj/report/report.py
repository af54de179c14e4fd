"""The report of an experiment, in its four forms."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from hiero_adj.report import views
from hiero_adj.report.comparison import Resampling, TestSet, by_length, compare
from hiero_adj.report.migration import VERSION, migrated
from hiero_adj.report.page import render_page
from hiero_adj.report.settings import contrast
from hiero_adj.report.tables import Table, printable
from hiero_adj.report.tex import as_latex
from hiero_adj.support.errors import require_version
from hiero_adj.support.files import PathLike, check_outputs, write_lines


@dataclass(frozen=True)
class Report:
    """``data`` is the content of report.json; every other form is drawn from it."""

    data: dict[str, Any]

    def __post_init__(self) -> None:
        require_version("the report", self.data.get("version"), VERSION)
        object.__setattr__(self, "data", migrated(self.data))

    def text(self) -> str:
        """The findings, how the systems differ, their scores and the data, for a terminal."""
        return "\n\n".join(
            block.text() if isinstance(block, Table) else printable(block)
            for block in views.summary(self.data)
        )

    def latex(self) -> str:
        """What `text` gives, for LaTeX, under a comment that says what compiles it."""
        return as_latex(views.summary(self.data))

    def html(self) -> str:
        """A whole page that needs no other file."""
        return render_page(self.data["title"], views.sections(self.data))

    def write(self, folder: PathLike) -> None:
        """Write report.json, report.html, report.tex and report.txt."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        forms = {
            "json": json.dumps(self.data, indent=2, ensure_ascii=False),
            "html": self.html().rstrip(),
            "tex": self.latex(),
            "txt": self.text(),
        }
        check_outputs(Path(folder, f"report.{ending}") for ending in forms)
        for ending, content in forms.items():
            write_lines([content], Path(folder, f"report.{ending}"))


def build_report(
    test_sets: Sequence[TestSet],
    *,
    title: str = "Report",
    baseline: str | None = None,
    max_lengths: Sequence[int] = (),
    min_lengths: Sequence[int] = (),
    trials: int = 10_000,
    samples: int = 1000,
    seed: int = 1,
    provenance: Mapping[str, Any] | None = None,
    tables: Mapping[str, Sequence[Table]] | None = None,
    corpus: Mapping[str, Mapping[str, int]] | None = None,
) -> Report:
    """Test each system against ``baseline`` (by default the first) on each test set.

    Each of ``max_lengths`` adds a table for the sentences of at most that many source words,
    and each of ``min_lengths`` for those of at least that many.
    ``tables`` are further ones for the page, by heading, with text, numbers or None in their cells.
    ``corpus`` has the ``pairs``, ``source_words`` and ``target_words`` of the other sets, by name.
    """
    resampling = Resampling(trials, samples, seed)
    compared: list[dict[str, Any]] = [
        compare(part, baseline, resampling) | {"part_of": None if part is test else test.name}
        for test in test_sets
        for part in (test, *by_length(test, max_lengths, min_lengths))
        if part.sources
    ]
    settings = {each.name: each.settings for t in test_sets for each in t.systems if each.settings}
    baselines = {
        name: system["baseline"]
        for test in compared
        for name, system in test["systems"].items()
        if name in settings and system["baseline"] in settings
    }
    return Report(
        {
            "version": VERSION,
            "title": title,
            "settings": contrast(settings, baselines) if len(settings) > 1 else None,
            "corpus": corpus,
            "resampling": asdict(resampling),
            "test_sets": compared,
            "tables": {name: list(map(asdict, group)) for name, group in (tables or {}).items()},
            "provenance": dict(provenance or {}),
        }
    )
