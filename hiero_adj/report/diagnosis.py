"""Measures of why a system scores as it does, over a test set and by sentence length."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj.evaluation.significance import Rows, Value
from hiero_adj.report.tables import Cell, Table

Data = dict[str, Any]


class _Measure(NamedTuple):
    title: str
    meaning: str


_MEASURES = {
    "derivable": _Measure("derivable", "% of sentences whose reference the grammar can produce"),
    "oracle_bleu": _Measure("oracle BLEU", "BLEU of the best translations that the search kept"),
    "long_rules": _Measure("long rules", "% of the rules used that cover over 10 source words"),
    "new_rules": _Measure("new rules", "% of the rules used that the baseline's grammar lacks"),
    "adjunct_gaps": _Measure("adjunct gaps", "% of the gaps used that hold just adjuncts"),
}


def diagnosed(
    statistics: Mapping[str, Rows], bins: Mapping[str, NDArray[np.bool_]], bleu: Value
) -> Data:
    """A system's ``diagnosis`` in report.json. A share of nothing is None."""

    def value(name: str, rows: Rows) -> float | None:
        totals = rows.sum(axis=0)
        if name == "oracle_bleu":
            return bleu(totals)
        return float(100 * totals[0] / totals[1]) if totals[1] else None

    return {
        name: {
            "all": value(name, statistics[name]),
            "by_length": [value(name, statistics[name][members]) for members in bins.values()],
        }
        for name in _MEASURES
        if name in statistics
    }


def diagnosis_tables(test: Data) -> list[Table]:
    """All the measures in one table, if there are any."""
    measures = _measured(test)
    if not measures:
        return []
    rows: list[list[Cell]] = [
        [name, *(system["diagnosis"].get(key, {}).get("all") for key in measures)]
        for name, system in test["systems"].items()
    ]
    header = ["system", *(each.title for each in measures.values())]
    note = "; ".join(f"{each.title}: {each.meaning}" for each in measures.values())
    return [Table(header, rows, f"Diagnosis on {test['name']}, from first runs", f"{note}.")]


def length_tables(test: Data) -> list[Table]:
    """A table for each measure, with a column for each range of sentence lengths."""
    header = ["system", *(length["words"] for length in test["lengths"])]
    return [
        Table(
            header,
            [
                [name, *system["diagnosis"][key]["by_length"]]
                for name, system in test["systems"].items()
                if key in system["diagnosis"]
            ],
            f"{measure.title}, by source words",
        )
        for key, measure in _measured(test).items()
    ]


def _measured(test: Data) -> dict[str, _Measure]:
    found = {key for system in test["systems"].values() for key in system["diagnosis"]}
    return {key: measure for key, measure in _MEASURES.items() if key in found}
