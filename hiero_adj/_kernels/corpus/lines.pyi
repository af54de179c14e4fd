import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.corpus.vocabulary import Vocabulary

def inspect_block(block: bytes) -> tuple[int, int, bool]: ...
def scan_text(
    block: bytes, vocabulary: Vocabulary
) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
def scan_pairs(
    block: bytes, spans: bool
) -> tuple[NDArray[np.int16], NDArray[np.bool_], NDArray[np.int32], list[tuple[int, bytes]]]: ...
def pair_lines(
    firsts: NDArray[np.int16],
    seconds: NDArray[np.int16],
    flags: NDArray[np.bool_],
    offsets: NDArray[np.int64],
    spans: bool,
) -> bytes: ...
