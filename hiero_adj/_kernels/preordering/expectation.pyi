from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

def factorable(
    operators: Sequence[str],
    ranks: NDArray[np.int32],
    aligned: NDArray[np.uint8],
    offsets: NDArray[np.int64],
) -> NDArray[np.bool_]: ...
def enclosing(ends: NDArray[np.int16], offsets: NDArray[np.int64]) -> NDArray[np.int64]: ...

class Expectation:
    def __init__(
        self,
        operators: Sequence[str],
        categories: NDArray[np.int32],
        rules: NDArray[np.float64],
        transposed: NDArray[np.float64],
        emissions: NDArray[np.float64],
    ) -> None: ...
    @property
    def log_likelihood(self) -> float: ...
    def observe(
        self,
        words: NDArray[np.int32],
        ranks: NDArray[np.int32],
        aligned: NDArray[np.uint8],
        offsets: NDArray[np.int64],
        marks: NDArray[np.int32],
        mark_offsets: NDArray[np.int64],
    ) -> None: ...
    def add_to(
        self, gradient: NDArray[np.float64], emission_counts: NDArray[np.float64]
    ) -> None: ...
