from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

class Marker:
    def __init__(self, tests: Iterable[tuple[int, int, int]], entries: dict[str, int]) -> None: ...
    def mark_dependencies(
        self,
        heads: NDArray[np.int16],
        labels: NDArray[np.int32],
        word_sets: NDArray[np.uint64],
        label_sets: NDArray[np.uint64],
        offsets: NDArray[np.int64],
        part_label: int,
    ) -> tuple[tuple[NDArray[Any], ...], list[int]]: ...
    def add_bracketing(self, bracketing: int, categories: Iterable[int], closed: int) -> None: ...
    def mark_phrases(
        self,
        bracketings: NDArray[np.int32],
        labels: NDArray[np.int32],
        word_sets: NDArray[np.uint64],
        label_sets: NDArray[np.uint64],
        offsets: NDArray[np.int64],
    ) -> tuple[NDArray[Any], ...]: ...
    def function_words(
        self,
        heads: NDArray[np.int16],
        labels: NDArray[np.int32],
        word_sets: NDArray[np.uint64],
        label_sets: NDArray[np.uint64],
        offsets: NDArray[np.int64],
    ) -> NDArray[np.bool_]: ...
