"""The keys ``distortion_cost`` and ``lexical_reordering``: Moses' models of phrase order."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from hiero_adj.augmentation import enrich_reordering_table
from hiero_adj.experiment.config.fields import FileName, Section
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.experiment.stages.feature import FeatureKind, PlannedFeature
from hiero_adj.extraction.settings import MAX_SYMBOLS
from hiero_adj.features import Distortion, Feature, LexicalReordering, estimate_reordering_table
from hiero_adj.support.errors import SettingsError

if TYPE_CHECKING:
    from hiero_adj.experiment.planning.training import TrainingPlan


class DistortionCost(FeatureKind):
    def plan(
        self, settings: Section, training: TrainingPlan, filter: list[File] | None
    ) -> list[PlannedFeature]:
        _require_inversions("distortion_cost", training)
        return [PlannedFeature(weights=dict(Distortion.start_weights))]

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> Feature:
        return Distortion()


class ReorderingSection(Section):
    smoothing: Annotated[float, Field(ge=1e-6, le=1e6)] = 0.5
    file: FileName | None = None


class ReorderingTables(FeatureKind):
    settings = ReorderingSection

    def plan(
        self, settings: ReorderingSection, training: TrainingPlan, filter: list[File] | None
    ) -> list[PlannedFeature]:
        _require_inversions("lexical_reordering", training)
        name, system = training.name, training.system
        in_full = " in full" if filter is None else ""

        def estimated(what: str, corpus: Corpus) -> File:
            stage = EstimateOrientations(
                title=f"count the orientations of {what}{in_full}",
                corpus=corpus,
                max_phrase_length=min(system.extraction.max_phrase_length or 7, MAX_SYMBOLS),
                smoothing=settings.smoothing,
                filter=filter,
            )
            return training.shared(stage) / "table"

        given = settings.file
        table = training.inputs(given) if given else estimated(name, training.pairs())
        if system.smoothing is not None:
            stage = EnrichOrientations(
                title=f"enrich the reordering table of {name}{in_full}",
                original=table,
                generated=estimated(f"the new pairs of {name}", training.new_pairs()),
            )
            table = training.shared(stage) / "table"
        weights = dict(LexicalReordering.start_weights)
        return [PlannedFeature(files={"model": table}, weights=weights)]

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> Feature:
        return LexicalReordering(files["model"])


def _require_inversions(key: str, training: TrainingPlan) -> None:
    if training.system.search.distortion_limit < 2:
        raise SettingsError(
            f"{key} scores the order of phrases, but none may move",
            remedy="Give the system search: {distortion_limit: 6}.",
        )


class _Table(Stage):
    def outcome(self, summary: Summary) -> str:
        return f"{summary['pairs']:,} phrase pairs"


class EstimateOrientations(_Table):
    corpus: Corpus
    max_phrase_length: int
    smoothing: float
    filter: list[File] | None

    def run(self, work: Work) -> Summary:
        pairs = estimate_reordering_table(
            self.corpus.read(work).corpus,
            work.folder / "table",
            max_phrase_length=self.max_phrase_length,
            smoothing=self.smoothing,
            filter=None if self.filter is None else list(map(work.path, self.filter)),
            **work.running,
        )
        return {"pairs": pairs}


class EnrichOrientations(_Table):
    original: File
    generated: File

    def run(self, work: Work) -> Summary:
        paths = work.path(self.original), work.path(self.generated), work.folder / "table"
        kept, added = enrich_reordering_table(*paths, progress=work.progress)
        return {"pairs": kept + added, "added": added}
