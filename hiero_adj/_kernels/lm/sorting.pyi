from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

class Occurrences:
    def __init__(
        self,
        tokens: NDArray[np.int32],
        lengths: NDArray[np.int64],
        ids: NDArray[np.uint32],
        words: int,
        order: int,
    ) -> None: ...
    def __len__(self) -> int: ...
    def __getitem__(self, wanted: slice) -> NDArray[np.uint32]: ...

class RunMerger:
    def __init__(
        self, rows: NDArray[np.uint32], sizes: Sequence[int], keys: Sequence[int]
    ) -> None: ...
    def take(self, most: int) -> NDArray[np.uint32]: ...
