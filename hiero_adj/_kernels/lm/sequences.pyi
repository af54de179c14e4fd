from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.corpus.vocabulary import Vocabulary

def number_sequences(
    seen: Vocabulary, symbols: NDArray[np.int32], offsets: NDArray[np.int64]
) -> NDArray[np.int32]: ...
def number_rows(seen: Vocabulary, rows: NDArray[np.integer[Any]]) -> NDArray[np.int32]: ...
