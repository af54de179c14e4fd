import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.corpus.vocabulary import Vocabulary

class BadLine(ValueError): ...

def parse_ngrams(
    block: bytes, start: int, order: int, vocabulary: Vocabulary
) -> tuple[NDArray[np.uint32], NDArray[np.float32], NDArray[np.float32], int]: ...

class NgramPrinter:
    def __init__(self, vocabulary: Vocabulary) -> None: ...
    def lines(
        self,
        words: NDArray[np.uint32],
        probs: NDArray[np.float32],
        backoffs: NDArray[np.float32] | None,
    ) -> memoryview: ...
