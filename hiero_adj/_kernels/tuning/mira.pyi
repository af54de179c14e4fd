from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

class Lists:
    def __init__(
        self, lists: Iterable[tuple[NDArray[np.float64], NDArray[np.int32]]], n_features: int
    ) -> None: ...
    def best(self, weights: Iterable[float]) -> NDArray[np.int32]: ...

class Mira:
    def __init__(
        self,
        lists: Lists,
        weights: Sequence[float],
        free: Sequence[bool],
        step: float,
        decay: float,
    ) -> None: ...
    def learn(self, order: Iterable[int]) -> list[float]: ...
