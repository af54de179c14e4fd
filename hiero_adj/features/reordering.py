"""Moses' two models of the order of phrases: by distance, and by the phrases themselves."""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from hiero_adj._kernels.features.edge import EdgeScorer
from hiero_adj._kernels.features.reordering import DistortionScorer, OrientationScorer
from hiero_adj.corpus import Vocabulary
from hiero_adj.extraction.settings import MAX_SYMBOLS
from hiero_adj.features.base import EdgeFeature
from hiero_adj.features.kind import FeatureKind, Needs, TrainedKind, Training
from hiero_adj.features.reordering_table import (
    escaped,
    estimate_reordering_table,
    read_reordering_table,
)
from hiero_adj.grammar.config_writing import ORIENTATIONS
from hiero_adj.grammar.coverage import Coverage
from hiero_adj.grammar.sidecar import read_note
from hiero_adj.support.files import PathLike, display_name
from hiero_adj.support.settings import Settings, setting

logger = logging.getLogger(__name__)

_LEAST_PROBABILITY = math.exp(-100)  # as in Moses


class Distortion(EdgeFeature):
    """Minus the source words jumped over from each phrase to the next, and to the first."""

    start_weights = MappingProxyType({"Distortion": 0.1})

    def scorers(
        self, source_words: Vocabulary, target_words: Vocabulary
    ) -> Callable[[], EdgeScorer]:
        return DistortionScorer


class LexicalReordering(EdgeFeature):
    """The natural logarithms of each phrase's orientations, summed for each column of a table.

    The file is read when a decoder is made. A phrase that it lacks adds nothing.
    """

    names = ORIENTATIONS
    start_weights = MappingProxyType(dict.fromkeys(names, 0.5))

    def __init__(self, table: PathLike) -> None:
        self.table = table
        self.coverage = Coverage(read_note(table), display_name(table))

    def __reduce__(self) -> tuple[type[LexicalReordering], tuple[str]]:
        return type(self), (os.path.abspath(self.table),)

    def scorers(
        self, source_words: Vocabulary, target_words: Vocabulary
    ) -> Callable[[], EdgeScorer]:
        table = read_reordering_table(self.table)
        if not len(table.pairs):
            logger.warning("%s has no phrase pairs, so it adds nothing.", display_name(self.table))
        # Phrases with equal scores get one number, so that their hypotheses can merge.
        halves = np.maximum(table.probabilities.reshape(-1, 3), _LEAST_PROBABILITY)
        distinct, numbers = np.unique(halves, axis=0, return_inverse=True)
        scores = np.log(np.vstack([np.ones(3), distinct])).astype(np.float32)
        rows = (numbers.reshape(-1, 2) + 1).astype(np.int32)[table.rows]
        words = escaped(source_words), escaped(target_words)
        return lambda: OrientationScorer(table.pairs, rows, scores, *words)


class DistortionCost(FeatureKind):
    """A cost for each source word that is jumped over between phrases."""

    weights = Distortion.start_weights
    needs_inversions = True

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> Distortion:
        return Distortion()


@dataclass(frozen=True, kw_only=True)
class ReorderingSettings(Settings):
    smoothing: float = setting(0.5, "added to each count", low=1e-6, high=1e6)
    max_phrase_length: int | None = setting(
        None, "the longest phrase (default: the system's, or 7)", low=1, high=MAX_SYMBOLS
    )
    file: str | None = setting(None, "a ready table, in place of training", metavar="FILE")


class ReorderingModel(TrainedKind):
    """A lexicalised reordering table for a phrase table, in Moses' format."""

    settings = ReorderingSettings
    weights = LexicalReordering.start_weights
    needs_inversions = True
    filtered = True

    def needs(self, settings: Any) -> Needs:
        return "links"

    def train(self, settings: ReorderingSettings, training: Training) -> dict[str, Any]:
        assert training.corpus is not None
        pairs = estimate_reordering_table(
            training.corpus,
            training.outputs["model"],
            max_phrase_length=settings.max_phrase_length or 7,
            smoothing=settings.smoothing,
            filter=training.filter,
            jobs=training.jobs,
            progress=training.progress,
        )
        return {"pairs": pairs}

    def outcome(self, figures: Mapping[str, Any]) -> str:
        return f"{figures['pairs']:,} phrase pairs"

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> LexicalReordering:
        return LexicalReordering(files["model"])
