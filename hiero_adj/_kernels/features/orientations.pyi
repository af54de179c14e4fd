import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.corpus.vocabulary import Vocabulary

def phrase_index(
    words: NDArray[np.int32], offsets: NDArray[np.int64], max_length: int
) -> object: ...

class OrientationCounter:
    def __init__(
        self,
        source_words: Vocabulary,
        target_words: Vocabulary,
        chosen: NDArray[np.uint8],
        wanted: object | None,
        max_length: int,
    ) -> None: ...
    @property
    def pairs(self) -> Vocabulary: ...
    @property
    def counts(self) -> NDArray[np.uint32]: ...
    def count(
        self,
        source: NDArray[np.int32],
        source_offsets: NDArray[np.int64],
        target: NDArray[np.int32],
        target_offsets: NDArray[np.int64],
        links: NDArray[np.int16],
        link_offsets: NDArray[np.int64],
    ) -> None: ...

def scan_table(block: bytes, pairs: Vocabulary, scores: Vocabulary) -> NDArray[np.int32]: ...
