"""The tables, charts and examples that show a report's data."""

from __future__ import annotations

import difflib
import json
from typing import Any

from markupsafe import Markup

from hiero_adj.corpus.text import tokens
from hiero_adj.report import plots
from hiero_adj.report.answers import answers, data_tables, difference_chart
from hiero_adj.report.diagnosis import diagnosis_tables, length_tables
from hiero_adj.report.page import Block, Section, example, folded, highlight
from hiero_adj.report.scores import caption, run_table, score_tables, signatures
from hiero_adj.report.settings import opening
from hiero_adj.report.tables import Cell, Table

Data = dict[str, Any]


def summary(report: Data) -> list[Table | str]:
    """The part of a report that every form holds."""
    whole = [test for test in report["test_sets"] if test["part_of"] is None]
    blocks: list[Table | str] = [sentence for test in whole for sentence in answers(test)]
    blocks += opening(report["settings"])
    for test in report["test_sets"]:
        blocks += score_tables(test)
        blocks += diagnosis_tables(test) if test["part_of"] is None else []
    return [*blocks, *data_tables(report["corpus"], whole), *signatures(whole)]


def sections(report: Data) -> list[Section]:
    tests = report["test_sets"]
    whole = [test for test in tests if test["part_of"] is None]
    scores: list[Block] = []
    for test in tests:
        scores += [
            *score_tables(test),
            folded("Runs, and tests of sentences alone", [run_table(test)]),
        ]
    scores += [Markup('<p class="note">{}</p>').format(line) for line in signatures(whole)]
    found = [
        Section(
            "Findings", [b for test in whole for b in (*answers(test), *difference_chart(test))]
        ),
        Section("Data", data_tables(report["corpus"], whole)),
        Section("How the systems differ", opening(report["settings"])),
        Section("Scores", scores),
        Section("Grammar size", [chart for test in whole for chart in _size_chart(test)]),
        Section("Sentence length", [block for test in whole for block in _by_length(test)]),
        Section("Word frequency", [block for test in whole for block in _by_frequency(test)]),
        Section("Diagnosis", [block for test in whole for block in _diagnosis(test)]),
        Section("Tuning", [chart for test in whole[:1] for chart in _tuning_chart(test)]),
        *(
            Section(heading, [Table(**table) for table in tables])
            for heading, tables in report["tables"].items()
        ),
        Section("Largest differences", [block for test in whole for block in _examples(test)]),
        Section("Settings", _settings(report)),
    ]
    return [section for section in found if section.blocks]


def _size_chart(test: Data) -> list[Block]:
    sized = {name: system for name, system in test["systems"].items() if system["rules"]}
    if not sized:
        return []
    large = max(system["rules"] for system in sized.values()) >= 1e6
    unit, label = (1e6, "million rules") if large else (1e3, "thousand rules")
    points = {name: (s["rules"] / unit, s["scores"]["BLEU"]["mean"]) for name, s in sized.items()}
    return [plots.scatter_chart(points, title=caption(test), x_label=label, y_label="BLEU")]


def _by_length(test: Data) -> list[Block]:
    sizes = {length["words"]: length["sentences"] for length in test["lengths"]}
    blocks: list[Block] = []
    for metric, about in test["metrics"].items():
        series = {name: s["scores"][metric]["by_length"] for name, s in test["systems"].items()}
        if all(series.values()):
            labels = {"title": caption(test), "x_label": "source words", "y_label": metric}
            shown = _breakdown(series, sizes, "(sentences)", about["digits"], labels)
            blocks.append(folded(f"{metric} on {test['name']}", shown, opened=not blocks))
    return blocks


def _by_frequency(test: Data) -> list[Block]:
    if not (test["frequencies"] and test["frequencies"]["bands"]):
        return []
    sizes = {band["frequency"]: band["words"] for band in test["frequencies"]["bands"]}
    series = {name: system["word_accuracy"] for name, system in test["systems"].items()}
    x_label = f"times that the word stands in {test['frequencies']['counted_in']}"
    labels = {"title": caption(test), "x_label": x_label, "y_label": "F-measure of words (%)"}
    return _breakdown(series, sizes, "(reference words)", 1, labels)


def _breakdown(
    series: plots.Series, sizes: dict[str, int], unit: str, digits: int, labels: dict[str, str]
) -> list[Block]:
    rows: list[list[Cell]] = [[name, *values] for name, values in series.items()]
    table = Table(["system", *sizes], [*rows, [unit, *sizes.values()]], digits=digits)
    return [plots.line_chart(list(sizes), series, **labels), table]


def _diagnosis(test: Data) -> list[Block]:
    return [*diagnosis_tables(test), *length_tables(test)]


def _tuning_chart(test: Data) -> list[Block]:
    curves = {
        f"{name}, run {number}" if len(system["tuning_curves"]) > 1 else name: curve
        for name, system in test["systems"].items()
        for number, curve in enumerate(system["tuning_curves"], 1)
    }
    if not curves:
        return []
    steps = [str(step) for step in range(max(map(len, curves.values())))]
    return [
        plots.line_chart(steps, curves, title="Tuning set", x_label="iteration", y_label="BLEU")
    ]


def _examples(test: Data) -> list[Block]:
    blocks: list[Block] = []
    for name, system in test["systems"].items():
        if system["baseline"] is not None:
            summary = (
                f"{name} against {system['baseline']} on {test['name']}:"
                f" {system['changed']:,} of {test['sentences']:,} outputs differ"
            )
            shown = [_example(found, name, system["baseline"]) for found in system["examples"]]
            blocks.append(folded(summary, shown, opened=not blocks))
    return blocks


def _example(found: Data, name: str, baseline: str) -> Markup:
    theirs, ours = tokens(found["baseline"]), tokens(found["system"])
    matcher = difflib.SequenceMatcher(a=theirs, b=ours, autojunk=False)
    edits = [edit for edit in matcher.get_opcodes() if edit[0] != "equal"]
    return example(
        f"Sentence {found['sentence']}: {found['gain']:+.3f} corpus BLEU",
        [
            ("source", found["source"]),
            ("reference", found["reference"]),
            (baseline, highlight(theirs, {i for edit in edits for i in range(*edit[1:3])})),
            (name, highlight(ours, {i for edit in edits for i in range(*edit[3:5])})),
        ],
    )


def _settings(report: Data) -> list[Block]:
    tests = report["test_sets"]
    blocks: list[Block] = [
        "{trials:,} randomisation trials and {samples:,} bootstrap samples, seed {seed}.".format(
            **report["resampling"]
        ),
    ]
    details = {name: s["details"] for test in tests for name, s in test["systems"].items()}
    for title, content in [*details.items(), ("Provenance", report["provenance"])]:
        if content:
            listing = json.dumps(content, indent=2, ensure_ascii=False)
            blocks.append(folded(title, [Markup("<pre>{}</pre>").format(listing)]))
    return blocks
