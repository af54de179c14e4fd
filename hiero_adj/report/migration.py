"""Brings the report.json of an earlier release to today's version. No figure is dropped."""

from __future__ import annotations

import copy
from typing import Any

VERSION = 2


def migrated(stored: dict[str, Any]) -> dict[str, Any]:
    data = copy.deepcopy(stored)
    if data["version"] == 1:
        data = {"settings": None, "corpus": None} | data | {"version": VERSION}
        systems = [each for test in data["test_sets"] for each in test["systems"].items()]
        once = dict.fromkeys(name for name, each in systems if len(each["tuning_curves"]) == 1)
        for test in data["test_sets"]:
            _complete(test, list(once))
    return data


def _complete(test: dict[str, Any], tuned_once: list[str]) -> None:
    """Release 0.2.0 broke down only BLEU, and gave a p whatever the runs. 0.1.0 stored fewer
    figures still, and its p was that of randomisation alone."""
    test |= dict.fromkeys(["documents", "unknown", "in_training", "frequencies"])
    for metric in test["metrics"].values():
        metric["tokenisation"] = None
    for name, system in test["systems"].items():
        system.setdefault("length_ratio", None)
        system.setdefault("diagnosis", {})
        system["tuned_once"] = [each for each in tuned_once if each in (name, system["baseline"])]
        for metric, score in system["scores"].items():
            score["by_length"] = system["bleu_by_length"] if metric == "BLEU" else None
            if system["baseline"]:
                score.setdefault("p_randomisation", score["p"])
                for key in ("difference_interval", "detectable", "counts_tuning", "p_holm"):
                    score.setdefault(key, None)
