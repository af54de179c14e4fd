"""The tables, charts and examples that show a report's data."""

from __future__ import annotations

import difflib
import json
from typing import Any

from markupsafe import Markup

from hiero_adj.corpus.text import tokens
from hiero_adj.report import plots
from hiero_adj.report.page import Block, Section, example, folded, highlight
from hiero_adj.report.tables import Cell, Number, Table

SIGNIFICANT = 0.05

Data = dict[str, Any]


def score_table(test: Data) -> Table:
    systems = test["systems"]
    baselines = {system["baseline"] for system in systems.values()} - {None}
    columns: dict[str, list[Cell]] = {"system": list(systems)}
    for title in ("rules", "runs"):
        if any(system[title] not in (None, 1) for system in systems.values()):
            columns[title] = [system[title] for system in systems.values()]
    for name, metric in test["metrics"].items():
        columns[name] = [_score(s["scores"][name], metric["digits"]) for s in systems.values()]
    if all("length_ratio" in system for system in systems.values()):
        columns["length"] = [Number(f"{s['length_ratio']:.3f}") for s in systems.values()]
    notes = []
    if baselines:
        columns["p (BLEU)"] = [_p(s["scores"]["BLEU"].get("p")) for s in systems.values()]
        rival = next(iter(baselines)) if len(baselines) == 1 else "its baseline"
        notes.append(f"▲ better, ▼ worse than {rival}: p ≤ {SIGNIFICANT}, randomisation test.")
    if len(baselines) > 1:
        columns["baseline"] = [system["baseline"] for system in systems.values()]
    if "runs" in columns:
        notes.append("± is the standard deviation over runs.")
    rows = list(zip(*columns.values(), strict=True))
    return Table(list(columns), rows, _caption(test), " ".join(notes))


def sections(report: Data) -> list[Section]:
    tests = report["test_sets"]
    whole = [test for test in tests if test["part_of"] is None]
    scores: list[Block] = []
    for test in tests:
        scores += [score_table(test), folded("Intervals and tests", [_test_table(test)])]
    found = [
        Section("Scores", scores),
        Section("Grammar size", [chart for test in whole for chart in _size_chart(test)]),
        Section("Sentence length", [block for test in whole for block in _by_length(test)]),
        Section("Tuning", [chart for test in whole[:1] for chart in _tuning_chart(test)]),
        *(
            Section(heading, [Table(**table) for table in tables])
            for heading, tables in report["tables"].items()
        ),
        Section("Largest differences", [block for test in whole for block in _examples(test)]),
        Section("Settings", _settings(report)),
    ]
    return [section for section in found if section.blocks]


def _caption(test: Data) -> str:
    return f"{test['name']} ({test['sentences']:,} sentences)"


def _score(score: Data, digits: int) -> Number:
    spread = "" if score["std"] is None else f" ±{score['std']:.{digits}f}"
    mark = (1 if score["better"] else -1) if score.get("p", 1) <= SIGNIFICANT else 0
    return Number(f"{score['mean']:.{digits}f}{spread}", mark)


def _p(p: float | None) -> Number | None:
    return None if p is None else Number("<0.001" if p < 0.001 else f"{p:.3f}")


def _test_table(test: Data) -> Table:
    rows: list[list[Cell]] = []
    for metric, about in test["metrics"].items():
        style = f".{about['digits']}f"
        for name, system in test["systems"].items():
            score = system["scores"][metric]
            rows.append(
                [
                    metric,
                    name,
                    Number(", ".join(f"{value:{style}}" for value in score["runs"])),
                    Number(" – ".join(f"{value:{style}}" for value in score["interval"])),
                    Number(f"{score['difference']:+{style}}") if "difference" in score else None,
                    _p(score.get("p")),
                    _p(score.get("p_bootstrap")),
                ]
            )
    header = ["metric", "system", "runs", "95% interval", "difference", "p", "p (bootstrap)"]
    return Table(header, rows, note="Differences and tests use the runs that both systems have.")


def _size_chart(test: Data) -> list[Block]:
    sized = {name: system for name, system in test["systems"].items() if system["rules"]}
    if not sized:
        return []
    large = max(system["rules"] for system in sized.values()) >= 1e6
    unit, label = (1e6, "million rules") if large else (1e3, "thousand rules")
    points = {name: (s["rules"] / unit, s["scores"]["BLEU"]["mean"]) for name, s in sized.items()}
    return [plots.scatter_chart(points, title=_caption(test), x_label=label, y_label="BLEU")]


def _by_length(test: Data) -> list[Block]:
    bins = [length["words"] for length in test["lengths"]]
    series = {name: system["bleu_by_length"] for name, system in test["systems"].items()}
    rows: list[list[Cell]] = [[name, *values] for name, values in series.items()]
    rows.append(["(sentences)", *(length["sentences"] for length in test["lengths"])])
    return [
        plots.line_chart(
            bins, series, title=_caption(test), x_label="source words", y_label="BLEU"
        ),
        folded("As a table", [Table(["system", *bins], rows, digits=2)]),
    ]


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
    signatures = {(name, m["signature"]) for test in tests for name, m in test["metrics"].items()}
    blocks: list[Block] = [
        Table(["metric", "signature"], sorted(signatures)),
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
