from threading import Event

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.grammars import Grammars

class TooManyMatches(Exception): ...

class Matches:
    length: int
    max_span: int
    rows: int
    grammars: Grammars
    @property
    def nbytes(self) -> int: ...
    def cells(self, gap: int) -> NDArray[np.intp]: ...

class Parser:
    def __init__(self, grammars: Grammars) -> None: ...
    def parse(
        self, words: NDArray[np.int32], flags: NDArray[np.uint8], stop: Event | None = None
    ) -> Matches: ...
