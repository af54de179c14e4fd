from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.hypergraph import Graph
from hiero_adj._kernels.tuning.statistics import References

def covariances(
    graph: Graph,
    encode: Callable[[int], bytes],
    references: References,
    weights: Sequence[float],
    samples: int,
    seed: int,
) -> tuple[NDArray[np.float64], int]: ...
def feature_sizes(graph: Graph) -> NDArray[np.float64]: ...
