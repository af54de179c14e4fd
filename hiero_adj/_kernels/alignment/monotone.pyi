import numpy as np
from numpy.typing import NDArray

def expect(
    source: NDArray[np.int32],
    source_offsets: NDArray[np.int64],
    target: NDArray[np.int32],
    target_offsets: NDArray[np.int64],
    table: NDArray[np.float32],
    counts: NDArray[np.float32],
) -> None: ...
def best_links(
    source: NDArray[np.int32],
    source_offsets: NDArray[np.int64],
    target: NDArray[np.int32],
    target_offsets: NDArray[np.int64],
    logs: NDArray[np.float32],
) -> tuple[bytes, bytes]: ...
