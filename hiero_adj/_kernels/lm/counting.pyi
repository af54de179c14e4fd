import numpy as np
from numpy.typing import NDArray

class NgramCounter:
    kept: int
    rare: list[int]
    def __init__(self, order: int, words: int, threshold: int) -> None: ...
    def add(
        self, rows: NDArray[np.uint32], final: bool
    ) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]: ...
