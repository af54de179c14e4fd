"""Features whose values come from a logistic model of the training pairs."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from numpy.typing import NDArray

from hiero_adj.corpus import ParallelCorpus
from hiero_adj.features.base import EdgeFeature
from hiero_adj.features.logistic import Fit, LogisticModel
from hiero_adj.support.files import PathLike
from hiero_adj.support.progress import Progress, silent

if TYPE_CHECKING:
    from hiero_adj.syntax import Trees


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
