from collections.abc import Callable, Iterable, Sequence
from threading import Event

from hiero_adj._kernels.decoding.hypergraph import Graph

def oracle(
    graph: Graph,
    spell: Callable[[int], str],
    references: Sequence[Sequence[str]],
    weights: Iterable[float],
    beam: int,
    stop: Event | None = None,
) -> tuple[list[int], str]: ...
