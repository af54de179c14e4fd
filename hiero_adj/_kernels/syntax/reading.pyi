from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj.syntax.columns import Layout
from hiero_adj.syntax.trees import Names

class TreeReader:
    def __init__(self, names: Names) -> None: ...
    def feed(
        self, block: bytes
    ) -> tuple[
        tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]],
        NDArray[np.int32],
        NDArray[np.int64],
        NDArray[np.int32],
        list[tuple[int, int, str, int]],
    ]: ...

class BracketReader(TreeReader): ...

class ConllReader(TreeReader):
    def __init__(self, names: Names, layout: Layout) -> None: ...
