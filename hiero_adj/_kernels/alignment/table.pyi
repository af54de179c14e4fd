from typing import Any

import numpy as np
from numpy.typing import NDArray

class Tally:
    def __init__(
        self, twins: NDArray[np.int32], target: object, discount: float, least_ratio: float
    ) -> None: ...
    def build(
        self, records: NDArray[np.uint8], parts: int, sentences: bool
    ) -> tuple[NDArray[Any], ...]: ...
