from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

class Smoother:
    def __init__(
        self,
        rows: NDArray[np.uint32],
        lower: NDArray[np.uint32],
        lower_probs: NDArray[np.float64],
        *,
        words: int,
        discounts: Sequence[float],
        threshold: int,
        lower_threshold: int,
    ) -> None: ...
    def take(self, enough: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...

def scored_rows(
    rows: NDArray[np.uint32], probs: NDArray[np.float32], threshold: int
) -> NDArray[np.uint32]: ...
