"""Plans the tuning, translating and scoring of each system, and the stages that explain them."""

from __future__ import annotations

import logging
import os
from dataclasses import dataclass, field, replace
from functools import cache

from hiero_adj.decoding import DEFAULT_WEIGHTS, SearchSettings
from hiero_adj.evaluation import CommandMetric
from hiero_adj.evaluation.metrics import load_metrics
from hiero_adj.experiment.config.schema import ScorerSection
from hiero_adj.experiment.engine.stage import File, Stage, stages_in
from hiero_adj.experiment.planning.datasets import Datasets, HeldOut
from hiero_adj.experiment.planning.systems import SystemPlan
from hiero_adj.experiment.stages import decoding, scoring, tuning
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.sections import narrowed
from hiero_adj.system.record import System, start_weights, starts_flat
from hiero_adj.tuning import TuningSettings

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    """One set of ``weights``, the ``system`` that has them, and its stages for each test set."""

    weights: Stage
    system: System[File]
    translations: dict[HeldOut, Stage] = field(default_factory=dict)
    finals: dict[HeldOut, Stage] = field(default_factory=dict)
    scores: dict[HeldOut, Stage] = field(default_factory=dict)


class Trial(SystemPlan):
    """A system with its ``runs``, which start from those of its ``origin``, if it has one.

    For each test set, ``diagnoses`` say why the first run scores as it does, and ``traces`` what
    smoothing did to it.
    """

    def __init__(
        self, name: str, data: Datasets, metrics: list[scoring.PlannedMetric], origin: Trial | None
    ) -> None:
        super().__init__(name, data)
        self.check()
        self.metrics, wanted = metrics, self.settings.tuning
        if self.settings.weights is None:
            is_tuned_afresh = wanted.runs > 0 and not self.settings.weights_from
            self.starts_flat = is_tuned_afresh and starts_flat(wanted)
        else:
            is_file = (data.config.data / "flat").is_file()
            self.starts_flat = self.settings.weights == "flat" and not is_file
        self.runs: list[Run] = []
        self.diagnoses: dict[HeldOut, Stage] = {}
        self.traces: dict[HeldOut, Stage] = {}
        inherited, tasks = origin.runs if origin else [], dict[Stage, tuning.SharedTask]()
        count = wanted.runs or len(inherited) or 1
        for index in range(count):
            title = f"{name}, run {index + 1}" if count > 1 else name
            weights = self._start(title, inherited[index % len(inherited)] if origin else None)
            if wanted.runs and data.tune:
                shared = tasks.setdefault(weights, tuning.SharedTask())
                shared.last_seed = data.config.seed + wanted.seed + index
                weights = self._tune(title, weights, data.tune, shared)
            run = Run(weights, replace(self.system, weights=weights / "weights"))
            for part in data.tests:
                self._test(title, run, part)
            self.runs.append(run)

    def goals(self) -> list[Stage]:
        """Those of the features first: they are quicker, so a fault in one shows sooner."""
        goals = stages_in([self.system.features, self.system.grammars])
        goals += [stage for run in self.runs for stage in run.finals.values()]
        goals += [stage for run in self.runs for stage in run.scores.values()]
        return [*goals, *self.traces.values(), *self.diagnoses.values()]

    def explain(self, part: HeldOut, baseline: Trial, trials: list[Trial]) -> None:
        """Plan its diagnosis and its trace, beside its baseline and all systems of the report."""
        if self.data.config.evaluation.diagnosis:
            self.diagnoses[part] = self._diagnose(part, baseline, trials)
        if self.settings.smoothing:
            own, other = ((each.runs[0].system, each.sources[part]) for each in (self, baseline))
            self.traces[part] = self.add(
                f"trace the rules of {self.name} on {part.name}",
                decoding.trace_smoothing,
                own,
                None if baseline is self else other,
                list(self.tables),
                part.references,
            )

    def _start(self, title: str, origin: Run | None) -> Stage:
        given = {} if self.starts_flat else self.settings.weights or {}
        names, grammars = self.feature_names(DEFAULT_WEIGHTS), self.system.grammars
        heir = tuning.Inheritance(origin.weights / "weights", names, grammars) if origin else None
        title, stage = f"set the weights of {title}", tuning.start_weights
        if isinstance(given, str):
            return self.add(title, stage, {}, self.data.inputs(given), heir)
        usual = start_weights(self.start_weights, flat=self.starts_flat)
        return self.add(title, stage, usual, given, heir)

    def _tune(self, title: str, start: Stage, part: HeldOut, shared: tuning.SharedTask) -> Stage:
        wanted, search, prepare = self.settings.tuning, self.system.search, self.data.config.prepare
        search = replace(search, pop_limit=wanted.pop_limit or search.pop_limit)
        return self.add(
            f"tune {title}",
            tuning.tune,
            replace(self.system, weights=start / "weights", search=search),
            self.sources[part],
            part.references,
            replace(narrowed(wanted, TuningSettings), seed=shared.last_seed),
            prepare.tokenisers()[1] if prepare and wanted.objective == "chrf" else None,
            shared,
        )

    def _test(self, title: str, run: Run, part: HeldOut) -> None:
        data, prepare = self.data, self.data.config.prepare
        diagnosed = data.config.evaluation.diagnosis and not self.runs
        translated = run.translations[part] = self.add(
            f"translate {part.name} with {title}",
            decoding.translate,
            run.system,
            self.sources[part],
            with_links=bool(part.links or prepare),
            references=part.references if diagnosed else None,
            characters=data.characters,
        )
        if prepare:
            run.finals[part] = self._finish(title, run.system, translated, part)
        run.scores[part] = self.add(
            f"score {title} on {part.name}",
            scoring.score,
            translated / "translations",
            part.source,
            part.references,
            self.metrics,
            links=[translated / "links", part.links] if part.links else [],
            raw=part.raw,
            final=run.finals[part] / "final" if part.raw else None,
            characters=data.characters,
        )

    def _finish(self, title: str, system: System[File], translated: Stage, part: HeldOut) -> Stage:
        marks = None
        if part.raw and part.whole and self.sources[part].spans:
            marks = self.data.marked_source(part.whole, self.settings.scheme)
            system = self.with_parser(system, str(marks.scheme) if marks.scheme else None)
        return self.add(
            f"write {part.name} as text for {title}",
            decoding.finish,
            part.raw.source if part.raw else part.source,
            translated / "translations",
            translated / "links",
            self.data.writing,
            is_raw=part.raw is not None,
            # A grammar that is filtered for preordered lines translates no others.
            system=system if part.raw and not self.reorders else None,
            marks=marks,
        )

    def _diagnose(self, part: HeldOut, baseline: Trial, trials: list[Trial]) -> Stage:
        system, search = self.system, self.system.search
        translated = self.runs[0].translations[part]
        limits = SearchSettings(max_span=search.max_span, distortion_limit=search.distortion_limit)
        forced = self.add(
            f"derive the references of {part.name} with {self.name}",
            decoding.force,
            System(grammars=system.grammars, search=limits, syntax=system.syntax),
            self.sources[part],
            part.references,
        )
        # Marks and other systems' rules describe the original order of the words.
        comparable = baseline is not self and baseline.settings.preorder == self.settings.preorder
        return self.add(
            f"diagnose {self.name} on {part.name}",
            decoding.diagnose,
            forced / "derived",
            translated / "oracles",
            translated / "derivations.zst",
            part.references,
            None if self.reorders else self._adjuncts(part, trials),
            baseline.system.grammars if comparable else [],
        )

    def _adjuncts(self, part: HeldOut, trials: list[Trial]) -> File | None:
        """A system without adjuncts of its own is measured by those of the first that has some."""
        if part.whole is None or not part.whole.given.parse:
            return self.data.spans(part, None) if part.has_marks else None
        for each in [self, *trials]:
            if each.settings.scheme or each.extracts_with_marks:
                return self.data.spans(part, each.settings.scheme)
        return None


