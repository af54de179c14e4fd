from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features.edge import EdgeScorer

PAIR_FACTS: tuple[str, ...]

def pair_facts(pairs: NDArray[np.int32], columns: NDArray[np.uint32]) -> NDArray[np.uint32]: ...
def sibling_pairs(heads: NDArray[np.int32], offsets: NDArray[np.int64]) -> NDArray[np.int32]: ...
def swapped_shares(
    pairs: NDArray[np.int32], places: NDArray[np.float64]
) -> NDArray[np.float64]: ...

class OrderScorer(EdgeScorer):
    def __init__(self, tabulate: Callable[[Any], NDArray[np.float64] | None]) -> None: ...

def order_totals(
    pairs: NDArray[np.int32],
    odds: NDArray[np.float32],
    heads: NDArray[np.int32],
    adjuncts: list[tuple[int, int]],
) -> NDArray[np.float64]: ...
