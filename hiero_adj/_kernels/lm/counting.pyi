from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Column: TypeAlias = NDArray[np.uint32]

class NgramCounter:
    def __init__(self, text: _Column, words: int, stop: int) -> None: ...
    def word_counts(self) -> _Column: ...
    def next_order(self) -> tuple[_Column, _Column, _Column, _Column]: ...
