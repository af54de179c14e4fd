from collections.abc import Callable, Sequence
from threading import Event
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.hypergraph import Graph

_Runs: TypeAlias = tuple[NDArray[np.int64], NDArray[np.int32]]

def kbest(
    graph: Graph,
    words: Callable[[], Sequence[str]],
    size: int,
    distinct: bool,
    with_steps: bool,
    stop: Event | None = None,
) -> tuple[
    list[str],
    NDArray[np.float64],
    NDArray[np.float64],
    tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float64], _Runs, _Runs, _Runs] | None,
]: ...
def link_lines(firsts: NDArray[np.int64], links: NDArray[np.int32]) -> list[str]: ...
