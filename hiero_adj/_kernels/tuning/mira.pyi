from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

class Mira:
    def __init__(
        self,
        pool: Iterable[tuple[NDArray[np.float64], NDArray[np.int32]]],
        weights: Sequence[float],
        free: Sequence[bool],
        step: float,
        decay: float,
    ) -> None: ...
    def totals(self, weights: Iterable[float]) -> NDArray[np.float64]: ...
    def learn(self, order: Iterable[int]) -> list[float]: ...
