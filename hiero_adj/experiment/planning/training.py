"""Plans the models of one system: its grammar, its language model and its preorderer."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

from hiero_adj.augmentation import DeletionSettings
from hiero_adj.errors import SettingsError
from hiero_adj.experiment.config.schema import Clustering, narrowed
from hiero_adj.experiment.engine.stage import File, Output, Stage
from hiero_adj.experiment.planning.datasets import Datasets, HeldOut
from hiero_adj.experiment.stages.corpora import Corpus, Lines, Marks
from hiero_adj.experiment.stages.decoding import Source
from hiero_adj.experiment.stages.models import (
    ClusterLabels,
    EstimateLm,
    Extract,
    PackGrammar,
    PackLm,
    PolicyName,
)
from hiero_adj.experiment.stages.preordering import Preorder, TrainPreorderer
from hiero_adj.experiment.stages.smoothing import Augment, Interpolate, InterpolateLm
from hiero_adj.extraction import Policy, load_policy
from hiero_adj.preordering import PreorderSettings
from hiero_adj.preordering.marks import require_marks


class TrainingPlan:
    def __init__(self, name: str, datasets: Datasets) -> None:
        self.name, self.system = name, datasets.config.systems[name]
        self._datasets, self._shared, self._inputs = datasets, datasets.shared, datasets.inputs
        if self.system.preorder is not False:
            self._refuse_source_spans()

    def grammar(self, filter: list[File] | None) -> Stage:
        """Without ``filter``, the grammar for any text."""
        system = self.system
        if system.grammar is not None:
            file = self._inputs(system.grammar)
            return self._shared(PackGrammar(title=f"pack {self.name}", grammar=file))
        if system.smoothing is None:
            return self._extract(self.name, self._corpus, self.clusters, filter)
        original = self._extract(self.name, self._corpus, self.clusters, None)
        generated = self._extract(
            f"the new pairs of {self.name}", self._new_pairs(), self.clusters, None
        )
        stage = Interpolate(
            title=f"interpolate {self.name}" + (" in full" if filter is None else ""),
            original=original / "grammar",
            generated=generated / "grammar",
            weight=system.smoothing.weight,
            filter=filter,
        )
        return self._shared(stage)

    def files(self, grammar: Stage) -> dict[str, Output]:
        """The system's models, by the names that they have in a run folder and in an export."""
        stages = {"grammar": grammar, "lm": self.lm, "preorderer": self.preorderer}
        return {name: stage / name for name, stage in stages.items() if stage}

    @cached_property
    def lm(self) -> Stage:
        lm, train = self.system.lm, self._datasets.train
        model: Stage
        if lm.file is not None:
            model = self._shared(PackLm(title="pack language model", model=self._inputs(lm.file)))
        elif lm.text is not None:
            model = self._estimate(f"{self.name}'s text", self._inputs(lm.text), Lines())
        else:
            model = self._estimate("train", train.targets[0], train.lines)
        if self.system.smoothing is None or self.system.smoothing.lm_weight is None:
            return model
        new = self._estimate(f"the new pairs of {self.name}", self._new_pairs().target, Lines())
        stage = InterpolateLm(
            title=f"interpolate the language models of {self.name}",
            original=self._inputs(lm.file) if lm.file else model / "lm.arpa",
            generated=new / "lm.arpa",
            weight=self.system.smoothing.lm_weight,
        )
        return self._shared(stage)

    @cached_property
    def clusters(self) -> File | None:
        wanted = self.system.clusters
        if not isinstance(wanted, Clustering):
            return None if wanted is None else self._inputs(wanted)
        stage = ClusterLabels(
            title=f"cluster the labels of {self.name}",
            grammar=self._extract(f"the labels of {self.name}", self._corpus, None, None)
            / "grammar",
            size=wanted.size,
            distance=wanted.distance,
        )
        return self._shared(stage) / "clusters"

    @cached_property
    def augmentation(self) -> Stage | None:
        if self.system.smoothing is None:
            return None
        stage = Augment(
            title=f"delete adjuncts for {self.name}",
            corpus=self._datasets.corpus(marks=self._marks()),
            settings=narrowed(self.system.smoothing, DeletionSettings),
        )
        return self._shared(stage)

    @cached_property
    def preorderer(self) -> Stage | None:
        wanted, config = self.system.preorder, self._datasets.config
        if wanted in (False, "gold"):
            return None
        settings = wanted if isinstance(wanted, PreorderSettings) else PreorderSettings()
        available = bool(config.train.parse or config.train.spans or config.prepare)
        settings = settings.completed(has_spans=available)
        marks = self._marks() if settings.needs_spans else None
        require_marks(settings, spans=marks is not None, labels=bool(marks and marks.is_parse))
        stage = TrainPreorderer(
            title=f"train the preorderer of {self.name}",
            corpus=self._datasets.corpus(marks=marks),
            settings=replace(settings, seed=settings.seed + config.seed),
        )
        return self._shared(stage)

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
        return self._shared(stage)

    def text(self, part: HeldOut) -> File:
        """A held-out set's source sentences, in the order of words that the decoder reads."""
        stage = self.preordering(part)
        return stage / "source" if stage else part.source

    def source(self, part: HeldOut) -> Source:
        if stage := self.preordering(part):
            return Source(text=stage / "source", permutations=stage / "permutations")
        guided = self.system.guided
        if guided is False:
            return Source(text=part.source)
        policy = None
        if isinstance(guided, str):
            policy, _ = self._policy(guided)
        elif self._needs_marks:
            policy, _ = self._policy(str(self.system.policy))
        spans = self._datasets.spans(part, self.system.scheme)
        return Source(text=part.source, spans=spans, policy=policy)

    @cached_property
    def _needs_marks(self) -> bool:
        """Whether the policy does."""
        system = self.system
        return system.grammar is None and self._policy(str(system.policy))[1].needs_marks

    @cached_property
    def _corpus(self) -> Corpus:
        settings, datasets = self.system.extraction, self._datasets
        target_marks = None
        if settings.needs_target_spans:
            target_marks = datasets.marks(datasets.train, "target", self.system.target_scheme)
        marks = self._marks() if self._needs_marks or settings.needs_spans else None
        corpus = datasets.corpus(marks=marks, target_marks=target_marks)
        return replace(corpus, gold_order=self.system.preorder is not False)

    def _marks(self) -> Marks:
        return self._datasets.marks(self._datasets.train, "source", self.system.scheme)

    def _new_pairs(self) -> Corpus:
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
        name, policy = self._policy(str(self.system.policy))
        self.system.extraction.limits(policy.defaults)  # refuses what is at odds, before any work
        stage = Extract(
            title=f"extract {what}" + (" in full" if filter is None else ""),
            corpus=corpus,
            policy=name,
            settings=self.system.extraction,
            clusters=clusters,
            filter=filter,
        )
        return self._shared(stage)

    def _estimate(self, what: str, text: File, lines: Lines) -> Stage:
        lm = self.system.lm
        stage = EstimateLm(
            title=f"estimate a {lm.order}-gram model of {what}",
            text=text,
            lines=lines,
            order=lm.order,
            prune=lm.prune,
            encoding=self._datasets.encoding(text),
            skip_faulty=self._datasets.config.skip_faulty,
        )
        return self._shared(stage)

    def _policy(self, text: str) -> tuple[PolicyName, Policy]:
        path, _, name = text.rpartition(":")
        if not path.endswith(".py"):
            return PolicyName(name=text), load_policy(text)
        file = self._inputs(path)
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
