"""Gathers what the stages have made into a report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from hiero_adj.experiment.findings import finding_tables
from hiero_adj.experiment.materials import HeldOut, Materials
from hiero_adj.experiment.plan import RunPlan, SystemPlan
from hiero_adj.experiment.stage import File, Output
from hiero_adj.experiment.store import Store
from hiero_adj.files import read_lines
from hiero_adj.report import Report, Run, SystemResult, TestSet, build_report


def gather_report(
    materials: Materials, plans: Sequence[SystemPlan], store: Store, provenance: dict[str, Any]
) -> Report:
    details = {plan.name: _details(plan, materials, store) for plan in plans}

    def lines(file: File) -> list[str]:
        return list(read_lines(store.path(file)))

    def run(plan: RunPlan, part: HeldOut) -> Run:
        with np.load(store.path(plan.scores[part.name] / "statistics.npz")) as statistics:
            return Run(
                lines(plan.translations[part.name] / "translations"),
                dict(statistics),
                store[plan.weights].summary.get("curve", ()),
            )

    def system(plan: SystemPlan, part: HeldOut) -> SystemResult:
        return SystemResult(
            plan.name,
            [run(each, part) for each in plan.runs],
            rules=store[plan.grammar].summary["rules"],
            details=details[plan.name],
            baseline=materials.config.baseline_of(plan.name),
        )

    tests = [
        TestSet(
            part.name,
            lines(part.source),
            [lines(reference) for reference in part.references],
            [system(plan, part) for plan in plans],
        )
        for part in materials.tests
    ]
    config = materials.config
    return build_report(
        tests,
        title=config.title,
        max_lengths=config.evaluation.max_lengths,
        trials=config.evaluation.trials,
        samples=config.evaluation.samples,
        seed=config.seed,
        provenance=provenance,
        tables=finding_tables(details),
    )


def _details(plan: SystemPlan, materials: Materials, store: Store) -> dict[str, Any]:
    def run(each: RunPlan) -> dict[str, Any]:
        weights = store[each.weights]
        tuning = {key: weights.summary[key] for key in ("seed", "bleu") if key in weights.summary}
        return {
            "tuning": tuning | {"usage": weights.usage} if tuning else None,
            "decoding": {
                name: store[stage].summary | {"usage": store[stage].usage}
                for name, stage in each.translations.items()
            },
        }

    grammar, components = store[plan.grammar], plan.components
    details: dict[str, Any] = {
        "settings": plan.settings.model_dump(mode="json", exclude_defaults=True),
        "grammar": grammar.summary | {"usage": grammar.usage},
        "runs": [run(each) for each in plan.runs],
    }
    if isinstance(components.clusters, Output):
        details["clusters"] = store[components.clusters.stage].summary
    if components.augmentation:
        details["augmentation"] = store[components.augmentation].summary
        details["smoothing"] = {name: store[stage].summary for name, stage in plan.traces.items()}
    if components.preorderer:
        trained = store[components.preorderer]
        details["preorderer"] = trained.summary | {"usage": trained.usage}
    for part in materials.tests:
        if part.links and (stage := components.preordering(part)):
            details.setdefault("preordering", {})[part.name] = store[stage].summary
    return details
