import numpy as np
from numpy.typing import NDArray

class SourceMatcher:
    def __init__(
        self, words: NDArray[np.int32], offsets: NDArray[np.int64], types: int
    ) -> None: ...
    def applies(
        self, symbols: NDArray[np.int32], offsets: NDArray[np.int64]
    ) -> NDArray[np.bool_]: ...
