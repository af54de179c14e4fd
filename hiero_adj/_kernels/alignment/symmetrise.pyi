import numpy as np
from numpy.typing import NDArray

def combine(
    forward: NDArray[np.int16],
    forward_offsets: NDArray[np.int64],
    reverse: NDArray[np.int16],
    reverse_offsets: NDArray[np.int64],
    grow: bool,
    final_linked_ends: int,
) -> tuple[bytes, bytes]: ...
