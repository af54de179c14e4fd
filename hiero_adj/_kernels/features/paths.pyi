import numpy as np
from numpy.typing import NDArray

def paths(
    heads: NDArray[np.int32], starts: NDArray[np.int64], ends: NDArray[np.int64]
) -> NDArray[np.int32]: ...
def extents(heads: NDArray[np.int32]) -> NDArray[np.int32]: ...
