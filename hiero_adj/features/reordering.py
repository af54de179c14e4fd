"""Moses' two models of the order of phrases: by distance, and by the phrases themselves."""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Callable
from types import MappingProxyType

import numpy as np

from hiero_adj._kernels.features.edge import EdgeScorer
from hiero_adj._kernels.features.reordering import DistortionScorer, OrientationScorer
from hiero_adj.corpus import Vocabulary
from hiero_adj.features.base import EdgeFeature
from hiero_adj.features.reordering_table import escaped, read_reordering_table
from hiero_adj.support.files import PathLike, display_name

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

    names = tuple(
        f"{orientation}{direction}"
        for direction in ("Backward", "Forward")
        for orientation in ("Monotone", "Swap", "Discontinuous")
    )
    start_weights = MappingProxyType(dict.fromkeys(names, 0.5))

    def __init__(self, table: PathLike) -> None:
        self.table = table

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
