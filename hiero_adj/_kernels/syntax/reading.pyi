from hiero_adj.syntax.columns import Layout
from hiero_adj.syntax.trees import Names

class TreeReader:
    def __init__(self, names: Names) -> None: ...
    def feed(
        self, block: bytes
    ) -> tuple[
        bytes, bytes, bytes, bytes, bytes, bytes, bytes, list[tuple[int, int, str, int]]
    ]: ...

class BracketReader(TreeReader): ...

class ConllReader(TreeReader):
    def __init__(self, names: Names, layout: Layout) -> None: ...
