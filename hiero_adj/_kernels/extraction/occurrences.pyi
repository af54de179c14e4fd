from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.buckets import Buckets
from hiero_adj.extraction.chunks import Chunk
from hiero_adj.extraction.table import PairTable

class FilterIndex:
    def __init__(
        self, words: NDArray[np.int32], offsets: NDArray[np.int64], order: int
    ) -> None: ...

class Enumerator:
    sample: list[int]
    phrase_pairs: int
    long_pairs: int
    occurrences: int
    records: int
    overflowed: int
    def __init__(
        self,
        limits: Mapping[str, Any],
        max_rules: int,
        buckets: Buckets,
        index: FilterIndex | None,
        wanted: NDArray[np.uint64] | None,
    ) -> None: ...
    def visit(self, chunk: Chunk, table: PairTable, row: int) -> int: ...
    def flush(self) -> None: ...
