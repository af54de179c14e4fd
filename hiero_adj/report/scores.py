"""The tables of a test set's scores, and of the differences between its systems."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hiero_adj.evaluation.differences import SIGNIFICANT
from hiero_adj.report.tables import Cell, Number, Table

Data = dict[str, Any]


def caption(test: Data) -> str:
    return f"{test['name']} ({test['sentences']:,} sentences)"


def score_tables(test: Data) -> list[Table]:
    return [table for table in (_scores(test), _differences(test)) if table.rows]


def _scores(test: Data) -> Table:
    systems = test["systems"]
    baselines = {system["baseline"] for system in systems.values()} - {None}
    columns: dict[str, list[Cell]] = {"system": list(systems)}
    for title in ("rules", "runs"):
        if any(system[title] not in (None, 1) for system in systems.values()):
            columns[title] = [system[title] for system in systems.values()]
    for name, metric in test["metrics"].items():
        columns[name] = [_score(s["scores"][name], metric["digits"]) for s in systems.values()]
    if all(system["length_ratio"] is not None for system in systems.values()):
        columns["length"] = [Number(f"{s['length_ratio']:.3f}") for s in systems.values()]
    notes = []
    if baselines:
        rival = next(iter(baselines)) if len(baselines) == 1 else "its baseline"
        notes.append(f"▲ better, ▼ worse than {rival}, at p ≤ {SIGNIFICANT}.")
    if "runs" in columns:
        notes.append("± is the standard deviation over runs.")
    rows = list(zip(*columns.values(), strict=True))
    return Table(list(columns), rows, caption(test), " ".join(notes))


def _differences(test: Data) -> Table:
    compared = {name: system for name, system in test["systems"].items() if system["baseline"]}
    rows: list[list[Cell]] = []
    for metric, about in test["metrics"].items():
        for name, system in compared.items():
            score, digits = system["scores"][metric], about["digits"]
            rows.append([metric, name, system["baseline"], *_difference_cells(score, digits)])
    unknown = [n for n, s in compared.items() if not s["scores"]["BLEU"]["counts_tuning"]]
    notes = ["Intervals and p count both the choice of sentences and the chance of tuning."]
    if len(unknown) == len(compared):
        notes = []
    if unknown:
        which = f" for {', '.join(unknown)}" if notes else ""
        notes.append(
            f"With one run each, tuning's share is unknown{which}: intervals and p count only the"
            " choice of sentences, and tuning again may reverse a verdict."
        )
    if len(compared) > 1 and all(s["scores"]["BLEU"]["p_holm"] for s in compared.values()):
        notes.append(f"p is corrected for {len(compared)} comparisons (Holm); intervals are not.")
    notes.append("A true difference of the detectable size would be found four times in five.")
    header = ["metric", "system", "against", "difference", "95% interval", "p", "detectable"]
    return Table(header, rows, f"Differences on {test['name']}", " ".join(notes))


def _difference_cells(score: Data, digits: int) -> list[Cell]:
    known = score.get("difference_interval")
    return [
        Number(f"{score['difference']:+.{digits}f}", _mark(score)),
        _range(score["difference_interval"], f"+.{digits}f") if known else None,
        _p(_corrected_p(score)),
        Number(f"{score['detectable']:.{digits}f}") if known else None,
    ]


def run_table(test: Data) -> Table:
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
                    _range(score["interval"], style),
                    _p(score.get("p_randomisation")),
                    _p(score.get("p_bootstrap")),
                ]
            )
    header = ["metric", "system", "runs", "95% interval", "p (randomisation)", "p (bootstrap)"]
    note = (
        "These are the figures that papers usually give. They count only the choice of sentences,"
        " and are not corrected. The tests use the runs that both systems have."
    )
    return Table(header, rows, note=note)


def _corrected_p(score: Data) -> float:
    return float(score.get("p_holm") or score.get("p", 1))


def _mark(score: Data) -> int:
    return (1 if score["better"] else -1) if _corrected_p(score) <= SIGNIFICANT else 0


def _score(score: Data, digits: int) -> Number:
    spread = "" if score["std"] is None else f" ±{score['std']:.{digits}f}"
    return Number(f"{score['mean']:.{digits}f}{spread}", _mark(score))


def _range(ends: Sequence[float], style: str) -> Number:
    return Number(" to ".join(f"{end:{style}}" for end in ends))


def _p(p: float | None) -> Number | None:
    return None if p is None else Number("<0.001" if p < 0.001 else f"{p:.3f}")
