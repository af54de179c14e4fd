from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

class References:
    def __init__(self, references: Iterable[Sequence[str]]) -> None: ...
    def statistics(self, translations: list[list[str]]) -> NDArray[np.int32]: ...

class Lists:
    def __init__(
        self, lists: Iterable[tuple[NDArray[np.float64], NDArray[np.int32]]], n_features: int
    ) -> None: ...
    def best(self, weights: Iterable[float]) -> NDArray[np.int32]: ...
