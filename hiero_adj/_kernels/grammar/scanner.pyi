from collections.abc import Sequence
from typing import Any

from hiero_adj._kernels.grammar.trie import Trie

class Scanner:
    def __init__(self, trie: Trie, prefix: Sequence[int] = (), exact: bool = False) -> None: ...
    def take(self, count: int) -> dict[str, Any] | None: ...
