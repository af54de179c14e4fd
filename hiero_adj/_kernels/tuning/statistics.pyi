from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

class References:
    def statistics(self, translations: Iterable[bytes]) -> NDArray[np.int32]: ...

class BleuReferences(References):
    def __init__(self, references: Iterable[bytes]) -> None: ...

class ChrfReferences(References):
    def __init__(self, references: Iterable[bytes], beta: float) -> None: ...
