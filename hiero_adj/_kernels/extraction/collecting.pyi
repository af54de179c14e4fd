import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.common.buckets import Block

class Collector:
    source_sides: int
    def __init__(
        self,
        blocks: list[Block],
        labels: int,
        groups: bool,
        min_count: int,
        threshold: float,
        lexical_threshold: float,
    ) -> None: ...
    def take(
        self, most: int, source_symbols: int, target_symbols: int
    ) -> (
        tuple[
            NDArray[np.int32],
            NDArray[np.int32],
            NDArray[np.int32],
            NDArray[np.uint8],
            NDArray[np.int64],
            NDArray[np.float64],
        ]
        | None
    ): ...
