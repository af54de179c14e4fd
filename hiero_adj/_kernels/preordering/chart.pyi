import numpy as np
from numpy.typing import NDArray

class Chart:
    def __init__(
        self,
        rules: NDArray[np.float64],
        transposed: NDArray[np.float64],
        rightward: NDArray[np.int32],
        leftward: NDArray[np.int32],
        signs: NDArray[np.float64],
    ) -> None: ...
    @property
    def log_probability(self) -> float: ...
    def swaps(self, words: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def gradients(
        self,
        words: NDArray[np.float64],
        of_rules: NDArray[np.float64],
        of_words: NDArray[np.float64],
    ) -> None: ...

class Sampler:
    def __init__(self, chart: Chart, children: NDArray[np.int32], seed: int) -> None: ...
    def best(
        self, swaps: NDArray[np.float64], samples: int
    ) -> tuple[list[int], NDArray[np.int64]]: ...

def best_bracketing(
    gains: NDArray[np.float64], neighbours: NDArray[np.float64] | None = None
) -> tuple[NDArray[np.int32], float]: ...
