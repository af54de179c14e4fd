from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.hypergraph import Hypergraph

def oracle(
    graph: Hypergraph,
    words: Sequence[str],
    references: Sequence[Sequence[str]],
    scores: NDArray[np.float64],
    beam: int,
) -> list[int]: ...
