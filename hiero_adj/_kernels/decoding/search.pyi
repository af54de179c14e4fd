from collections.abc import Callable, Collection, Sequence
from threading import Event
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.grammars import Grammars
from hiero_adj._kernels.decoding.hypergraph import Graph
from hiero_adj._kernels.decoding.matches import Matches
from hiero_adj._kernels.features.edge import EdgeScorer

class Model:
    def __init__(
        self,
        grammars: Grammars,
        weights: Sequence[float],
        *,
        counts: Sequence[tuple[int, int, float]],
        rule_columns: Sequence[int],
        factors: int,
        terms: Sequence[tuple[int, int]],
        edge_columns: Sequence[int],
        scorers: list[EdgeScorer],
        widths: Sequence[int],
    ) -> None: ...

class Sentence:
    matches: Matches
    widest_inversion: int
    def __init__(
        self,
        matches: Matches,
        *,
        source: Sequence[int],
        bounds: Sequence[int],
        target: Sequence[int],
        target_bounds: Sequence[int],
        fixed: Collection[int],
        distortion_limit: int,
        terms: Sequence[int],
        values: NDArray[np.float32] | None,
    ) -> None: ...
    @property
    def nbytes(self) -> int: ...

class Sketches: ...

class RankedRules:
    nbytes: int

class Exporter(Graph):
    words: list[int]
    def arrays(self) -> dict[str, Any]: ...

class Searcher:
    def __init__(self, model: Model, sketches: Sketches, rule_limit: int) -> None: ...
    def make_room(self, shared: RankedRules, cache_bytes: int) -> None: ...
    def search(
        self,
        sentence: Sentence,
        score_rules: Callable[[NDArray[np.int32], Callable[[str], Any]], NDArray[np.float64]],
        *,
        pop_limit: int,
        alternatives: bool,
        links: bool,
        stop: Event | None = None,
    ) -> Exporter: ...
    @property
    def counters(self) -> dict[str, int]: ...
