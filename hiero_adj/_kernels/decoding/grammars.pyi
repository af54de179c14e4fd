from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.grammar.trie import Trie

MOST_GRAMMARS: int

class Grammars:
    def __init__(
        self, members: Iterable[tuple[Trie, Sequence[int], NDArray[np.int32], Sequence[int]]]
    ) -> None: ...
