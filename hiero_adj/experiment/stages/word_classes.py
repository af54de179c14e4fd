"""The key ``class_lm``: an n-gram model of word classes that are learnt from the training text."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from hiero_adj._kernels.lm.table import MAX_ORDER
from hiero_adj.corpus import Faults, read_text
from hiero_adj.experiment.config.fields import Section
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Lines
from hiero_adj.experiment.stages.feature import FeatureKind, PlannedFeature
from hiero_adj.experiment.stages.language_models import LanguageModelSection, plan_model
from hiero_adj.features import Feature, LanguageModelFeature
from hiero_adj.lm.clustering import MAX_CLASSES, cluster_words
from hiero_adj.support.files import write_lines

if TYPE_CHECKING:
    from hiero_adj.experiment.planning.training import TrainingPlan

_NAME = "ClassModel"


class ClassModelSection(Section):
    classes: Annotated[int, Field(ge=1, le=MAX_CLASSES)] = 200
    order: Annotated[int, Field(ge=1, le=MAX_ORDER)] = 6
    prune: list[Annotated[int, Field(ge=0)]] = []


class ClassModel(FeatureKind):
    settings = ClassModelSection

    def plan(
        self, settings: ClassModelSection, training: TrainingPlan, filter: list[File] | None
    ) -> list[PlannedFeature]:
        datasets = training.datasets
        stage = ClusterWords(
            title=f"sort the target words into {settings.classes} classes",
            text=datasets.train.targets[0],
            lines=datasets.train.lines,
            size=settings.classes,
            encoding=datasets.encoding(datasets.train.targets[0]),
            skip_faulty=datasets.config.skip_faulty,
        )
        classes = training.shared(stage) / "classes"
        section = LanguageModelSection(order=settings.order, prune=settings.prune)
        model = plan_model(section, training, classes)
        files: dict[str, File] = {"model": model / "lm", "classes": classes}
        return [PlannedFeature(files=files, weights={_NAME: 1.0, f"{_NAME}_OOV": 0.0})]

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> Feature:
        return LanguageModelFeature(files["model"], classes=files["classes"], name=_NAME)


class ClusterWords(Stage):
    text: File
    lines: Lines
    size: int
    encoding: str | None
    skip_faulty: bool

    def run(self, work: Work) -> Summary:
        faults = Faults() if self.skip_faulty else None
        text = read_text(work.path(self.text), encoding=self.encoding, faults=faults)
        classes = cluster_words(self.lines.cut(work, text, text), self.size, progress=work.progress)
        write_lines((f"{word} {n}" for word, n in classes.items()), work.folder / "classes")
        return {"words": len(classes) - 1}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['words']:,} words"
