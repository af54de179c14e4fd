from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.hypergraph import Hypergraph
from hiero_adj._kernels.tuning.statistics import References

def covariances(
    graph: Hypergraph,
    words: Sequence[bytes],
    references: References,
    weights: Sequence[float],
    samples: int,
    seed: int,
) -> tuple[NDArray[np.float64], int]: ...
def feature_sizes(graph: Hypergraph) -> NDArray[np.float64]: ...
