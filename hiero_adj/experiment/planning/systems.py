"""Plans the tuning, translating and scoring of each system."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from hiero_adj.decoding import DEFAULT_WEIGHTS, SearchSettings
from hiero_adj.experiment.config.fields import narrowed
from hiero_adj.experiment.config.schema import System as SystemSection
from hiero_adj.experiment.engine.stage import File, Stage
from hiero_adj.experiment.planning.checks import check_system
from hiero_adj.experiment.planning.datasets import Datasets, HeldOut
from hiero_adj.experiment.planning.training import TrainingPlan
from hiero_adj.experiment.stages.decoding import LinkedSource, Score, Source, Translate
from hiero_adj.experiment.stages.diagnosis import Diagnose, Force
from hiero_adj.experiment.stages.finishing import Finish
from hiero_adj.experiment.stages.smoothing import Interpolate, TraceSmoothing
from hiero_adj.experiment.stages.system import Models
from hiero_adj.experiment.stages.tuning import SharedTask, StartWeights, Tune
from hiero_adj.support.errors import SettingsError
from hiero_adj.system import System
from hiero_adj.system.weights import start_weights, starts_flat
from hiero_adj.tuning import TuningSettings


@dataclass(frozen=True, kw_only=True)
class RunPlan:
    """One set of weights, and what it makes of each test set."""

    weights: Stage
    translations: dict[str, Translate]
    scores: dict[str, Score]
    finals: dict[str, Finish] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class SystemPlan:
    """``system`` lacks weights, which each run has. ``traces`` say, for each test set, what
    smoothing did to the first run, and ``diagnoses`` why that run scores as it does."""

    name: str
    settings: SystemSection
    training: TrainingPlan
    models: Models
    system: System[File]
    reads_marks: bool
    runs: list[RunPlan]
    starts_flat: bool
    traces: dict[str, Stage] = field(default_factory=dict)
    diagnoses: dict[str, Stage] = field(default_factory=dict)

    @property
    def grammar(self) -> Stage:
        return self.models.grammars[0].stage

    def goals(self) -> list[Stage]:
        scores = [score for run in self.runs for score in run.scores.values()]
        finals = [final for run in self.runs for final in run.finals.values()]
        return [
            *self.models.stages(),
            *finals,
            *scores,
            *self.traces.values(),
            *self.diagnoses.values(),
        ]


class Planner:
    def __init__(self, datasets: Datasets) -> None:
        self._datasets, self._config = datasets, datasets.config
        self._shared = datasets.shared
        self._plans: dict[str, SystemPlan] = {}

    def system(self, name: str) -> SystemPlan:
        plan = self._untraced(name)
        if self._config.evaluation.diagnosis:
            diagnoses = {part.name: self._diagnose(plan, part) for part in self._datasets.tests}
            plan = replace(plan, diagnoses=diagnoses)
        if not isinstance(plan.grammar, Interpolate):
            return plan
        other = self._config.baseline_of(name)
        traces: dict[str, Stage] = {}
        for part in self._datasets.tests:
            own, baseline = (
                self._untraced(each).runs[0].translations[part.name] for each in (name, other)
            )
            stage = TraceSmoothing(
                title=f"trace the rules of {name} on {part.name}",
                smoothed=(own.system, own.source),
                baseline=None if other == name else (baseline.system, baseline.source),
                original=plan.grammar.original,
                generated=plan.grammar.generated,
                references=part.references,
            )
            traces[part.name] = self._shared(stage)
        return replace(plan, traces=traces)

    def _diagnose(self, plan: SystemPlan, part: HeldOut) -> Stage:
        translate, search = plan.runs[0].translations[part.name], plan.settings.search
        limits = SearchSettings(max_span=search.max_span, distortion_limit=search.distortion_limit)
        force = Force(
            title=f"derive the references of {part.name} with {plan.name}",
            system=System(grammars=plan.system.grammars, search=limits, syntax=plan.system.syntax),
            source=translate.source,
            references=part.references,
        )
        # Marks and other systems' rules describe the original order of the words.
        baseline = self._untraced(self._config.baseline_of(plan.name))
        in_order = plan.settings.preorder is False
        comparable = (
            baseline.name != plan.name and baseline.settings.preorder == plan.settings.preorder
        )
        stage = Diagnose(
            title=f"diagnose {plan.name} on {part.name}",
            derived=self._shared(force) / "derived",
            oracles=translate / "oracles",
            derivations=translate / "derivations.zst",
            references=part.references,
            spans=self._adjuncts(plan, part) if in_order else None,
            baseline_grammars=list(baseline.models.grammars) if comparable else None,
        )
        return self._shared(stage)

    def _adjuncts(self, plan: SystemPlan, part: HeldOut) -> File | None:
        """A system without adjuncts of its own is measured by those of the first that has some."""
        if part.whole is None or not part.whole.given.parse:
            return self._datasets.spans(part, None) if part.has_marks else None
        for each in [plan, *map(self._untraced, self._config.reported)]:
            if each.settings.scheme or each.training.extracts_with_marks:
                return self._datasets.spans(part, each.settings.scheme)
        return None

    def _untraced(self, name: str) -> SystemPlan:
        if name not in self._plans:
            origin = self._config.systems[name].weights_from
            inherited = [] if origin is None or origin == name else self._untraced(origin).runs
            try:
                self._plans[name] = self._plan(TrainingPlan(name, self._datasets), inherited)
            except SettingsError as error:
                raise SettingsError(f"systems.{name}: {error.cause}", remedy=error.remedy) from None
        return self._plans[name]

    def _plan(self, training: TrainingPlan, inherited: list[RunPlan]) -> SystemPlan:
        name, settings = training.name, training.system
        tune, tests = self._datasets.tune if settings.tuning.runs else None, self._datasets.tests
        # One that is not tuned still covers the tuning set, to share a tuned twin's grammar. But
        # preordering that set for nothing would cost more than it saves.
        parts = self._datasets.held_out if tune or settings.preorder is False else tests
        in_order = settings.preorder is False
        models = training.models([(in_order and p.filter) or training.text(p) for p in parts])
        check_system(training, models)
        system = models.system(
            search=settings.search, mbr=int(settings.mbr), syntax=training.syntax()
        )
        tuned_on = training.source(tune, models) if tune else None
        sources = [training.source(part, models) for part in tests]
        flat, count = self._starts_flat(settings), settings.tuning.runs or len(inherited) or 1
        runs = []
        starts: dict[Stage, SharedTask] = {}
        for index in range(count):
            title = f"{name}, run {index + 1}" if count > 1 else name
            origin = inherited[index % len(inherited)] if inherited else None
            weights = self._start(title, settings, models, origin)
            if tune and tuned_on:
                shared = starts.setdefault(weights, SharedTask())
                started = replace(system, weights=weights / "weights")
                weights = self._tune(title, settings, started, tuned_on, tune, index, shared)
            run = RunPlan(weights=weights, translations={}, scores={})
            weighted = replace(system, weights=weights / "weights")
            for part, source in zip(tests, sources, strict=True):
                translate = self._translate(title, weighted, source, part, index)
                run.translations[part.name] = translate
                if self._config.prepare:
                    run.finals[part.name] = self._finish(title, training, translate, part)
                final = run.finals.get(part.name)
                run.scores[part.name] = self._score(title, translate, final, part)
            runs.append(run)
        return SystemPlan(
            name=name,
            settings=settings,
            training=training,
            models=models,
            system=system,
            reads_marks=any(each and each.spans for each in (tuned_on, *sources)),
            runs=runs,
            starts_flat=flat,
        )

    def _start(
        self, title: str, settings: SystemSection, models: Models, origin: RunPlan | None
    ) -> Stage:
        flat = self._starts_flat(settings)
        given = {} if flat else settings.weights or {}
        stage = StartWeights(
            title=f"set the weights of {title}",
            defaults={}
            if isinstance(given, str)
            else start_weights(models.start_weights, flat=flat),
            given=self._datasets.inputs(given) if isinstance(given, str) else given,
            inherited=origin.weights / "weights" if origin else None,
            features=models.feature_names(DEFAULT_WEIGHTS) if origin else (),
            grammars=models.grammars if origin else (),
        )
        return self._shared(stage)

    def _starts_flat(self, settings: SystemSection) -> bool:
        if settings.weights is not None:
            return settings.weights == "flat" and not (self._config.data / "flat").is_file()
        tuning = settings.tuning
        return bool(tuning.runs) and not settings.weights_from and starts_flat(tuning)

    def _tune(
        self,
        title: str,
        settings: SystemSection,
        system: System[File],
        source: Source,
        part: HeldOut,
        index: int,
        shared: SharedTask,
    ) -> Tune:
        tuning, prepare = settings.tuning, self._config.prepare
        shared.last_seed = self._config.seed + tuning.seed + index
        search = replace(system.search, pop_limit=tuning.pop_limit or system.search.pop_limit)
        stage = Tune(
            title=f"tune {title}",
            system=replace(system, search=search, mbr=0),
            source=source,
            references=part.references,
            settings=replace(narrowed(tuning, TuningSettings), seed=shared.last_seed),
            target=prepare.tokenisers()[1] if prepare and tuning.objective == "chrf" else None,
            shared=shared,
        )
        return self._shared(stage)

    def _translate(
        self, title: str, system: System[File], source: Source, part: HeldOut, index: int
    ) -> Translate:
        diagnosed = self._config.evaluation.diagnosis and index == 0
        stage = Translate(
            title=f"translate {part.name} with {title}",
            system=system,
            source=source,
            with_links=part.links is not None or self._config.prepare is not None,
            references=part.references if diagnosed else None,
            characters=self._datasets.raw.characters,
        )
        return self._shared(stage)

    def _finish(
        self, title: str, training: TrainingPlan, translate: Translate, part: HeldOut
    ) -> Finish:
        datasets, system, marks = self._datasets, translate.system, None
        if part.raw and part.whole and translate.source.spans:
            marks = datasets.marks(part.whole, "source", training.system.scheme)
            syntax = replace(system.syntax, scheme=marks.scheme)
            system = replace(system, syntax=datasets.raw.parsing(syntax))
        stage = Finish(
            title=f"write {part.name} as text for {title}",
            source=part.raw.source if part.raw else part.source,
            is_raw=part.raw is not None,
            translations=translate / "translations",
            links=translate / "links",
            text=datasets.raw.learnt(datasets.train),
            # A grammar that is filtered for preordered lines translates no others.
            system=system if part.raw and training.system.preorder is False else None,
            marks=marks,
        )
        return self._shared(stage)

    def _score(
        self, title: str, translate: Translate, final: Finish | None, part: HeldOut
    ) -> Score:
        links, metrics = None, self._datasets.metrics
        if part.links is not None:
            own = translate / "links"
            links = LinkedSource(source=part.source, to_translations=own, to_reference=part.links)
        stage = Score(
            title=f"score {title} on {part.name}",
            translations=translate / "translations",
            references=part.references,
            metrics=metrics,
            source=None if all(isinstance(each, str) for each in metrics) else part.source,
            links=links,
            raw=part.raw,
            final=final / "final" if final and part.raw else None,
            characters=self._datasets.raw.characters,
        )
        return self._shared(stage)
