from typing import Any

from numpy.typing import NDArray

class Graph: ...

class Hypergraph(Graph):
    def __init__(
        self, given: dict[str, Any], n_words: int, n_features: int, length: int
    ) -> None: ...
    @property
    def arrays(self) -> dict[str, NDArray[Any]]: ...
