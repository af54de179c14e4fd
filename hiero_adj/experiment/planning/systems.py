"""Plans the tuning, translating and scoring of each system."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from hiero_adj.decoding import DEFAULT_WEIGHTS, FLAT_WEIGHTS, SearchSettings
from hiero_adj.experiment.config.fields import narrowed
from hiero_adj.experiment.config.schema import System
from hiero_adj.experiment.engine.stage import File, Stage
from hiero_adj.experiment.planning.checks import check_system
from hiero_adj.experiment.planning.datasets import Datasets, HeldOut
from hiero_adj.experiment.planning.training import TrainingPlan
from hiero_adj.experiment.stages.decoding import LinkedSource, Score, Translate
from hiero_adj.experiment.stages.diagnosis import Diagnose, Force
from hiero_adj.experiment.stages.smoothing import Interpolate, TraceSmoothing
from hiero_adj.experiment.stages.system import DecoderInputs, Models
from hiero_adj.experiment.stages.tuning import SharedStart, StartWeights, Tune
from hiero_adj.support.errors import SettingsError
from hiero_adj.tuning import TuningSettings


@dataclass(frozen=True, kw_only=True)
class RunPlan:
    """One set of weights, and what it makes of each test set."""

    weights: Stage
    translations: dict[str, Translate]
    scores: dict[str, Score]


@dataclass(frozen=True, kw_only=True)
class SystemPlan:
    """``traces`` say, for each test set, what smoothing did to the first run, and ``diagnoses``
    why that run scores as it does."""

    name: str
    settings: System
    training: TrainingPlan
    models: Models
    runs: list[RunPlan]
    starts_flat: bool
    traces: dict[str, Stage] = field(default_factory=dict)
    diagnoses: dict[str, Stage] = field(default_factory=dict)

    @property
    def grammar(self) -> Stage:
        return self.models.grammars[0].stage

    def goals(self) -> list[Stage]:
        scores = [score for run in self.runs for score in run.scores.values()]
        return [*self.models.stages(), *scores, *self.traces.values(), *self.diagnoses.values()]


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
                smoothed=(own.models, own.source),
                baseline=None if other == name else (baseline.models, baseline.source),
                original=plan.grammar.original,
                generated=plan.grammar.generated,
                references=part.references,
            )
            traces[part.name] = self._shared(stage)
        return replace(plan, traces=traces)

    def _diagnose(self, plan: SystemPlan, part: HeldOut) -> Stage:
        translate, search = plan.runs[0].translations[part.name], plan.settings.search
        force = Force(
            title=f"derive the references of {part.name} with {plan.name}",
            grammars=list(plan.models.grammars),
            search=SearchSettings(
                max_span=search.max_span, distortion_limit=search.distortion_limit
            ),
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
        name, system, tune = training.name, training.system, self._datasets.tune
        # One that is not tuned still covers the tuning set, to share a tuned twin's grammar. But
        # preordering that set for nothing would cost more than it saves.
        untuned = not system.tuning.runs and system.preorder is not False
        parts = self._datasets.tests if untuned else self._datasets.held_out
        models = training.models([training.text(part) for part in parts])
        check_system(training, models)
        count = system.tuning.runs or len(inherited) or 1
        runs = []
        starts: dict[Stage, SharedStart] = {}
        for index in range(count):
            title = f"{name}, run {index + 1}" if count > 1 else name
            origin = inherited[index % len(inherited)] if inherited else None
            weights = self._start(title, system, models, origin)
            inputs = DecoderInputs(models=models, weights=weights / "weights", search=system.search)
            if tune and system.tuning.runs:
                shared = starts.setdefault(weights, SharedStart())
                weights = self._tune(title, training, inputs, tune, index, shared)
                inputs = replace(inputs, weights=weights / "weights")
            run = RunPlan(weights=weights, translations={}, scores={})
            for part in self._datasets.tests:
                translate = self._translate(title, training, inputs, part, index)
                run.translations[part.name] = translate
                run.scores[part.name] = self._score(title, translate, part)
            runs.append(run)
        return SystemPlan(
            name=name,
            settings=system,
            training=training,
            models=models,
            runs=runs,
            starts_flat=self._starts_flat(system),
        )

    def _start(self, title: str, system: System, models: Models, origin: RunPlan | None) -> Stage:
        given = system.weights or {}
        start = {name: value for each in models.features for name, value in each.weights.items()}
        if self._starts_flat(system):
            added = {name: value for name, value in start.items() if name not in DEFAULT_WEIGHTS}
            defaults, given = {**FLAT_WEIGHTS, **added}, {}
        else:
            defaults = {} if isinstance(given, str) else {**DEFAULT_WEIGHTS, **start}
        stage = StartWeights(
            title=f"set the weights of {title}",
            defaults=defaults,
            given=self._datasets.inputs(given) if isinstance(given, str) else given,
            inherited=origin.weights / "weights" if origin else None,
        )
        return self._shared(stage)

    def _starts_flat(self, system: System) -> bool:
        """The built-in weights favour `adj`. They stay where a start is not tuned away."""
        if system.weights is not None:
            return system.weights == "flat" and not (self._config.data / "flat").is_file()
        tuning = system.tuning
        is_tuned = bool(tuning.runs and tuning.iterations)
        return is_tuned and tuning.optimiser == "risk" and not (tuning.fixed or system.weights_from)

    def _tune(
        self,
        title: str,
        training: TrainingPlan,
        inputs: DecoderInputs,
        part: HeldOut,
        index: int,
        shared: SharedStart,
    ) -> Tune:
        tuning, search = training.system.tuning, inputs.search
        settings = replace(
            narrowed(tuning, TuningSettings),
            seed=self._config.seed + tuning.seed + index,
            parse_memory=TuningSettings.parse_memory,
        )
        search = replace(search, pop_limit=tuning.pop_limit or search.pop_limit)
        shared.last_seed = settings.seed
        stage = Tune(
            title=f"tune {title}",
            models=replace(inputs, search=search),
            source=training.source(part, inputs.models),
            references=part.references,
            settings=settings,
            parse_memory=tuning.parse_memory,
            shared=shared,
        )
        return self._shared(stage)

    def _translate(
        self, title: str, training: TrainingPlan, inputs: DecoderInputs, part: HeldOut, index: int
    ) -> Translate:
        diagnosed = self._config.evaluation.diagnosis and index == 0
        stage = Translate(
            title=f"translate {part.name} with {title}",
            models=inputs,
            source=training.source(part, inputs.models),
            with_links=part.links is not None,
            references=part.references if diagnosed else None,
            mbr=training.system.mbr_size,
            characters=self._datasets.characters,
        )
        return self._shared(stage)

    def _score(self, title: str, translate: Translate, part: HeldOut) -> Score:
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
            raw=self._datasets.raw_references(part),
            characters=self._datasets.characters,
        )
        return self._shared(stage)
