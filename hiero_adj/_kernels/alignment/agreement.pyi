import numpy as np
from numpy.typing import ArrayLike, NDArray

class Aligner:
    def __init__(
        self,
        buckets: NDArray[np.int32],
        rows: NDArray[np.int64],
        source: object,
        target: object,
        start: int,
        stop: int,
    ) -> None: ...
    def spread_evenly(self, parts: int) -> tuple[list[bytes], ArrayLike]: ...
    def expect(self, parts: int, own: float, least: float) -> tuple[list[bytes], ArrayLike]: ...
    def link(self, threshold: float) -> tuple[bytes, bytes]: ...
