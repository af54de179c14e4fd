"""What a report opens with: a sentence for each comparison, and the data behind them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hiero_adj.report import plots
from hiero_adj.report.page import Block
from hiero_adj.report.scores import caption, listing, mark, verdict
from hiero_adj.report.tables import Cell, Number, Table

Data = dict[str, Any]

_CLAUSES = {1: "is better", -1: "is worse", 0: "shows no significant difference"}
# Real corpora repeat some short sentences. Over this share, they change what a score means.
_MUCH_OVERLAP = 0.05


def answers(test: Data) -> list[str]:
    compared = [name for name, system in test["systems"].items() if system["baseline"]]
    return [*_overlap(test), *(_answer(test, name) for name in compared)]


def _overlap(test: Data) -> list[str]:
    seen = test["in_training"] or 0
    if seen <= _MUCH_OVERLAP * test["sentences"]:
        return []
    facts = (
        f"Of the {test['sentences']:,} pairs of {test['name']}, {seen:,} are in the training data"
    )
    if seen == test["sentences"]:
        return [f"{facts}, so its scores measure memory, not the translation of new text."]
    rest = [f"{s['scores']['BLEU']['unseen']:.2f} for {n}" for n, s in test["systems"].items()]
    return [f"{facts}. On the others, BLEU is {listing(rest)}."]


def _answer(test: Data, name: str) -> str:
    system = test["systems"][name]
    opening = f"On {test['name']}, against {system['baseline']}, {name}"
    if once := system["tuned_once"]:
        difference = system["scores"]["BLEU"]["difference"]
        return (
            f"{opening} differs by {difference:+.2f} BLEU. There is no verdict from one tuning run"
            f" of {listing(once)}: it takes at least two, and three are usual."
        )
    groups: dict[int, list[str]] = {sign: [] for sign in _CLAUSES}
    for metric, about in test["metrics"].items():
        score, style = verdict(system, metric), f"+.{about['digits']}f"
        figures = f"{score['difference']:{style}}"
        if ends := score["difference_interval"]:
            figures += f", 95% interval {ends[0]:{style}} to {ends[1]:{style}}"
        sign = mark(score)
        groups[sign].append(f"{metric} ({figures})" if sign or metric == "BLEU" else metric)
    clauses = [f"{_CLAUSES[sign]} in {listing(found)}" for sign, found in groups.items() if found]
    return f"{opening} {'; it '.join(clauses)}."


def difference_chart(test: Data) -> list[Block]:
    compared = {name: system for name, system in test["systems"].items() if system["baseline"]}
    if not compared:
        return []
    panels = {}
    for metric in test["metrics"]:
        scores = [verdict(system, metric) for system in compared.values()]
        panels[metric] = [
            plots.Estimate(s["difference"], s["difference_interval"], mark(s)) for s in scores
        ]
    names = [f"{name} − {system['baseline']}" for name, system in compared.items()]
    title = f"Differences on {caption(test)}, with 95% intervals: ▲ better, ▼ worse"
    return [plots.interval_chart(names, panels, title=title)]


def data_tables(corpus: Data | None, tests: Sequence[Data]) -> list[Table]:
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
    return [
        Table(
            header,
            rows,
            "Sizes of the data",
            "An unknown word is a source word that training lacks.",
        )
    ]
