from typing import Any

import numpy as np
from numpy.typing import NDArray

class Table:
    def __init__(self, sources: int) -> None: ...
    def add(
        self, sources: NDArray[np.int32], targets: NDArray[np.int32], counts: NDArray[np.float32]
    ) -> None: ...

def tally(
    records: NDArray[np.uint8], source_units: NDArray[np.int32], target_units: NDArray[np.int32]
) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.float64], NDArray[np.float64]]: ...
