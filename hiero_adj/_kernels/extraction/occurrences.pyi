from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.common.buckets import Buckets
from hiero_adj.extraction.chunks import Chunk
from hiero_adj.extraction.table import PairTable

class FilterIndex:
    def __init__(
        self, words: NDArray[np.int32], offsets: NDArray[np.int64], order: int
    ) -> None: ...

class RecordWriter:
    sample: list[int]
    def __init__(
        self,
        buckets: Buckets,
        labelled: bool,
        index: FilterIndex | None,
        grammars: int,
        target_symbols: int,
    ) -> None: ...

class Enumerator:
    totals: list[dict[str, Any]]
    overflowed: int
    def __init__(
        self, limits: Mapping[str, Any], max_rules: int, recorder: RecordWriter, whole_counts: bool
    ) -> None: ...
    def start(self, chunk: Chunk, table: PairTable) -> None: ...
    def advance(self) -> bool: ...
