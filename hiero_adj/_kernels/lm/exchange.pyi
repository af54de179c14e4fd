import numpy as np
from numpy.typing import NDArray

class Neighbours:
    def __init__(
        self, offsets: NDArray[np.int64], words: NDArray[np.int32], counts: NDArray[np.int64]
    ) -> None: ...

class Exchanger:
    def __init__(
        self,
        before: Neighbours,
        after: Neighbours,
        frequencies: NDArray[np.int64],
        classes: NDArray[np.int32],
        size: int,
    ) -> None: ...
    def sweep(self, words: int, choices: int) -> int: ...
