import numpy as np
from numpy.typing import NDArray

JUMP_FACTS: tuple[str, ...]

def jump_facts(related: NDArray[np.int32], jumps: NDArray[np.int64]) -> NDArray[np.uint32]: ...
def relatives(heads: NDArray[np.int32], offsets: NDArray[np.int64]) -> NDArray[np.int32]: ...
def attributes(
    recipes: NDArray[np.int32],
    given: NDArray[np.uint32],
    related: NDArray[np.int32],
    columns: NDArray[np.uint32],
) -> NDArray[np.uint32]: ...
