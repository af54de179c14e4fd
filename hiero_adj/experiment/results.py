"""Gathers what the stages have made into a report."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from hiero_adj.decoding.weights import read_weights
from hiero_adj.evaluation.metrics import MetricLike
from hiero_adj.experiment.config.schema import Config
from hiero_adj.experiment.engine.stage import File, Output, Stage
from hiero_adj.experiment.engine.store import Store
from hiero_adj.experiment.planning.datasets import Datasets, HeldOut
from hiero_adj.experiment.planning.systems import RunPlan, SystemPlan
from hiero_adj.experiment.settings import settings_in_force
from hiero_adj.experiment.stages.census import Census
from hiero_adj.experiment.stages.feature import PlannedFeature
from hiero_adj.experiment.stages.metrics import loaded
from hiero_adj.report import Run, SystemResult, TestSet, build_report
from hiero_adj.report.comparison import Familiarity
from hiero_adj.report.details import detail_tables
from hiero_adj.report.report import Report
from hiero_adj.support.files import read_lines


def census(datasets: Datasets) -> Stage:
    """The one stage that only the report needs."""
    tune = datasets.tune
    stage = Census(
        title="count the data",
        train=datasets.corpus_of(datasets.train),
        tune=[tune.source, *tune.references] if tune else None,
        tests={part.name: [part.source, *part.references] for part in datasets.tests},
    )
    return datasets.shared(stage)


def gather_report(
    datasets: Datasets, plans: Sequence[SystemPlan], store: Store, provenance: dict[str, Any]
) -> Report:
    details = {plan.name: _details(plan, datasets, store) for plan in plans}
    counted = census(datasets)
    frequencies = json.loads(store.path(counted / "frequencies").read_bytes())

    def lines(file: File) -> list[str]:
        return list(read_lines(store.path(file)))

    def arrays(file: File) -> dict[str, Any]:
        with np.load(store.path(file)) as stored:
            return dict(stored)

    def run(plan: RunPlan, part: HeldOut, diagnosis: Stage | None = None) -> Run:
        return Run(
            lines(plan.translations[part.name] / "translations"),
            arrays(plan.scores[part.name] / "statistics.npz"),
            store[plan.weights].summary.get("curve", ()),
            arrays(diagnosis / "diagnosis.npz") if diagnosis else {},
        )

    def system(plan: SystemPlan, part: HeldOut) -> SystemResult:
        first, *others = plan.runs
        tuned = _tuning_runs(datasets.config, plan.name)
        return SystemResult(
            plan.name,
            [
                run(first, part, plan.diagnoses.get(part.name)),
                *(run(each, part) for each in others),
            ],
            rules=sum(store[each.stage].summary["rules"] for each in plan.models.grammars),
            details=details[plan.name],
            baseline=datasets.config.baseline_of(plan.name),
            settings=settings_in_force(plan, store),
            tunings=min(tuned.values(), default=0),
            origin=next(iter(tuned), None),
        )

    def metrics(part: HeldOut) -> list[MetricLike]:
        return loaded(datasets.metrics) + (part.raw.metrics() if part.raw else [])

    tests = [
        TestSet(
            part.name,
            lines(part.source),
            [lines(reference) for reference in part.references],
            [system(plan, part) for plan in plans],
            metrics=metrics(part),
            documents=lines(part.documents) if part.documents else None,
            familiarity=Familiarity(
                **store[counted].summary["tests"][part.name], frequencies=frequencies
            ),
        )
        for part in datasets.tests
    ]
    config = datasets.config
    return build_report(
        tests,
        title=config.title,
        max_lengths=config.evaluation.max_lengths,
        min_lengths=config.evaluation.min_lengths,
        trials=config.evaluation.trials,
        samples=config.evaluation.samples,
        seed=config.seed,
        provenance=provenance,
        tables=detail_tables(details),
        corpus=store[counted].summary["sizes"],
    )


def _tuning_runs(config: Config, name: str) -> dict[str, int]:
    """Of each tuned system that this one's weights have passed through, the earliest first."""
    system = config.systems[name]
    origin, tuning = system.weights_from, system.tuning
    earlier = {} if origin is None or origin == name else _tuning_runs(config, origin)
    return earlier | ({name: tuning.runs} if tuning.runs and tuning.iterations else {})


def _details(plan: SystemPlan, datasets: Datasets, store: Store) -> dict[str, Any]:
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

    grammar, training = store[plan.grammar], plan.training
    details: dict[str, Any] = {
        "settings": plan.settings.model_dump(mode="json", exclude_defaults=True),
        "grammar": grammar.summary | {"usage": grammar.usage},
        "runs": [run(each) for each in plan.runs],
    }
    if len(plan.models.features) > 1:
        weights = [read_weights(store.path(each.weights / "weights")) for each in plan.runs]
        details["features"] = [_feature(each, weights, store) for each in plan.models.features]
    if isinstance(training.clusters, Output):
        details["clusters"] = store[training.clusters.stage].summary
    if training.augmentation:
        details["augmentation"] = store[training.augmentation].summary
        details["smoothing"] = {name: store[stage].summary for name, stage in plan.traces.items()}
    if training.preorderer:
        trained = store[training.preorderer]
        details["preorderer"] = trained.summary | {"usage": trained.usage}
    for part in datasets.tests:
        if part.links and (stage := training.preordering(part)):
            details.setdefault("preordering", {})[part.name] = store[stage].summary
    return details


def _feature(
    feature: PlannedFeature, weights: Sequence[dict[str, float]], store: Store
) -> dict[str, Any]:
    """Its weights in each run, and where each of its files comes from."""

    def origin(file: File) -> dict[str, Any]:
        if not isinstance(file, Output):
            return {"origin": file.path.name}
        stage, result = file.stage, store[file.stage]
        words = ": ".join(filter(None, [stage.title, stage.outcome(result.summary)]))
        return result.summary | {"origin": words, "usage": result.usage}

    return {
        "kind": feature.kind,
        "weights": {name: [run.get(name, 0.0) for run in weights] for name in feature.weights},
        "files": {role: origin(file) for role, file in feature.files.items()},
    }
