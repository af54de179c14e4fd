"""The stage that trains any kind of feature, and the two that mix in pairs without adjuncts."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Literal, cast

from hiero_adj.augmentation import enrich_reordering_table
from hiero_adj.corpus import read_text
from hiero_adj.experiment.engine.stage import UNKEYED, File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.features.kind import TrainedKind, Training
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.features.ngram_models import ARPA
from hiero_adj.lm import interpolate_lms, load_lm


@dataclass(frozen=True, kw_only=True)
class PlannedFeature:
    """A feature of the decoder, as what its ``kind`` in `FEATURE_KINDS` will load it from.

    ``syntax`` says whether it reads the input's marks and tree. If they are ``required``, a set
    without them is parsed or refused; if ``optional``, it is decoded without.
    With ``marks``, only those are required, so a file of spans will do.
    """

    kind: str
    files: dict[str, File] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    weights: dict[str, float] = field(metadata=UNKEYED)
    syntax: Literal["optional", "marks", "required"] | None = field(default=None, metadata=UNKEYED)


class Train(Stage):
    """Writes a file for each of the kind's roles, or else of ``roles``.

    ``given`` has the settings that name files.
    """

    feature: str
    feature_version: int
    settings: dict[str, Any]
    given: dict[str, File]
    corpus: Corpus | None
    filter: list[File] | None
    roles: tuple[str, ...] = ()

    def run(self, work: Work) -> Summary:
        kind, corpus = cast(TrainedKind, FEATURE_KINDS[self.feature]), self.corpus
        paths = {name: work.path(file) for name, file in self.given.items()}
        settings = kind.settings(**self.settings, **paths)
        training = Training(
            outputs={role: work.folder / role for role in self.roles or kind.outputs(settings)},
            text=corpus.text(work, "target") if corpus and not corpus.links else None,
            corpus=replace(corpus, marks=None).read(work).corpus
            if corpus and corpus.links
            else None,
            trees=corpus.trees(work) if corpus and corpus.marks else None,
            filter=None if self.filter is None else [read_text(work.path(f)) for f in self.filter],
            memory=work.memory,
            spill_folder=work.spill_folder,
            **work.running,
        )
        return kind.train(settings, training)

    def outcome(self, summary: Summary) -> str:
        return cast(TrainedKind, FEATURE_KINDS[self.feature]).outcome(summary)


class InterpolateLm(Stage):
    original: File
    generated: File
    weight: float

    def run(self, work: Work) -> Summary:
        paths = work.path(self.original), work.path(self.generated), work.folder / ARPA
        interpolate_lms(*paths, weight=self.weight, **work.running)
        load_lm(paths[2], cache=False, progress=work.progress).save(work.folder / "model")
        return {}


class EnrichOrientations(Stage):
    original: File
    generated: File

    def run(self, work: Work) -> Summary:
        paths = work.path(self.original), work.path(self.generated), work.folder / "model"
        kept, added = enrich_reordering_table(*paths, progress=work.progress)
        return {"pairs": kept + added, "added": added}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['pairs']:,} phrase pairs"
