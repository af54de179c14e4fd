"""The key ``lm``: n-gram models of words or of their classes, estimated or given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import Field, Tag, model_validator

from hiero_adj._kernels.lm.table import MAX_ORDER
from hiero_adj.corpus import Faults, Text, Vocabulary, read_text, spilling
from hiero_adj.decoding import DEFAULT_WEIGHTS
from hiero_adj.experiment.config.fields import FileName, Section, by_shape
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Lines
from hiero_adj.experiment.stages.feature import FeatureKind, PlannedFeature
from hiero_adj.features import Feature
from hiero_adj.features.language_model import LanguageModelFeature
from hiero_adj.lm import estimate_lm, interpolate_lms, load_lm
from hiero_adj.lm.classes import UNLISTED, read_classes
from hiero_adj.lm.estimation import pruning_thresholds
from hiero_adj.support.errors import InputError

if TYPE_CHECKING:
    from hiero_adj.experiment.planning.training import TrainingPlan


class LanguageModelSection(Section):
    order: Annotated[int, Field(ge=1, le=MAX_ORDER)] = 4
    prune: list[Annotated[int, Field(ge=0)]] = []
    text: FileName | None = None
    file: FileName | None = None
    classes: FileName | None = None

    @model_validator(mode="after")
    def _estimated_or_given(self) -> Self:
        self._refuse_both("text", "file")
        if self.file is None:
            pruning_thresholds(self.prune, self.order)
        return self


class LanguageModels(FeatureKind):
    default = LanguageModelSection()

    def config_type(self) -> Any:
        return Annotated[
            Annotated[LanguageModelSection, Tag("<mapping>")]
            | Annotated[list[LanguageModelSection], Field(min_length=1), Tag("<list>")],
            by_shape("a model's settings, or a list of them"),
        ]

    def plan(
        self,
        settings: LanguageModelSection | list[LanguageModelSection],
        training: TrainingPlan,
        filter: list[File] | None,
    ) -> list[PlannedFeature]:
        planned = []
        for number, lm in enumerate(settings if isinstance(settings, list) else [settings], 1):
            classes = None if lm.classes is None else training.inputs(lm.classes)
            model = plan_model(lm, training, classes)
            if number == 1:
                model = _smoothed(model, lm, training, classes)
            files: dict[str, File] = {"model": model / "lm"}
            name = f"LanguageModel{number if number > 1 else ''}"
            weights = {each: DEFAULT_WEIGHTS.get(each, 0.0) for each in (name, f"{name}_OOV")}
            if classes is not None:
                files["classes"] = classes
            planned.append(PlannedFeature(files=files, weights=weights))
        return planned

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> Feature:
        return LanguageModelFeature(files["model"], classes=files.get("classes"))


def plan_model(lm: LanguageModelSection, training: TrainingPlan, classes: File | None) -> Stage:
    """The stage that writes a packed model, ``lm``: of the words' ``classes``, if there are any."""
    if lm.file is not None:
        return training.shared(PackLm(title="pack language model", model=training.inputs(lm.file)))
    if lm.text is not None:
        text = training.datasets.target_text(lm.text, f"{training.name}'s text")
        return _estimate(f"{training.name}'s text", text, Lines(), lm, training, classes)
    train = training.datasets.train
    return _estimate("train", train.targets[0], train.lines, lm, training, classes)


def _smoothed(
    model: Stage, lm: LanguageModelSection, training: TrainingPlan, classes: File | None
) -> Stage:
    smoothing = training.system.smoothing
    if smoothing is None or smoothing.lm_weight is None:
        return model
    text = training.new_pairs().target
    new = _estimate(f"the new pairs of {training.name}", text, Lines(), lm, training, classes)
    stage = InterpolateLm(
        title=f"interpolate the language models of {training.name}",
        original=training.inputs(lm.file) if lm.file else model / "lm.arpa",
        generated=new / "lm.arpa",
        weight=smoothing.lm_weight,
    )
    return training.shared(stage)


def _estimate(
    what: str,
    text: File,
    lines: Lines,
    lm: LanguageModelSection,
    training: TrainingPlan,
    classes: File | None,
) -> Stage:
    stage = EstimateLm(
        title=f"estimate a {lm.order}-gram model of {'the classes in ' if classes else ''}{what}",
        text=text,
        lines=lines,
        order=lm.order,
        prune=lm.prune,
        classes=classes,
        encoding=training.datasets.encoding(text),
        skip_faulty=training.datasets.config.skip_faulty,
    )
    return training.shared(stage)


def _pack(model: Path, work: Work) -> None:
    load_lm(model, cache=False, progress=work.progress).save(work.folder / "lm")


class EstimateLm(Stage):
    text: File
    lines: Lines
    order: int
    prune: list[int]
    classes: File | None = None
    encoding: str | None = None
    skip_faulty: bool = False

    def run(self, work: Work) -> Summary:
        faults = Faults() if self.skip_faulty else None
        with spilling(work.memory, work.spill_folder):
            text = read_text(
                work.path(self.text), encoding=self.encoding, faults=faults, progress=work.progress
            )
            text = self.lines.cut(work, text, text)
        if self.classes is not None:
            text = _in_classes(text, work.path(self.classes))
        arpa = work.folder / "lm.arpa"
        summary = estimate_lm(
            text,
            arpa,
            order=self.order,
            prune=self.prune,
            memory=work.memory,
            spill_folder=work.spill_folder,
            **work.running,
        )
        _pack(arpa, work)
        return {"sentences": summary.sentences, "ngrams": summary.ngrams}

    def outcome(self, summary: Summary) -> str:
        return f"{sum(summary['ngrams']):,} n-grams"


def _in_classes(text: Text, path: Path) -> Text:
    classes, names = read_classes(path), Vocabulary()
    if not any(word in classes for word in text.vocabulary):
        raise InputError(
            f"the class map lists no word of {text.path}",
            path=path,
            remedy="Give each word of the target language one line, such as: house 17",
        )
    unlisted = classes.get(UNLISTED, UNLISTED)
    ids = np.array([names.add(classes.get(word, unlisted)) for word in text.vocabulary], np.int32)
    return replace(text, vocabulary=names, words=ids[text.words])


class PackLm(Stage):
    model: File

    def run(self, work: Work) -> Summary:
        _pack(work.path(self.model), work)
        return {}


class InterpolateLm(Stage):
    original: File
    generated: File
    weight: float

    def run(self, work: Work) -> Summary:
        arpa = work.folder / "lm.arpa"
        interpolate_lms(
            work.path(self.original),
            work.path(self.generated),
            arpa,
            weight=self.weight,
            **work.running,
        )
        _pack(arpa, work)
        return {}
