import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.alignment.pairs import Table

class Aligner:
    def __init__(self, table: Table, source: object, target: object) -> None: ...
    def expect(
        self, pairs: NDArray[np.int64], least: float, parts: int
    ) -> tuple[list[bytes], list[list[float]]]: ...
    def link(self, pairs: NDArray[np.int64], threshold: float) -> tuple[bytes, bytes]: ...
