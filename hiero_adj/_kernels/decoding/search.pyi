from collections.abc import Sequence
from threading import Event

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.grammar.trie import Trie
from hiero_adj._kernels.lm.table import NgramTable

class TooManyMatches(Exception): ...

class Model:
    def __init__(
        self,
        trie: Trie,
        table: NgramTable,
        lm_words: NDArray[np.uint32],
        spellings: bytes,
        spelling_offsets: NDArray[np.int64],
        weights: Sequence[float],
        columns: Sequence[int],
    ) -> None: ...

class Forest:
    @property
    def length(self) -> int: ...
    @property
    def max_span(self) -> int: ...
    @property
    def trie(self) -> Trie: ...
    @property
    def nbytes(self) -> int: ...

class Sentence:
    def __init__(
        self, model: Model, forest: Forest, tokens: Sequence[bytes], target_words: Sequence[int]
    ) -> None: ...

class Searcher:
    def __init__(
        self, model: Model, *, rule_limit: int, distortion_limit: int, cache_bytes: int
    ) -> None: ...
    def parse(
        self, words: NDArray[np.int32], flags: NDArray[np.uint8], stop: Event | None = None
    ) -> Forest: ...
    def search(
        self,
        sentence: Sentence,
        count: int,
        *,
        pop_limit: int,
        distinct: bool,
        with_steps: bool,
        stop: Event | None = None,
    ) -> tuple[list[str], NDArray[np.float64], NDArray[np.float64]]: ...
    def steps(self) -> tuple[NDArray[np.int32], NDArray[np.float32], NDArray[np.int32]]: ...
    @property
    def counters(self) -> dict[str, int]: ...
