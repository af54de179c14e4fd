"""Plans what one system learns from, its grammars and its preorderer."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

from hiero_adj.augmentation import DeletionSettings
from hiero_adj.experiment.config.schema import Clustering
from hiero_adj.experiment.engine.inputs import Definition
from hiero_adj.experiment.engine.stage import File, Output, Stage
from hiero_adj.experiment.planning.datasets import Datasets, HeldOut
from hiero_adj.experiment.stages import models, sets
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.extraction.catalogue import load_policy
from hiero_adj.preordering import PreorderSettings
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.sections import narrowed


class TrainingPlan:
    """Systems with the same needs share their stages.

    A ``filter`` has the source texts that a large model is cut down to. For an export it is None.

    Attributes:
        extraction: with every limit filled in, so that a changed default meets no stale grammar.
        policy_reads_marks, extracts_with_marks: the second also counts labels and the like.
    """

    def __init__(self, name: str, data: Datasets) -> None:
        self.name, self.data, self.add = name, data, data.add
        self.settings = settings = data.config.systems[name]
        self.extraction, self.reorders = settings.extraction, settings.preorder is not False
        self.policy_reads_marks = self.extracts_with_marks = False
        if settings.grammar is None:
            self.policy = self.policy_named(str(settings.policy))
            policy = load_policy(str(self.policy))
            self.extraction = self.extraction.limits(policy.defaults)
            self.policy_reads_marks = policy.needs_marks
            self.extracts_with_marks = policy.needs_marks or self.extraction.needs_spans
        if self.reorders:
            self._refuse_source_spans()

    def policy_named(self, text: str) -> str | Definition:
        return self.data.inputs.definition(text, "policy") or text

    def marks(self) -> dict[str, Any]:
        return self.data.marks(self.data.train, self.settings.scheme)

    def pairs(self, **marks: Any) -> Corpus:
        """The linked training pairs, with the source in the order that the system reads."""
        corpus, model = self.data.linked(self.data.train), self.preorderer
        if model is None or model.stage.arguments["settings"].procedure != "network":
            return replace(corpus, order="gold" if self.reorders else None, **marks)
        title = f"preorder the training pairs for {self.name}"
        ranks = self.add(title, models.preorder_corpus, corpus, model) / "ranks.npy"
        return replace(corpus, order=ranks, **marks)

    @cached_property
    def augmentation(self) -> Stage:
        """For a system that is smoothed."""
        settings = narrowed(self.settings.smoothing, DeletionSettings)
        corpus = self.pairs(**self.marks())
        return self.add(f"delete adjuncts for {self.name}", sets.augment, corpus, settings)

    def new_pairs(self) -> Corpus:
        if self.extraction.needs_target_spans:
            raise SettingsError(
                "pairs made by deleting adjuncts have no target spans to take labels from",
                remedy="Use source labels, or drop smoothing.",
            )
        new = self.augmentation
        return Corpus(source=new / "new.source", target=new / "new.target", align=new / "new.align")

    def grammars(self, filter: list[File] | None) -> list[File]:
        """The system's own comes first."""
        own, extra = self.settings.grammar, self.settings.extra_grammars or []
        given = {f"pack {self.name}": own} if own else {}
        for number, file in enumerate(extra if isinstance(extra, list) else [extra], 2):
            given[f"pack grammar {number} of {self.name}"] = file
        packed = [self.add(title, models.pack, self.data.inputs(f)) for title, f in given.items()]
        return [stage / "grammar" for stage in ([] if own else [self._grammar(filter)]) + packed]

    def _grammar(self, filter: list[File] | None) -> Stage:
        if self.settings.smoothing is None:
            return self._extract(self.name, self._corpus, self.clusters, filter)
        title = f"interpolate {self.name}" + " in full" * (filter is None)
        original, generated = self.tables
        weight = self.settings.smoothing.weight
        return self.add(title, models.interpolate, original, generated, weight, filter)

    @cached_property
    def tables(self) -> tuple[Output, Output]:
        """The grammars that smoothing interpolates: of the original pairs, and of the new ones."""
        spans = self.augmentation / "new.spans" if self.extracts_with_marks else None
        new, what = replace(self.new_pairs(), spans=spans), f"the new pairs of {self.name}"
        original = self._extract(self.name, self._corpus, self.clusters, None)
        return original / "grammar", self._extract(what, new, self.clusters, None) / "grammar"

    @cached_property
    def clusters(self) -> File | None:
        wanted, tune = self.settings.clusters, self.data.tune
        if not isinstance(wanted, Clustering):
            return None if wanted is None else self.data.inputs(wanted)
        if wanted.rules == "tune" and tune is None:
            raise SettingsError(
                "the labels are to be clustered on the tuning set, but there is none",
                remedy="Give tune, or set clusters.rules to all.",
            )
        what = f"the labels of {self.name}"
        filter = [self.text(tune)] if tune and wanted.rules == "tune" else None
        grammar = self._extract(what, self._corpus, None, filter) / "grammar"
        stage = self.add(f"cluster {what}", models.cluster, grammar, wanted.size, wanted.distance)
        return stage / "clusters"

    @cached_property
    def _corpus(self) -> Corpus:
        marks = self.marks() if self.extracts_with_marks else {}
        if self.extraction.needs_target_spans:
            marks |= self.data.marks(self.data.train, self.settings.target_scheme, "target")
        return self.pairs(**marks)

    def _extract(
        self, what: str, corpus: Corpus, clusters: File | None, filter: list[File] | None
    ) -> Stage:
        job = models.Extraction(corpus, self.policy, self.extraction, clusters, filter)
        title = f"extract {what}" + " in full" * (filter is None)
        return self.data.store.add_to_batch(title, models.extract, job)

    @cached_property
    def preorderer(self) -> Output | None:
        settings, config = self.settings.preorder, self.data.config
        if not isinstance(settings, PreorderSettings):
            return None
        available = bool(config.train.parse or config.train.spans or config.prepare)
        settings = replace(
            settings.completed(has_spans=available), seed=settings.seed + config.seed
        )
        marks = self.marks() if settings.needs_spans else {}
        settings.require_marks(spans=bool(marks), labels=bool(marks.get("parse")))
        corpus = replace(self.data.linked(self.data.train), **marks)
        title = f"train the preorderer of {self.name}"
        return self.add(title, models.train_preorderer, corpus, settings) / "preorderer"

    def preordering(self, part: HeldOut) -> Stage:
        """For a system that `reorders`."""
        if self.preorderer is None and part.links is None:
            cause = f"gold reorderings need the links of {part.name}"
            raise SettingsError(cause, remedy="Give that set an align.")
        title = f"preorder {part.name} for {self.name}"
        return self.add(title, models.preorder, part.source, self.preorderer, part.links)

    def text(self, part: HeldOut) -> File:
        """A held-out set's source sentences, in the order of words that the decoder reads."""
        return self.preordering(part) / "source" if self.reorders else part.source

    def _refuse_source_spans(self) -> None:
        uses = {
            f"the policy {self.settings.policy}": self.policy_reads_marks,
            "labels, adjunct features or factoring": self.extraction.needs_spans,
            "guided decoding": self.settings.guided is not False,
            "smoothing": self.settings.smoothing is not None,
        }
        for what in filter(uses.get, uses):
            raise SettingsError(
                f"{what} cannot follow preordering: source spans describe the original word order, "
                "and need not be contiguous in the new one",
                remedy="Use a policy such as phrase or hiero, without options that need spans.",
            )
