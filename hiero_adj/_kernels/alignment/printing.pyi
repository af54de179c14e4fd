import numpy as np
from numpy.typing import NDArray

def link_lines(pairs: NDArray[np.int16], offsets: NDArray[np.int64]) -> bytes: ...
