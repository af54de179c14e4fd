from collections.abc import Callable, Sequence
from threading import Event

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.hypergraph import Graph
from hiero_adj.decoding.derivations import RuleRow

class Consensus:
    gains: list[float]
    order: list[int]

def consensus_of(
    texts: Sequence[Sequence[int]], scores: Sequence[float], unit: float, scale: float
) -> Consensus: ...
def kbest(
    graph: Graph,
    spell: Callable[[int], str],
    size: int,
    distinct: bool,
    with_steps: bool,
    mbr: int,
    unit: float,
    stop: Event | None,
) -> tuple[
    list[str],
    NDArray[np.float64],
    NDArray[np.float64],
    tuple[list[tuple[bytes, bytes]], dict[int, RuleRow]] | None,
]: ...
