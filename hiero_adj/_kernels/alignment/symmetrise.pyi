import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Links

class Union:
    def __init__(self, links: Links, directions: NDArray[np.uint8]) -> None: ...
    def choose(self, grow: bool, final_linked_ends: int) -> NDArray[np.bool_]: ...
