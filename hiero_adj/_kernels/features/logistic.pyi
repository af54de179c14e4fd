import numpy as np
from numpy.typing import NDArray

def add_odds(
    weights: NDArray[np.float32],
    templates: NDArray[np.int32],
    examples: NDArray[np.uint32],
    odds: NDArray[np.float32],
) -> None: ...
def learn(
    table: NDArray[np.float32],
    templates: NDArray[np.int32],
    examples: NDArray[np.uint32],
    odds: NDArray[np.float32],
    answers: NDArray[np.int32],
    rate: float,
) -> float: ...