def plan_trials(data: Datasets) -> list[Trial]:
    """Those of the systems that the config reports."""
    config = data.config
    metrics = [_metric(each, data) for each in config.metrics]
    load_metrics(scoring.loaded(metrics))  # a fault shows before any work

    @cache
    def planned(name: str) -> Trial:
        origin = planned(giver) if (giver := config.origin_of(name)) else None
        try:
            return Trial(name, data, metrics, origin)
        except SettingsError as error:
            raise SettingsError(f"systems.{name}: {error.cause}", remedy=error.remedy) from None

    trials = list(map(planned, config.reported))
    for trial in trials:
        for part in data.tests:
            trial.explain(part, planned(config.baseline_of(trial.name)), trials)
    return trials


def _metric(entry: str | ScorerSection, data: Datasets) -> scoring.PlannedMetric:
    if isinstance(entry, str):
        return data.inputs.definition(entry, "metric") or entry
    folder = data.config.data.absolute()
    metric = CommandMetric(entry.name, entry.command, folder=folder)
    metric.require_program()
    logger.info("The config's scorer %s is the command: %s", metric.name, metric.shown)
    files = list[File](data.inputs(word) for word in metric.words if os.path.isfile(folder / word))
    return scoring.OutsideScorer(metric.name, metric.words, entry.higher_is_better, files, folder)
