from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

def distribute(
    rows: NDArray[np.uint32], out: NDArray[np.uint32], key: int, values: int
) -> None: ...

class RunMerger:
    def __init__(self, rows: NDArray[np.uint32], run_size: int, keys: Sequence[int]) -> None: ...
    def take(self, most: int) -> NDArray[np.uint32]: ...
