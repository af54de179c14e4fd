from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

class References:
    def __init__(self, references: Iterable[Sequence[str]]) -> None: ...
    def statistics(self, translations: list[list[str]]) -> NDArray[np.int32]: ...

class Mira:
    def __init__(
        self,
        lists: Iterable[tuple[NDArray[np.float64], NDArray[np.int32]]],
        weights: Sequence[float],
        free: Sequence[bool],
        background: Sequence[float],
        step: float,
        decay: float,
    ) -> None: ...
    def learn(self, order: Iterable[int]) -> list[float]: ...
    def best_totals(self, weights: Sequence[float]) -> list[int]: ...
