import numpy as np
from numpy.typing import NDArray

class PairFinder:
    def __init__(self, max_source: int, max_target: int, loose: bool, max_pairs: int) -> None: ...
    def find(
        self,
        source_offsets: NDArray[np.int64],
        target_offsets: NDArray[np.int64],
        links: NDArray[np.int16],
        link_offsets: NDArray[np.int64],
        first: int,
    ) -> tuple[NDArray[np.int32], int]: ...
