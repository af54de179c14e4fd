import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.corpus.vocabulary import Vocabulary
from hiero_adj._kernels.features.edge import EdgeScorer

class DistortionScorer(EdgeScorer): ...

class OrientationScorer(EdgeScorer):
    def __init__(
        self,
        pairs: Vocabulary,
        rows: NDArray[np.int32],
        scores: NDArray[np.float32],
        source_words: Vocabulary,
        target_words: Vocabulary,
    ) -> None: ...
