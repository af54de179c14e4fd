from collections.abc import Iterable, Sequence

from hiero_adj._kernels.tuning.statistics import Lists

class Mira:
    def __init__(
        self,
        lists: Lists,
        weights: Sequence[float],
        free: Sequence[bool],
        step: float,
        decay: float,
    ) -> None: ...
    def learn(self, order: Iterable[int]) -> list[float]: ...
