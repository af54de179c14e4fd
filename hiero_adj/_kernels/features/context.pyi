from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features.edge import EdgeScorer
from hiero_adj.features.sentence import Sentence

class StepScorer(EdgeScorer):
    def __init__(
        self, tabulate: Callable[[Sentence], object], codes: NDArray[np.uint32]
    ) -> None: ...

class ChoiceScorer(StepScorer): ...
class JumpScorer(StepScorer): ...
class NeighbourScorer(StepScorer): ...
