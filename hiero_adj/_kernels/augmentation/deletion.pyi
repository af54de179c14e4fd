from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import ParallelCorpus
from hiero_adj.syntax import MarkedSpans

class Deleter:
    adjuncts: int
    adjunct_pairs: int
    tried: int
    capped: int
    unrepairable: int
    repeated: int
    def __init__(
        self, spellings: Sequence[NDArray[np.int32]], reach: int, cap: int, unaligned: bool
    ) -> None: ...
    def run(self, corpus: ParallelCorpus, spans: MarkedSpans) -> tuple[NDArray[np.int32], ...]: ...
