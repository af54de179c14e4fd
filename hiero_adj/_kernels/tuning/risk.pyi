import numpy as np
from numpy.typing import ArrayLike, NDArray

from hiero_adj._kernels.tuning.statistics import Lists

class Expectation:
    def __init__(self, lists: Lists, weights: ArrayLike, counts: ArrayLike) -> None: ...
    @property
    def totals(self) -> NDArray[np.float64]: ...
    def gradient(self, slopes: ArrayLike) -> NDArray[np.float64]: ...
