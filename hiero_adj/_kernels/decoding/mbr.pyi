from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

def expected_bleu(
    texts: Sequence[str], probabilities: NDArray[np.float64]
) -> NDArray[np.float64]: ...
