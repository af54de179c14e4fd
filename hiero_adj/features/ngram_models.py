"""The kinds ``lm`` and ``class_lm``: n-gram models of the target's words, or of their classes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from hiero_adj._kernels.lm.table import MAX_ORDER
from hiero_adj.corpus import Text, Vocabulary
from hiero_adj.features.kind import Needs, TrainedKind, Training
from hiero_adj.features.language_model import LanguageModelFeature
from hiero_adj.lm import estimate_lm, load_lm
from hiero_adj.lm.classes import UNLISTED, read_classes
from hiero_adj.lm.clustering import MAX_CLASSES, cluster_words
from hiero_adj.lm.estimation import pruning_thresholds
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files import PathLike, write_lines
from hiero_adj.support.settings import Settings, setting

ARPA = "lm.arpa"
"""An output of this name asks for an ARPA file in place of the packed model."""

_ORDER = "the longest n-grams"
_PRUNE = "for each order, leave out n-grams seen this often or less, such as 0 0 1"


@dataclass(frozen=True, kw_only=True)
class WordModelSettings(Settings):
    order: int = setting(4, _ORDER, low=1, high=MAX_ORDER)
    prune: tuple[int, ...] = setting((), _PRUNE, metavar="COUNT")
    text: str | None = setting(None, "text to learn from, in place of the target", metavar="FILE")
    file: str | None = setting(None, "a ready model, to be packed", metavar="FILE")
    classes: str | None = setting(
        None, "lines of a word and its class; the model is then of classes", metavar="FILE"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.file is None:
            pruning_thresholds(self.prune, self.order)
        elif self.text is not None:
            raise SettingsError("give text or file, not both")


class WordModel(TrainedKind):
    """An n-gram model of the target language."""

    settings: type[Settings] = WordModelSettings
    roles = ("model", "classes")

    def needs(self, settings: Any) -> Needs:
        return "text"

    def outputs(self, settings: Any) -> tuple[str, ...]:
        return ("model",)

    def train(self, settings: WordModelSettings, training: Training) -> dict[str, Any]:
        if settings.file is not None:
            model = load_lm(settings.file, cache=False, verify=True, progress=training.progress)
            model.save(training.outputs["model"])
            return {}
        return _estimate(settings, settings.classes, training)

    def outcome(self, figures: Mapping[str, Any]) -> str:
        return f"{sum(figures['ngrams']):,} n-grams" if figures else "packed"

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> LanguageModelFeature:
        return LanguageModelFeature(files["model"], classes=files.get("classes"))


@dataclass(frozen=True, kw_only=True)
class ClassModelSettings(Settings):
    classes: int = setting(200, "how many classes to sort the words into", low=1, high=MAX_CLASSES)
    order: int = setting(6, _ORDER, low=1, high=MAX_ORDER)
    prune: tuple[int, ...] = setting((), _PRUNE, metavar="COUNT")

    def __post_init__(self) -> None:
        super().__post_init__()
        pruning_thresholds(self.prune, self.order)


class ClassModel(TrainedKind):
    """An n-gram model of word classes, which are learnt from the target text."""

    settings = ClassModelSettings
    roles = ("model", "classes")
    weights = MappingProxyType({"ClassModel": 1.0, "ClassModel_OOV": 0.0})

    def needs(self, settings: Any) -> Needs:
        return "text"

    def train(self, settings: ClassModelSettings, training: Training) -> dict[str, Any]:
        assert training.text is not None
        classes = cluster_words(training.text, settings.classes, progress=training.progress)
        write_lines((f"{word} {n}" for word, n in classes.items()), training.outputs["classes"])
        figures = _estimate(settings, training.outputs["classes"], training)
        return figures | {"words": len(classes) - 1}

    def outcome(self, figures: Mapping[str, Any]) -> str:
        return f"{sum(figures['ngrams']):,} n-grams, of the classes of {figures['words']:,} words"

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> LanguageModelFeature:
        feature = LanguageModelFeature(files["model"], classes=files["classes"], name="ClassModel")
        feature.start_weights = dict(self.weights)
        return feature


def _estimate(
    settings: WordModelSettings | ClassModelSettings, classes: PathLike | None, training: Training
) -> dict[str, Any]:
    assert training.text is not None
    summary = estimate_lm(
        training.text if classes is None else _in_classes(training.text, classes),
        training.outputs.get(ARPA) or training.outputs["model"],
        packed=ARPA not in training.outputs,
        order=settings.order,
        prune=settings.prune,
        jobs=training.jobs,
        memory=training.memory,
        spill_folder=training.spill_folder,
        progress=training.progress,
    )
    return {"sentences": summary.sentences, "ngrams": summary.ngrams}


def _in_classes(text: Text, path: PathLike) -> Text:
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
