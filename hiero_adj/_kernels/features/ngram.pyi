from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features.edge import EdgeScorer
from hiero_adj._kernels.lm.table import NgramTable

class NgramLookup:
    @property
    def counters(self) -> dict[str, int]: ...

class TableLookup(NgramLookup):
    def __init__(self, table: NgramTable) -> None: ...

class NgramScorer(EdgeScorer):
    def __init__(
        self, lookup: NgramLookup, words: NDArray[np.uint32], word_id: Callable[[str], int]
    ) -> None: ...
