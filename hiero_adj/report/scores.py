"""What a report says of one test set, in sentences and in tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hiero_adj.evaluation.significance import SIGNIFICANT
from hiero_adj.report.tables import Cell, Number, Table

Data = dict[str, Any]

NO_VERDICT = {"counts_tuning": False} | dict.fromkeys(
    ["difference_interval", "detectable", "p", "p_holm", "p_randomisation", "p_bootstrap"]
)
DIAGNOSIS = {
    "derivable": ("derivable", "% of sentences whose reference the grammar can produce"),
    "oracle_bleu": ("oracle BLEU", "BLEU of the best translations that the search kept"),
    "long_rules": ("long rules", "% of the rules used that cover over 10 source words"),
    "new_rules": ("new rules", "% of the rules used that the baseline's grammar lacks"),
    "adjunct_gaps": ("adjunct gaps", "% of the gaps used that hold just adjuncts"),
}
"""Each measure's title and meaning."""
_CLAUSES = {1: "is better", -1: "is worse", 0: "shows no significant difference"}
# Real corpora repeat some short sentences. Over this share, they change what a score means.
_MUCH_OVERLAP = 0.05


def compared(test: Data) -> dict[str, Data]:
    """The systems that have a baseline."""
    return {name: system for name, system in test["systems"].items() if system["baseline"]}


def caption(test: Data) -> str:
    documents = f" in {test['documents']:,} documents" if test["documents"] else ""
    return f"{test['name']} ({test['sentences']:,} sentences{documents})"


def listing(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def verdict(system: Data, metric: str) -> Data:
    """A system's score, with its test against the baseline if there may be one."""
    score: Data = system["scores"][metric]
    return score | NO_VERDICT if system["tuned_once"] or not system["baseline"] else score


def mark(score: Data) -> int:
    """1 if significantly better, -1 if worse, else 0."""
    p = _corrected_p(score)
    return 0 if p is None or p > SIGNIFICANT else 1 if score["better"] else -1


def signatures(tests: Sequence[Data]) -> list[str]:
    """A line for each way in which a metric was computed, so that a score can be quoted."""
    lines = (
        f"{name}: {each['signature']}"
        + (f" ({each['tokenisation']})" if each["tokenisation"] else "")
        for test in tests
        for name, each in test["metrics"].items()
    )
    return list(dict.fromkeys(lines))


def answers(test: Data) -> list[str]:
    """What a report opens with: a sentence for each comparison."""
    return [*_overlap(test), *(_answer(test, name) for name in compared(test))]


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


def score_tables(test: Data) -> list[Table]:
    return [table for table in (_scores(test), _differences(test)) if table.rows]


def _scores(test: Data) -> Table:
    systems = test["systems"]
    baselines = {s["baseline"] for s in systems.values() if not s["tuned_once"]} - {None}
    columns: dict[str, list[Cell]] = {"system": list(systems)}
    for title in ("rules", "runs"):
        if any(system[title] not in (None, 1) for system in systems.values()):
            columns[title] = [system[title] for system in systems.values()]
    for name, metric in test["metrics"].items():
        columns[name] = [_score(verdict(s, name), metric["digits"]) for s in systems.values()]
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
    rows = [
        [metric, name, system["baseline"], *_difference(verdict(system, metric), about["digits"])]
        for metric, about in test["metrics"].items()
        for name, system in compared(test).items()
    ]
    header = ["metric", "system", "against", "difference", "95% interval", "p", "detectable"]
    tested = [s["scores"]["BLEU"] for s in compared(test).values() if not s["tuned_once"]]
    notes = []
    if tested:
        counted = f"the choice of {_unit(test)}"
        if any(each["counts_tuning"] for each in tested):
            counted = f"both {counted} and the chance of tuning"
        notes.append(f"Intervals and p count {counted}.")
        if len(tested) > 1 and all(each["p_holm"] for each in tested):
            notes.append(f"p is corrected for {len(tested)} comparisons (Holm).")
        notes.append("A true difference of the detectable size would be found four times in five.")
    else:
        header, rows = header[:4], [row[:4] for row in rows]
    if len(tested) < len(compared(test)):
        notes.append("A difference is tested only if each tuned system has at least two runs.")
    return Table(header, rows, f"Differences on {test['name']}", " ".join(notes))


def _unit(test: Data) -> str:
    return "documents" if test["documents"] else "sentences"


def _difference(score: Data, digits: int) -> list[Cell]:
    known = score.get("difference_interval")
    return [
        Number(f"{score['difference']:+.{digits}f}", mark(score)),
        _range(score["difference_interval"], f"+.{digits}f") if known else None,
        _p(_corrected_p(score)),
        Number(f"{score['detectable']:.{digits}f}") if known else None,
    ]


def run_table(test: Data) -> Table:
    rows: list[list[Cell]] = []
    for metric, about in test["metrics"].items():
        style = f".{about['digits']}f"
        for name, system in test["systems"].items():
            score = verdict(system, metric)
            runs = Number(", ".join(f"{value:{style}}" for value in score["runs"]))
            tests = map(_p, [score["p_randomisation"], score.get("p_bootstrap")])
            rows.append([metric, name, runs, _range(score["interval"], style), *tests])
    header = ["metric", "system", "runs", "95% interval", "p (randomisation)", "p (bootstrap)"]
    note = (
        f"The figures that papers usually give: they resample the {_unit(test)} of these outputs."
        " The tests use the runs that both systems have, and set no marks."
    )
    return Table(header, rows, note=note)


def diagnosis_tables(test: Data) -> list[Table]:
    """All the measures that there are in one table, and then each by sentence length."""
    found = {name: system["diagnosis"] for name, system in test["systems"].items()}
    keys = [key for key in DIAGNOSIS if any(key in each for each in found.values())]
    rows = [[name, *(own.get(key, {}).get("all") for key in keys)] for name, own in found.items()]
    header = ["system", *(DIAGNOSIS[key][0] for key in keys)]
    note = "; ".join(": ".join(DIAGNOSIS[key]) for key in keys)
    tables = [Table(header, rows, f"Diagnosis on {test['name']}, from first runs", f"{note}.")]
    header = ["system", *(length["words"] for length in test["lengths"])]
    for key in keys:
        rows = [[name, *own[key]["by_length"]] for name, own in found.items() if key in own]
        tables.append(Table(header, rows, f"{DIAGNOSIS[key][0]}, by source words"))
    return tables if keys else []


def _corrected_p(score: Data) -> float | None:
    p: float | None = score["p_holm"] or score["p"]
    return p


def _score(score: Data, digits: int) -> Number:
    spread = "" if score["std"] is None else f" ±{score['std']:.{digits}f}"
    return Number(f"{score['mean']:.{digits}f}{spread}", mark(score))


def _range(ends: Sequence[float], style: str) -> Number:
    return Number(" to ".join(f"{end:{style}}" for end in ends))


def _p(p: float | None) -> Number | None:
    return None if p is None else Number("<0.001" if p < 0.001 else f"{p:.3f}")
