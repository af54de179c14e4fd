"""Gathers what the stages have made, and the settings that were in force, into a report."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hiero_adj.decoding.weights import read_weights
from hiero_adj.experiment.config.schema import Config
from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.stage import File, Output, Stage
from hiero_adj.experiment.planning.datasets import Datasets, HeldOut
from hiero_adj.experiment.planning.runs import Trial
from hiero_adj.experiment.stages.corpora import lines_in
from hiero_adj.experiment.stages.scoring import loaded
from hiero_adj.extraction.settings import MAX_LENGTH
from hiero_adj.report import Run, SystemResult, TestSet, build_report
from hiero_adj.report.comparison import Familiarity
from hiero_adj.report.details import detail_tables
from hiero_adj.report.report import Report
from hiero_adj.report.settings import Setting

_WITHOUT_EFFECT = {"baseline": True, "report": True, "export": True, "tuning": {"parse_memory"}}


def gather_report(data: Datasets, trials: Sequence[Trial], provenance: dict[str, Any]) -> Report:
    config, census, details = data.config, data.census(), {t.name: _details(t) for t in trials}
    frequencies = json.loads(Path(census / "frequencies").read_bytes())
    tests = [
        TestSet(
            part.name,
            lines_in(part.source),
            list(map(lines_in, part.references)),
            [_system(trial, part, details[trial.name]) for trial in trials],
            metrics=loaded(trials[0].metrics) + (part.raw.metrics() if part.raw else []),
            documents=lines_in(part.documents) if part.documents else None,
            familiarity=Familiarity(**census.summary["tests"][part.name], frequencies=frequencies),
        )
        for part in data.tests
    ]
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
        corpus=census.summary["sizes"],
    )


def _system(trial: Trial, part: HeldOut, details: dict[str, Any]) -> SystemResult:
    diagnosis, tuned = trial.diagnoses.get(part), _tuning_runs(trial.data.config, trial.name)
    runs = [
        Run(
            lines_in(run.translations[part] / "translations"),
            _arrays(run.scores[part] / "statistics.npz"),
            run.weights.summary.get("curve", ()),
            _arrays(diagnosis / "diagnosis.npz") if diagnosis and not index else {},
        )
        for index, run in enumerate(trial.runs)
    ]
    grammars = (file.stage for file in trial.system.grammars if isinstance(file, Output))
    return SystemResult(
        trial.name,
        runs,
        rules=sum(stage.summary["rules"] for stage in grammars),
        details=details,
        baseline=trial.data.config.baseline_of(trial.name),
        settings=_settings_in_force(trial),
        tunings=min(tuned.values(), default=0),
        origin=next(iter(tuned), None),
    )


def _arrays(file: File) -> dict[str, Any]:
    with np.load(file) as stored:
        return dict(stored)


def _tuning_runs(config: Config, name: str) -> dict[str, int]:
    """Of each tuned system that this one's weights have passed through, the earliest first."""
    origin, tuning = config.origin_of(name), config.systems[name].tuning
    earlier = _tuning_runs(config, origin) if origin else {}
    return earlier | ({name: tuning.runs} if tuning.runs and tuning.iterations else {})


def _details(trial: Trial) -> dict[str, Any]:
    details: dict[str, Any] = {
        "settings": trial.settings.model_dump(mode="json", exclude_defaults=True),
        "grammar": _figures(trial.grammar),
        "runs": [
            {
                "tuning": _figures(run.weights, "seed", "bleu") if run.weights.summary else None,
                "decoding": {part.name: _figures(each) for part, each in run.translations.items()},
            }
            for run in trial.runs
        ],
    }
    if len(trial.features) > 1:
        weights = [read_weights(run.weights / "weights") for run in trial.runs]
        details["features"] = [
            {
                "kind": spec.kind,
                "weights": {name: [run.get(name, 0.0) for run in weights] for name in names},
                "files": {role: _origin(file) for role, file in spec.files.items()},
            }
            for spec, names, _ in trial.features
        ]
    if isinstance(trial.clusters, Output):
        details["clusters"] = trial.clusters.stage.summary
    if trial.settings.smoothing:
        details["augmentation"] = trial.augmentation.summary
        details["smoothing"] = {part.name: stage.summary for part, stage in trial.traces.items()}
    if trial.preorderer:
        details["preorderer"] = _figures(trial.preorderer.stage)
    if trial.reorders and (linked := [part for part in trial.data.tests if part.links]):
        details["preordering"] = {part.name: trial.preordering(part).summary for part in linked}
    return details


def _figures(stage: Stage, *only: str) -> dict[str, Any]:
    """Its summary, or only these keys of it, with the time and memory that it took."""
    return {key: stage.summary[key] for key in only or stage.summary} | {"usage": stage.usage}


def _origin(file: Any) -> dict[str, Any]:
    if isinstance(file, Input):
        return {"origin": file.path.name}
    return dict(file.stage.summary, origin=file.stage.headline, usage=file.stage.usage)


def resolved_config(config: Config, trials: Sequence[Trial]) -> Config:
    """The config with every extraction limit of these systems written out."""
    systems = {
        trial.name: trial.settings.model_copy(update={"extraction": trial.extraction})
        for trial in trials
    }
    return config.model_copy(update={"systems": config.systems | systems})


def _settings_in_force(trial: Trial) -> dict[str, Setting]:
    """By dotted key. Sections that the system does not use are left out."""
    system = trial.settings
    stated = dict(_flat(system.model_dump(mode="json", exclude=_WITHOUT_EFFECT)))  # type: ignore[arg-type]
    settings = {key: Setting(value) for key, value in stated.items()}
    settings |= {key: each for key, each in _filled(trial).items() if stated[key] is None}
    unused = [key for key in ("scheme", "target_scheme") if settings[key].value is None]
    unused += ["extraction."] * (system.grammar is not None)
    unused += ["tuning."] * (not system.tuning.runs)
    return {
        key: setting
        for key, setting in settings.items()
        if key == "tuning.runs" or not key.startswith(tuple(unused))
    }


def _filled(trial: Trial) -> dict[str, Setting]:
    """What stands in for each key that a config may leave open."""
    system = trial.settings
    translation = next(iter(trial.runs[0].translations.values()))
    implied = {f"extraction.{key}": value for key, value in vars(trial.extraction).items()}
    if implied["extraction.max_target_length"] == MAX_LENGTH:
        implied["extraction.max_target_length"] = "no limit"
    implied["search.max_span"] = translation.summary["max_span"]
    start = "inherited" if system.weights_from else "flat" if trial.starts_flat else "built-in"
    extracted = trial.tables[0].stage if system.smoothing else trial.grammar
    # These differ only where the configs plainly do, so they call for no warning.
    plain = {key: extracted.summary.get(key) for key in ("scheme", "target_scheme")}
    plain["tuning.pop_limit"] = system.search.pop_limit
    (implied if system.tuning.runs and not system.weights_from else plain)["weights"] = start
    return {key: Setting(value, key in implied) for key, value in (implied | plain).items()}


def _flat(dumped: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The sections that every system has are opened; any other is one setting."""
    for key, value in dumped.items():
        if key in ("extraction", "search", "tuning"):
            yield from ((f"{key}.{inner}", item) for inner, item in value.items())
        else:
            yield key, _without_unset(value)


def _without_unset(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_unset(item) for key, item in value.items() if item not in (None, [])}
    return list(map(_without_unset, value)) if isinstance(value, list) else value
