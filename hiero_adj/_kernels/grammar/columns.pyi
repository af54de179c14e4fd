from collections.abc import Iterable
from typing import Any

from hiero_adj.grammar.rules import RuleBatch

class Columns:
    n: int
    n_features: int
    def __init__(
        self, batch: RuleBatch, n_labels: int, n_source_words: int, n_target_words: int
    ) -> None: ...

class Builder:
    def finish(self, n_features: int) -> dict[str, Any]: ...

class Sorter:
    def __init__(self, batches: Iterable[Columns]) -> None: ...
    def take(self, count: int, n_features: int) -> dict[str, Any] | None: ...
