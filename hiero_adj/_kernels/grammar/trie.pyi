import numpy as np
from numpy.typing import NDArray

class Trie:
    def __init__(
        self,
        data: memoryview,
        size: int,
        root: int,
        usual: NDArray[np.float32],
        *,
        shapes: int,
        n_labels: int,
        n_source_words: int,
        n_target_words: int,
    ) -> None: ...
    @property
    def damaged(self) -> bool: ...
