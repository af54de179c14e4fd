import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.hypergraph import Hypergraph

def best_under(
    graph: Hypergraph, words: tuple[str, ...], weights: NDArray[np.float64]
) -> tuple[list[str], NDArray[np.float64]]: ...
