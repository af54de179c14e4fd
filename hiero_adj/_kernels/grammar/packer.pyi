from collections.abc import Callable

from hiero_adj._kernels.grammar.columns import Columns

class Encoded:
    def __init__(self, columns: Columns) -> None: ...

class Packer:
    n_rules: int
    n_sources: int
    max_gaps: int
    max_source_length: int
    max_target_length: int
    def __init__(
        self, write: Callable[[memoryview], object], start: int, n_features: int
    ) -> None: ...
    def add(self, batch: Encoded) -> None: ...
    def finish(self) -> tuple[int, int]: ...
