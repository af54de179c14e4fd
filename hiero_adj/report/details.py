"""The report's tables of each system's features, smoothing, label clusters and preordering."""

from __future__ import annotations

from collections.abc import Mapping
from statistics import fmean
from typing import Any

from hiero_adj.report.tables import Cell, Table

Details = Mapping[str, Mapping[str, Any]]

_ORIGINS = {
    "baseline_only": "baseline only",
    "shared": "shared",
    "new_translation": "new translation",
    "new_source": "new source side",
}
_CHANGES = {
    "different": "different",
    "resegmented": "resegmented",
    "identical": "identical",
    "baseline_bleu": "baseline BLEU",
    "smoothed_bleu": "smoothed BLEU",
    "unchanged_bleu": "BLEU of the rest",
}
_TAUS = ("sentences", "source_to_gold", "predicted_to_gold", "predicted_to_source")


def detail_tables(details: Details) -> dict[str, list[Table]]:
    """Tables by heading, from each system's details. Those with nothing to show are left out."""
    drafts = {
        "Features": [_features(details)],
        "Smoothing": [_origins(details), _changes(details)],
        "Label clusters": [_clusters(details)],
        "Preordering": [_taus(details)],
    }
    filled = {title: [table for table in tables if table.rows] for title, tables in drafts.items()}
    return {title: tables for title, tables in filled.items() if tables}


def _features(details: Details) -> Table:
    rows: list[list[Cell]] = []
    for name, system in details.items():
        for feature in system.get("features", ()):
            origins = dict.fromkeys(file["origin"] for file in feature["files"].values())
            for column, weights in feature["weights"].items():
                rows.append([name, column, fmean(weights), "; ".join(origins)])
    note = "A weight is the mean over the system's runs."
    return Table(["system", "feature", "weight", "from"], rows, note=note, digits=3)


def _origins(details: Details) -> Table:
    """Table 8 of Arnoult and Sima'an (2012)."""
    rows: list[list[Cell]] = []
    for name, system in details.items():
        if "smoothing" not in system:
            continue
        origins = system["grammar"]["origins"]
        counted = {"all": origins["training"], "filtered": origins["filtered"]}
        counted |= {f"used on {test}": t["rules_used"] for test, t in system["smoothing"].items()}
        for which, counts in counted.items():
            if counts is not None:
                total = sum(counts.values())
                shares = (100 * counts[key] / total if total else None for key in _ORIGINS)
                rows.append([name, which, total, *shares])
    header = ["system", "rules", "number", *_ORIGINS.values()]
    return Table(header, rows, "Where the rules come from (%)", "A rule counts once for each use.")


def _changes(details: Details) -> Table:
    """Table 9 of Arnoult and Sima'an (2012)."""
    rows = [
        [name, test, *(trace["changes"][key] for key in _CHANGES)]
        for name, system in details.items()
        for test, trace in system.get("smoothing", {}).items()
        if "changes" in trace
    ]
    note = (
        "A resegmented output has the same words, from rules over other spans."
        " Baseline and smoothed BLEU are of the outputs that differ."
    )
    header = ["system", "test set", *_CHANGES.values()]
    return Table(header, rows, "Outputs, against the baseline's", note, digits=2)


def _clusters(details: Details) -> Table:
    rows = [
        [name, cluster, " ".join(labels)]
        for name, system in details.items()
        for cluster, labels in system.get("clusters", {}).items()
    ]
    return Table(["system", "cluster", "labels"], rows, note="The most frequent comes first.")


def _taus(details: Details) -> Table:
    rows = [
        [name, test, *(scores[key] for key in _TAUS)]
        for name, system in details.items()
        for test, scores in system.get("preordering", {}).items()
    ]
    caption = "Kendall's tau between orders of the source words"
    header = ["system", "test set", *(key.replace("_", " ") for key in _TAUS)]
    return Table(header, rows, caption, digits=3)
