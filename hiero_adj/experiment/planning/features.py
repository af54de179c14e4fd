"""Plans the features of one system. A kind that is not named here needs nothing of its own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, cast

from hiero_adj.decoding import DEFAULT_WEIGHTS
from hiero_adj.experiment.engine.stage import File, Stage
from hiero_adj.experiment.planning.training import TrainingPlan
from hiero_adj.experiment.stages import models
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.extraction.settings import MAX_SYMBOLS
from hiero_adj.features import RuleFeature, SpanFeature
from hiero_adj.features.kind import TrainedKind
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.features.ngram_models import ARPA
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.settings import declared
from hiero_adj.system.record import FeatureSpec


class PlannedFeature(NamedTuple):
    """``weights`` has each of its values, with the weight that it starts from.

    ``syntax`` says whether it reads the input's marks and tree. If they are ``required``, a set
    without them is parsed or refused; if ``optional``, it is decoded without.
    With ``marks``, only those are required, so a file of spans will do.
    """

    spec: FeatureSpec[File]
    weights: Mapping[str, float]
    syntax: Literal["optional", "marks", "required"] | None = None


@dataclass(frozen=True)
class FeaturePlanner:
    plan: TrainingPlan
    filter: list[File] | None

    def features(self) -> Iterator[PlannedFeature]:
        """The first is always a language model."""
        system = self.plan.settings
        for key, kind in FEATURE_KINDS.items():
            if not (given := getattr(system, key)):
                continue
            limit = system.search.distortion_limit
            imported = limit is None and system.grammar is not None  # it may bring its own
            if kind.needs_inversions and not imported and (limit or 0) < 2:
                raise SettingsError(
                    f"{key} scores the order of phrases, but none may move",
                    remedy="Give the system search: {distortion_limit: 6}.",
                )
            if kind.choices:
                yield _loaded(FeatureSpec(kind=key, options={"chosen": given}), "marks")
                continue
            for number, each in enumerate(given if isinstance(given, list) else [given], 1):
                if key == "features":
                    yield self._users_feature(each)
                    continue
                settings = {} if each is True else dict(each)
                for field, declaration in declared(kind.settings):
                    if declaration.metavar == "FILE" and (name := settings[field.name]):
                        settings[field.name] = self.plan.data.inputs(name)
                if key == "lm":
                    yield self._language_model(settings, number)
                elif key == "lexical_reordering":
                    yield PlannedFeature(self._reordering_table(key, settings), kind.weights)
                elif isinstance(kind, TrainedKind):
                    yield self._trained(key, kind, settings)
                else:
                    yield PlannedFeature(FeatureSpec(kind=key, options=settings), kind.weights)

    def _train(
        self, title: str, key: str, settings: dict[str, Any], corpus: Corpus | None, *roles: str
    ) -> Stage:
        filtered = cast(TrainedKind, FEATURE_KINDS[key]).filtered
        title += " in full" * (filtered and self.filter is None)
        filter = self.filter if filtered else None
        return self.plan.add(title, models.train, key, settings, corpus, filter, roles)

    def _trained(self, key: str, kind: TrainedKind, settings: dict[str, Any]) -> PlannedFeature:
        data, wanted = self.plan.data, kind.settings(**settings)
        needs = kind.needs(wanted)
        marks = data.marks(data.train, None) if needs == "trees" else {}
        if marks.get("spans"):
            raise SettingsError(
                f"{key} reads dependency trees, but train has only spans",
                remedy=f"Give train.parse, or drop {key}{'.parse' * ('parse' in settings)}.",
            )
        corpus = data.target_text() if needs == "text" else self.plan.pairs(**marks)
        title = f"learn {key}{' from trees' * bool(settings.get('parse'))}"
        stage = self._train(title, key, settings, corpus)
        spec = FeatureSpec[File](kind=key, files={r: stage / r for r in kind.outputs(wanted)})
        return PlannedFeature(spec, kind.weights, "required" if marks else None)

    def _language_model(self, lm: dict[str, Any], number: int) -> PlannedFeature:
        plan, text, file = self.plan, lm.pop("text"), lm.pop("file")
        title = f"estimate a {lm['order']}-gram model of {'the classes in ' * bool(lm['classes'])}"
        smoothing = plan.settings.smoothing if number == 1 else None
        weight = smoothing.lm_weight if smoothing else None
        if file:
            model = self._train("pack language model", "lm", {"file": file}, None)
        else:
            what, roles = f"{plan.name}'s text" if text else "train", [ARPA] * (weight is not None)
            corpus = plan.data.target_text(text, what)
            model = self._train(title + what + " to mix" * len(roles), "lm", lm, corpus, *roles)
        if weight is not None:
            new = Corpus(target=plan.new_pairs().target)
            other = self._train(f"{title}the new pairs of {plan.name}", "lm", lm, new, ARPA) / ARPA
            title = f"interpolate the language models of {plan.name}"
            model = plan.add(title, models.interpolate_lm, file or model / ARPA, other, weight)
        files = {"model": model / "model"} | ({"classes": lm["classes"]} if lm["classes"] else {})
        name = f"LanguageModel{number if number > 1 else ''}"
        weights = {each: DEFAULT_WEIGHTS.get(each, 0.0) for each in (name, f"{name}_OOV")}
        return PlannedFeature(FeatureSpec(kind="lm", files=dict(files)), weights)

    def _reordering_table(self, key: str, settings: dict[str, Any]) -> FeatureSpec[File]:
        plan, file = self.plan, settings.pop("file")
        longest = min(plan.settings.extraction.max_phrase_length or 7, MAX_SYMBOLS)
        settings["max_phrase_length"] = settings["max_phrase_length"] or longest

        def counted(what: str, corpus: Corpus) -> File:
            return self._train(f"count the orientations of {what}", key, settings, corpus) / "model"

        table = file or counted(plan.name, plan.pairs())
        if plan.settings.smoothing:
            new = counted(f"the new pairs of {plan.name}", plan.new_pairs())
            title = f"enrich the reordering table of {plan.name}"
            title += " in full" * (self.filter is None)
            table = plan.add(title, models.enrich_orientations, table, new) / "model"
        return FeatureSpec(kind=key, files={"model": table})

    def _users_feature(self, text: str) -> PlannedFeature:
        defined = self.plan.data.inputs.definition(text, "feature")
        assert defined is not None
        files, options = dict[str, File](py=defined.file), {"name": defined.name}
        return _loaded(FeatureSpec(kind="features", files=files, options=options), "required")


def _loaded(spec: FeatureSpec[File], needs: Literal["marks", "required"]) -> PlannedFeature:
    """It is loaded now, so that a fault shows before any work, and so that it names its values."""
    feature = spec.load()
    weights = {name: feature.start_weights.get(name, 0.0) for name in feature.names}
    if isinstance(feature, SpanFeature) and feature.needs_parse:
        return PlannedFeature(spec, weights, needs)
    return PlannedFeature(spec, weights, None if isinstance(feature, RuleFeature) else "optional")
