"""Plans the models of one system: its grammars, its features and its preorderer."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import cached_property

from hiero_adj.augmentation import DeletionSettings
from hiero_adj.experiment.config.fields import FileName, narrowed
from hiero_adj.experiment.config.schema import Clustering
from hiero_adj.experiment.engine.stage import File, Stage
from hiero_adj.experiment.planning.datasets import Datasets, HeldOut
from hiero_adj.experiment.planning.features import FeaturePlanner
from hiero_adj.experiment.stages.corpora import Corpus, Marks
from hiero_adj.experiment.stages.decoding import Source
from hiero_adj.experiment.stages.feature import PlannedFeature
from hiero_adj.experiment.stages.models import (
    ClusterLabels,
    Extract,
    PackGrammar,
    PolicyName,
)
from hiero_adj.experiment.stages.preordering import Preorder, PreorderCorpus, TrainPreorderer
from hiero_adj.experiment.stages.smoothing import Augment, Interpolate
from hiero_adj.experiment.stages.system import Models
from hiero_adj.extraction import ExtractionSettings, Policy
from hiero_adj.extraction.catalogue import load_policy
from hiero_adj.preordering import PreorderSettings
from hiero_adj.preordering.marks import require_marks
from hiero_adj.support.errors import SettingsError
from hiero_adj.system import Syntax


class TrainingPlan:
    """Each stage passes through ``shared``, so that systems with the same needs share it."""

    def __init__(self, name: str, datasets: Datasets) -> None:
        self.name, self.system = name, datasets.config.systems[name]
        self.datasets, self.shared, self.inputs = datasets, datasets.shared, datasets.inputs
        if self.system.preorder is not False:
            self._refuse_source_spans()

    def models(self, filter: list[File] | None) -> Models:
        """Without ``filter``, the models for any text."""
        extra = self.system.extra_grammars or []
        grammars = [self._grammar(filter)] + [
            self._pack(f"grammar {number} of {self.name}", file)
            for number, file in enumerate(extra if isinstance(extra, list) else [extra], 2)
        ]
        return Models(
            grammars=[stage / "grammar" for stage in grammars], features=self._features(filter)
        )

    def _features(self, filter: list[File] | None) -> list[PlannedFeature]:
        planner = FeaturePlanner(self.name, self.datasets, self.pairs, self.new_pairs, filter)
        features = list(planner.features())
        for each in features:
            if each.syntax in ("marks", "required") and self.system.preorder is not False:
                raise SettingsError(
                    f"{each.kind} cannot follow preordering: it reads a parse of the original order"
                )
        names = Counter(name for each in features for name in each.weights)
        for name in (name for name, count in names.items() if count > 1):
            raise SettingsError(f"two features are called {name}", remedy="Rename or drop one.")
        return features

    def _pack(self, what: str, file: FileName) -> Stage:
        return self.shared(PackGrammar(title=f"pack {what}", grammar=self.inputs(file)))

    def _grammar(self, filter: list[File] | None) -> Stage:
        system = self.system
        if system.grammar is not None:
            return self._pack(self.name, system.grammar)
        if system.smoothing is None:
            return self._extract(self.name, self._corpus, self.clusters, filter)
        original = self._extract(self.name, self._corpus, self.clusters, None)
        generated = self._extract(
            f"the new pairs of {self.name}", self.new_pairs(), self.clusters, None
        )
        stage = Interpolate(
            title=f"interpolate {self.name}" + (" in full" if filter is None else ""),
            original=original / "grammar",
            generated=generated / "grammar",
            weight=system.smoothing.weight,
            filter=filter,
        )
        return self.shared(stage)

    @cached_property
    def extraction(self) -> ExtractionSettings:
        """With every limit filled in, so that a changed default cannot meet a stale grammar."""
        settings = self.system.extraction
        if self.system.grammar is not None:
            return settings
        return settings.limits(self.policy.defaults)

    @cached_property
    def policy(self) -> Policy:
        return self._policy(str(self.system.policy))[1]

    @cached_property
    def clusters(self) -> File | None:
        wanted = self.system.clusters
        if not isinstance(wanted, Clustering):
            return None if wanted is None else self.inputs(wanted)
        filter = None
        if wanted.rules == "tune":
            if self.datasets.tune is None:
                raise SettingsError(
                    "the labels are to be clustered on the tuning set, but there is none",
                    remedy="Give tune, or set clusters.rules to all.",
                )
            filter = [self.text(self.datasets.tune)]
        stage = ClusterLabels(
            title=f"cluster the labels of {self.name}",
            grammar=self._extract(f"the labels of {self.name}", self._corpus, None, filter)
            / "grammar",
            size=wanted.size,
            distance=wanted.distance,
        )
        return self.shared(stage) / "clusters"

    @cached_property
    def augmentation(self) -> Stage | None:
        if self.system.smoothing is None:
            return None
        stage = Augment(
            title=f"delete adjuncts for {self.name}",
            corpus=self.datasets.corpus(marks=self.marks()),
            settings=narrowed(self.system.smoothing, DeletionSettings),
        )
        return self.shared(stage)

    @cached_property
    def preorderer(self) -> TrainPreorderer | None:
        wanted, config = self.system.preorder, self.datasets.config
        if wanted in (False, "gold"):
            return None
        settings = wanted if isinstance(wanted, PreorderSettings) else PreorderSettings()
        available = bool(config.train.parse or config.train.spans or config.prepare)
        settings = settings.completed(has_spans=available)
        marks = self.marks() if settings.needs_spans else None
        require_marks(settings, spans=marks is not None, labels=bool(marks and marks.is_parse))
        stage = TrainPreorderer(
            title=f"train the preorderer of {self.name}",
            corpus=self.datasets.corpus(marks=marks),
            settings=replace(settings, seed=settings.seed + config.seed),
        )
        return self.shared(stage)

    def preordering(self, part: HeldOut) -> Stage | None:
        if self.system.preorder is False:
            return None
        if self.preorderer is None and part.links is None:
            raise SettingsError(
                f"gold reorderings need the links of {part.name}", remedy="Give that set an align."
            )
        stage = Preorder(
            title=f"preorder {part.name} for {self.name}",
            text=part.source,
            model=self.preorderer / "preorderer" if self.preorderer else None,
            links=part.links,
        )
        return self.shared(stage)

    def text(self, part: HeldOut) -> File:
        """A held-out set's source sentences, in the order of words that the decoder reads."""
        stage = self.preordering(part)
        return stage / "source" if stage else part.source

    def source(self, part: HeldOut, models: Models) -> Source:
        """What the decoder reads of a held-out set: with its syntax, if anything uses that."""
        syntax = {feature.syntax for feature in models.features}
        if stage := self.preordering(part):
            return Source(text=stage / "source", permutations=stage / "permutations")
        guided = self.system.guided
        for_features = syntax & {"marks", "required"} or ("optional" in syntax and part.has_marks)
        if guided is False and not for_features:
            return Source(text=part.source)
        if "required" in syntax and part.whole and part.whole.given.spans:
            kind = next(each.kind for each in models.features if each.syntax == "required")
            section = part.whole.section
            raise SettingsError(
                f"{kind} needs a parse, but {section} has only spans",
                remedy=f"Give {section}.parse in their place.",
            )
        return Source(
            text=part.source,
            spans=self.datasets.spans(part, self.system.scheme),
            trees=self.datasets.trees(part) if syntax & {"optional", "required"} else None,
        )

    def syntax(self) -> Syntax[File]:
        """How the input's marks guide the search, if they do."""
        guided, policy = self.system.guided, None
        if isinstance(guided, str):
            policy, _ = self._policy(guided)
        elif guided and self._needs_marks:
            policy, _ = self._policy(str(self.system.policy))
        crossed = dict(self.system)["crossing"] or ()
        return Syntax(
            guided=guided is not False,
            crossing=guided is not False and "adjuncts" not in crossed,
            policy=policy.name if policy else None,
            policy_file=policy.file if policy else None,
        )

    def pairs(self, *, marks: Marks | None = None, target_marks: Marks | None = None) -> Corpus:
        """The linked training pairs, with the source in the order that the system reads."""
        corpus = self.datasets.corpus(marks=marks, target_marks=target_marks)
        if self.preorderer is None or self.preorderer.settings.procedure != "network":
            return replace(corpus, gold_order=self.system.preorder is not False)
        stage = PreorderCorpus(
            title=f"preorder the training pairs for {self.name}",
            corpus=self.datasets.corpus(),
            model=self.preorderer / "preorderer",
        )
        return replace(corpus, ranks=self.shared(stage) / "ranks")

    @property
    def extracts_with_marks(self) -> bool:
        system = self.system
        return self._needs_marks or (system.grammar is None and system.extraction.needs_spans)

    @cached_property
    def _needs_marks(self) -> bool:
        """Whether the policy does."""
        return self.system.grammar is None and self.policy.needs_marks

    @cached_property
    def _corpus(self) -> Corpus:
        settings, datasets = self.system.extraction, self.datasets
        target_marks = None
        if settings.needs_target_spans:
            target_marks = datasets.marks(datasets.train, "target", self.system.target_scheme)
        marks = self.marks() if self.extracts_with_marks else None
        return self.pairs(marks=marks, target_marks=target_marks)

    def marks(self) -> Marks:
        return self.datasets.marks(self.datasets.train, "source", self.system.scheme)

    def new_pairs(self) -> Corpus:
        new = self.augmentation
        assert new is not None
        if self.system.extraction.needs_target_spans:
            raise SettingsError(
                "pairs made by deleting adjuncts have no target spans to take labels from",
                remedy="Use source labels, or drop smoothing.",
            )
        return Corpus(
            source=new / "new.source",
            target=new / "new.target",
            links=new / "new.align",
            marks=self._corpus.marks and Marks(file=new / "new.spans", is_parse=False),
        )

    def _extract(
        self, what: str, corpus: Corpus, clusters: File | None, filter: list[File] | None
    ) -> Stage:
        name, _ = self._policy(str(self.system.policy))
        stage = Extract(
            title=f"extract {what}" + (" in full" if filter is None else ""),
            corpus=corpus,
            policy=name,
            settings=self.extraction,
            clusters=clusters,
            filter=filter,
        )
        return self.shared(stage)

    def _policy(self, text: str) -> tuple[PolicyName, Policy]:
        path, _, name = text.rpartition(":")
        if not path.endswith(".py"):
            return PolicyName(name=text), load_policy(text)
        file = self.inputs.code(path, "policy")
        return PolicyName(name=name, file=file), load_policy(f"{file.path}:{name}")

    def _refuse_source_spans(self) -> None:
        system = self.system
        uses = {
            f"the policy {system.policy}": self._needs_marks,
            "labels, adjunct features or factoring": system.extraction.needs_spans,
            "guided decoding": system.guided is not False,
            "smoothing": system.smoothing is not None,
        }
        for what in filter(uses.get, uses):
            raise SettingsError(
                f"{what} cannot follow preordering: source spans describe the original word order, "
                "and need not be contiguous in the new one",
                remedy="Use a policy such as phrase or hiero, without options that need spans.",
            )
