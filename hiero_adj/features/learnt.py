"""Features whose values come from a logistic model of the training pairs."""

from __future__ import annotations

import logging
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, ClassVar

from numpy.typing import NDArray

from hiero_adj.corpus import ParallelCorpus
from hiero_adj.features.base import EdgeFeature
from hiero_adj.features.kind import Needs, TrainedKind, Training
from hiero_adj.features.logistic import Fit, LogisticModel
from hiero_adj.support.files import PathLike
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.settings import Settings, setting
from hiero_adj.syntax.trees import Trees

logger = logging.getLogger(__name__)


class LearntFeature(EdgeFeature):
    """``columns`` has the name of each value, with the weight that it starts from."""

    columns: ClassVar[Mapping[str, float]]
    templates: ClassVar[tuple[str, ...]]
    needs_trees: ClassVar[bool] = False

    def __init__(self, model: LogisticModel | PathLike) -> None:
        self.names, self.start_weights = tuple(self.columns), self.columns
        if not isinstance(model, LogisticModel):
            model = LogisticModel.load(model, self.templates, self.tables_fit)
        self.model = model

    @staticmethod
    def tables_fit(tables: Mapping[str, NDArray[Any]]) -> bool:
        """Whether the further arrays of a stored model are as the feature needs them."""
        return not tables

    @classmethod
    @abstractmethod
    def train(
        cls, corpus: ParallelCorpus, trees: Trees | None, progress: Progress = silent
    ) -> tuple[LogisticModel, Fit]:
        """Learn from linked pairs, and from the source's dependency trees if there are any."""


@dataclass(frozen=True, kw_only=True)
class ContextSettings(Settings):
    parse: bool = setting(False, "read the source's dependency trees too")


class Learnt(TrainedKind):
    """The kind of a `LearntFeature`."""

    def __init__(self, feature: type[LearntFeature]) -> None:
        self._feature, self.weights, self.__doc__ = feature, feature.columns, feature.__doc__
        self.settings = Settings if feature.needs_trees else ContextSettings

    def needs(self, settings: ContextSettings) -> Needs:
        return "trees" if self._feature.needs_trees or settings.parse else "links"

    def train(self, settings: ContextSettings, training: Training) -> dict[str, Any]:
        assert training.corpus is not None
        if self.needs(settings) == "trees" and training.trees is None:
            name = self._feature.__name__
            logger.warning("Penn brackets are no dependency trees, so %s sees none", name)
        model, fit = self._feature.train(training.corpus, training.trees, training.progress)
        model.save(training.outputs["model"])
        return asdict(fit)

    def outcome(self, figures: Mapping[str, Any]) -> str:
        return f"{figures['accuracy']:.1%} of {figures['examples']:,} examples right"

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> LearntFeature:
        return self._feature(files["model"])
