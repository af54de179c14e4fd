from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hiero_adj.corpus import Links
from hiero_adj.syntax import MarkedSpans

_Column: TypeAlias = NDArray[np.int32]

class Marks:
    starts: _Column
    ends: _Column
    offsets: NDArray[np.int64]
    def __init__(self, starts: ArrayLike, ends: ArrayLike, offsets: ArrayLike) -> None: ...
    def crossed_by(self, sentence: _Column, start: _Column, end: _Column) -> NDArray[np.bool_]: ...
    def covered(self, sentence: _Column, start: _Column, end: _Column) -> _Column: ...
    def members(
        self, sentence: _Column, start: _Column, end: _Column
    ) -> tuple[NDArray[np.bool_], _Column]: ...
    def groups(self) -> Marks: ...
    def removable(
        self, sentence: _Column, start: _Column, end: _Column, most: int = ...
    ) -> tuple[_Column, NDArray[np.int64]]: ...

def phrase_labels(
    marked: MarkedSpans, sentence: _Column, start: _Column, end: _Column
) -> NDArray[np.uint8]: ...
def find_anchors(
    marked: MarkedSpans, links: Links, sentence: _Column, start: _Column, end: _Column
) -> NDArray[np.int32]: ...
