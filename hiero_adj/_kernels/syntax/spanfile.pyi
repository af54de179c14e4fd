import numpy as np
from numpy.typing import NDArray

def scan_spans(block: bytes) -> tuple[bytes, bytes, bytes, bytes, list[tuple[int, bytes]]]: ...
def format_spans(
    starts: NDArray[np.int16],
    ends: NDArray[np.int16],
    marks: NDArray[np.uint8],
    offsets: NDArray[np.int64],
) -> bytes: ...
