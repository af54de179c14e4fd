"""The keys of the features that are learnt from the training pairs' links and trees."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hiero_adj.experiment.config.fields import Section
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.experiment.stages.feature import FeatureKind, PlannedFeature
from hiero_adj.features import Feature
from hiero_adj.features.choices import Neighbours, WordChoice
from hiero_adj.features.jumps import Jumps
from hiero_adj.features.learnt import LearntFeature
from hiero_adj.features.order import DependentOrder
from hiero_adj.support.errors import SettingsError

if TYPE_CHECKING:
    from hiero_adj.experiment.planning.training import TrainingPlan

logger = logging.getLogger(__name__)

LEARNT: dict[str, type[LearntFeature]] = {
    "word_choice": WordChoice,
    "neighbours": Neighbours,
    "jumps": Jumps,
    "dependent_order": DependentOrder,
}


class ContextSection(Section):
    parse: bool = False


class Learnt(FeatureKind):
    settings = ContextSection

    def __init__(self, key: str) -> None:
        self._key, self._feature = key, LEARNT[key]

    def config_type(self) -> Any:
        return bool if self._feature.needs_trees else super().config_type()

    def plan(
        self, settings: ContextSection, training: TrainingPlan, filter: list[File] | None
    ) -> list[PlannedFeature]:
        marks = None
        if parsed := settings.parse or self._feature.needs_trees:
            marks = training.datasets.marks(training.datasets.train, "source", None)
            if not marks.is_parse:
                raise SettingsError(
                    f"{self._key} reads dependency trees, but train has only spans",
                    remedy=f"Give train.parse, or drop {self._key}"
                    f"{'' if self._feature.needs_trees else '.parse'}.",
                )
        stage = Learn(
            title=f"learn {self._key}{' from trees' if settings.parse else ''}",
            feature=self._key,
            corpus=training.pairs(marks=marks),
        )
        planned = PlannedFeature(
            files={"model": training.shared(stage) / "model"},
            weights=dict(self._feature.columns),
            syntax="required" if parsed else None,
        )
        return [planned]

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> Feature:
        return self._feature(files["model"])


class Learn(Stage):
    """If the corpus has marks, they are a parse, whose trees the model reads."""

    feature: str
    corpus: Corpus

    def run(self, work: Work) -> Summary:
        corpus, trees = self.corpus.with_trees(work)
        if self.corpus.marks and trees is None:
            logger.warning("Penn brackets are no dependency trees, so %s sees none", self.feature)
        model, fit = LEARNT[self.feature].train(corpus, trees, work.progress)
        model.save(work.folder / "model")
        return asdict(fit)

    def outcome(self, summary: Summary) -> str:
        return f"{summary['accuracy']:.1%} of {summary['examples']:,} examples right"
