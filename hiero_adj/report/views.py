"""The tables, charts and examples that show a report's data."""

from __future__ import annotations

import difflib
import json
from collections.abc import Callable, Iterable, Iterator, Sequence

from markupsafe import Markup

from hiero_adj.corpus.text import tokens
from hiero_adj.report import plots, scores
from hiero_adj.report.page import Block, example, folded, highlight
from hiero_adj.report.scores import Data, answers, caption, compared, diagnosis_tables
from hiero_adj.report.settings import opening
from hiero_adj.report.tables import Cell, Number, Table


def summary(report: Data) -> list[Table | str]:
    """The part of a report that every form holds."""
    whole = [test for test in report["test_sets"] if test["part_of"] is None]
    blocks: list[Table | str] = [sentence for test in whole for sentence in answers(test)]
    blocks += opening(report["settings"])
    for test in report["test_sets"]:
        blocks += scores.score_tables(test)
        blocks += diagnosis_tables(test)[:1] if test["part_of"] is None else []
    return [*blocks, *_sizes(report["corpus"], whole), *scores.signatures(whole)]


def sections(report: Data) -> list[tuple[str, Sequence[Block]]]:
    """Those of the page."""
    whole = [test for test in report["test_sets"] if test["part_of"] is None]

    def each(view: Callable[[Data], Iterable[Block]], tests: Iterable[Data] = whole) -> list[Block]:
        return [block for test in tests for block in view(test)]

    notes = map(Markup('<p class="note">{}</p>').format, scores.signatures(whole))
    return [
        ("Findings", each(_findings)),
        ("Data", _sizes(report["corpus"], whole)),
        ("How the systems differ", opening(report["settings"])),
        ("Scores", [*each(_scores, report["test_sets"]), *notes]),
        ("Grammar size", each(_size_chart)),
        ("Sentence length", each(_by_length)),
        ("Word frequency", each(_by_frequency)),
        ("Diagnosis", each(diagnosis_tables)),
        ("Tuning", each(_tuning_chart, whole[:1])),
        *((title, [Table(**t) for t in tables]) for title, tables in report["tables"].items()),
        ("Largest differences", each(_examples)),
        ("Settings", list(_settings(report))),
    ]


def _findings(test: Data) -> Iterator[Block]:
    yield from answers(test)
    if systems := compared(test):
        panels = {}
        for metric in test["metrics"]:
            verdicts = [scores.verdict(system, metric) for system in systems.values()]
            panels[metric] = [
                ((s["difference"], s["difference_interval"]), scores.mark(s)) for s in verdicts
            ]
        names = [f"{name} − {system['baseline']}" for name, system in systems.items()]
        title = f"Differences on {caption(test)}, with 95% intervals: ▲ better, ▼ worse"
        yield plots.interval_chart(names, panels, title)


def _sizes(corpus: Data | None, tests: Sequence[Data]) -> list[Table]:
    if not corpus:
        return []
    rows: list[list[Cell]] = [
        [name, each["pairs"], each["source_words"], each["target_words"], None, None]
        for name, each in corpus.items()
    ]
    for test in tests:
        sizes = [test["sentences"], test["source_words"], test["target_words"]]
        unknown = None if test["unknown"] is None else Number(f"{test['unknown']:.1f}%")
        rows.append([test["name"], *sizes, unknown, test["in_training"]])
    header = ["set", "pairs", "source words", "target words", "unknown words", "pairs in training"]
    note = "An unknown word is a source word that training lacks."
    return [Table(header, rows, "Sizes of the data", note)]


def _scores(test: Data) -> Iterator[Block]:
    yield from scores.score_tables(test)
    yield folded("Runs, and tests of sentences alone", [scores.run_table(test)])


def _size_chart(test: Data) -> list[Block]:
    sized = {name: system for name, system in test["systems"].items() if system["rules"]}
    if not sized:
        return []
    large = max(system["rules"] for system in sized.values()) >= 1e6
    unit, label = (1e6, "million rules") if large else (1e3, "thousand rules")
    points = {name: (s["rules"] / unit, s["scores"]["BLEU"]["mean"]) for name, s in sized.items()}
    return [plots.scatter_chart(points, title=caption(test), xlabel=label, ylabel="BLEU")]


def _by_length(test: Data) -> list[Block]:
    sizes = {length["words"]: length["sentences"] for length in test["lengths"]}
    blocks: list[Block] = []
    for metric, about in test["metrics"].items():
        series = {name: s["scores"][metric]["by_length"] for name, s in test["systems"].items()}
        if all(series.values()):
            labels = {"title": caption(test), "xlabel": "source words", "ylabel": metric}
            shown = _breakdown(series, sizes, "(sentences)", about["digits"], labels)
            blocks.append(folded(f"{metric} on {test['name']}", shown, opened=not blocks))
    return blocks


def _by_frequency(test: Data) -> list[Block]:
    if not (test["frequencies"] and test["frequencies"]["bands"]):
        return []
    sizes = {band["frequency"]: band["words"] for band in test["frequencies"]["bands"]}
    series = {name: system["word_accuracy"] for name, system in test["systems"].items()}
    xlabel = f"times that the word stands in {test['frequencies']['counted_in']}"
    labels = {"title": caption(test), "xlabel": xlabel, "ylabel": "F-measure of words (%)"}
    return _breakdown(series, sizes, "(reference words)", 1, labels)


def _breakdown(
    series: plots.Series, sizes: dict[str, int], unit: str, digits: int, labels: dict[str, str]
) -> list[Block]:
    rows: list[list[Cell]] = [[name, *values] for name, values in series.items()]
    table = Table(["system", *sizes], [*rows, [unit, *sizes.values()]], digits=digits)
    return [plots.line_chart(list(sizes), series, **labels), table]


def _tuning_chart(test: Data) -> Iterator[Block]:
    curves = {
        f"{name}, run {number}" if len(system["tuning_curves"]) > 1 else name: curve
        for name, system in test["systems"].items()
        for number, curve in enumerate(system["tuning_curves"], 1)
    }
    steps = [str(step) for step in range(max(map(len, curves.values()), default=0))]
    if curves:
        yield plots.line_chart(steps, curves, "Tuning set", xlabel="iteration", ylabel="BLEU")


def _examples(test: Data) -> Iterator[Block]:
    for place, (name, system) in enumerate(compared(test).items()):
        summary = (
            f"{name} against {system['baseline']} on {test['name']}:"
            f" {system['changed']:,} of {test['sentences']:,} outputs differ"
        )
        shown = [_example(found, name, system["baseline"]) for found in system["examples"]]
        yield folded(summary, shown, opened=place == 0)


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


def _settings(report: Data) -> Iterator[Block]:
    resampling = "{trials:,} randomisation trials and {samples:,} bootstrap samples, seed {seed}."
    yield resampling.format(**report["resampling"])
    details = {n: s["details"] for test in report["test_sets"] for n, s in test["systems"].items()}
    for title, content in [*details.items(), ("Provenance", report["provenance"])]:
        if content:
            listing = json.dumps(content, indent=2, ensure_ascii=False)
            yield folded(title, [Markup("<pre>{}</pre>").format(listing)])
