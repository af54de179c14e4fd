from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Expected: TypeAlias = tuple[list[bytes], list[list[float]] | int]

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
    def spread_evenly(self, parts: int) -> _Expected: ...
    def expect(self, parts: int, own: float, least: float) -> _Expected: ...
    def link(self, threshold: float) -> tuple[bytes, bytes]: ...
