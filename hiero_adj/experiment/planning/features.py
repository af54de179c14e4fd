"""Plans the features of one system. A kind that is not named here needs nothing of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, cast

from hiero_adj.decoding import DEFAULT_WEIGHTS
from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.stage import File, Stage
from hiero_adj.experiment.planning.datasets import Datasets
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.experiment.stages.feature import (
    EnrichOrientations,
    InterpolateLm,
    PlannedFeature,
    Train,
)
from hiero_adj.extraction.settings import MAX_SYMBOLS
from hiero_adj.features import RuleFeature, SpanFeature
from hiero_adj.features.kind import TrainedKind
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.features.loading import split_feature
from hiero_adj.features.ngram_models import ARPA
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.settings import declared


@dataclass(frozen=True)
class FeaturePlanner:
    """``pairs`` and ``new_pairs`` give the system's training pairs, and those made by smoothing.

    A large model may be cut down to the source texts in ``filter``. For an export that is None.
    """

    name: str
    datasets: Datasets
    pairs: Callable[..., Corpus]
    new_pairs: Callable[[], Corpus]
    filter: list[File] | None

    def features(self) -> Iterator[PlannedFeature]:
        system = self.datasets.config.systems[self.name]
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
                yield _loaded(key, {}, {"chosen": given}, needs="marks")
                continue
            for number, each in enumerate(given if isinstance(given, list) else [given], 1):
                if key == "features":
                    yield self._users_feature(each)
                    continue
                settings = {} if each is True else dict(each)
                if key == "lm":
                    yield self._language_model(settings, number, system.smoothing)
                elif key == "lexical_reordering":
                    longest = min(system.extraction.max_phrase_length or 7, MAX_SYMBOLS)
                    settings["max_phrase_length"] = settings["max_phrase_length"] or longest
                    yield self._reordering_table(settings, system.smoothing is not None)
                elif isinstance(kind, TrainedKind):
                    yield self._trained(key, kind, settings)
                else:
                    yield PlannedFeature(kind=key, options=settings, weights=dict(kind.weights))

    def _train(
        self, key: str, settings: dict[str, Any], corpus: Corpus | None, title: str, *roles: str
    ) -> Stage:
        kind = cast(TrainedKind, FEATURE_KINDS[key])
        files = [field.name for field, each in declared(kind.settings) if each.metavar == "FILE"]
        stage = Train(
            title=title + " in full" * (kind.filtered and self.filter is None),
            feature=key,
            feature_version=kind.version,
            settings={name: value for name, value in settings.items() if name not in files},
            given={n: self.datasets.inputs(settings[n]) for n in files if settings.get(n)},
            corpus=corpus,
            filter=self.filter if kind.filtered else None,
            roles=roles,
        )
        return self.datasets.shared(stage)

    def _trained(self, key: str, kind: TrainedKind, settings: dict[str, Any]) -> PlannedFeature:
        datasets, wanted = self.datasets, kind.settings(**settings)
        needs, marks = kind.needs(wanted), None
        if needs == "trees":
            marks = datasets.marks(datasets.train, "source", None)
            if not marks.is_parse:
                raise SettingsError(
                    f"{key} reads dependency trees, but train has only spans",
                    remedy=f"Give train.parse, or drop {key}{'.parse' * ('parse' in settings)}.",
                )
        corpus = datasets.target_text() if needs == "text" else self.pairs(marks=marks)
        title = f"learn {key}{' from trees' * bool(settings.get('parse'))}"
        stage = self._train(key, settings, corpus, title)
        return PlannedFeature(
            kind=key,
            files={role: stage / role for role in kind.outputs(wanted)},
            weights=dict(kind.weights),
            syntax="required" if marks else None,
        )

    def _language_model(self, lm: dict[str, Any], number: int, smoothing: Any) -> PlannedFeature:
        datasets, text, file = self.datasets, lm.pop("text"), lm.pop("file")
        title = f"estimate a {lm['order']}-gram model of {'the classes in ' * bool(lm['classes'])}"
        mixed = number == 1 and smoothing and smoothing.lm_weight is not None
        if file:
            model = self._train("lm", {"file": file}, None, "pack language model")
        else:
            what = f"{self.name}'s text" if text else "train"
            corpus, roles = datasets.target_text(text, what), [ARPA] if mixed else []
            model = self._train("lm", lm, corpus, title + what + " to mix" * len(roles), *roles)
        if mixed:
            new, what = Corpus(target=self.new_pairs().target), f"the new pairs of {self.name}"
            stage = InterpolateLm(
                title=f"interpolate the language models of {self.name}",
                original=datasets.inputs(file) if file else model / ARPA,
                generated=self._train("lm", lm, new, title + what, ARPA) / ARPA,
                weight=smoothing.lm_weight,
            )
            model = datasets.shared(stage)
        files: dict[str, File] = {"model": model / "model"}
        if lm["classes"]:
            files["classes"] = datasets.inputs(lm["classes"])
        name = f"LanguageModel{number if number > 1 else ''}"
        weights = {each: DEFAULT_WEIGHTS.get(each, 0.0) for each in (name, f"{name}_OOV")}
        return PlannedFeature(kind="lm", files=files, weights=weights)

    def _reordering_table(self, settings: dict[str, Any], smoothed: bool) -> PlannedFeature:
        key, file = "lexical_reordering", settings.pop("file")

        def counted(what: str, corpus: Corpus) -> File:
            return self._train(key, settings, corpus, f"count the orientations of {what}") / "model"

        table = self.datasets.inputs(file) if file else counted(self.name, self.pairs())
        if smoothed:
            in_full = " in full" * (self.filter is None)
            stage = EnrichOrientations(
                title=f"enrich the reordering table of {self.name}{in_full}",
                original=table,
                generated=counted(f"the new pairs of {self.name}", self.new_pairs()),
            )
            table = self.datasets.shared(stage) / "model"
        weights = dict(FEATURE_KINDS[key].weights)
        return PlannedFeature(kind=key, files={"model": table}, weights=weights)

    def _users_feature(self, text: str) -> PlannedFeature:
        path, name = split_feature(text)
        files = {"py": self.datasets.inputs.code(str(path), "feature")}
        return _loaded("features", files, {"name": name}, needs="required")


def _loaded(
    key: str, files: dict[str, Input], options: dict[str, Any], needs: Literal["marks", "required"]
) -> PlannedFeature:
    """It is loaded now, so that a fault shows before any work, and so that it names its values."""
    feature = FEATURE_KINDS[key].load({role: file.path for role, file in files.items()}, options)
    parsed = isinstance(feature, SpanFeature) and feature.needs_parse
    blind = isinstance(feature, RuleFeature)
    return PlannedFeature(
        kind=key,
        files=dict(files),
        options=options,
        weights={name: feature.start_weights.get(name, 0.0) for name in feature.names},
        syntax=needs if parsed else None if blind else "optional",
    )
