from collections.abc import Sequence
from threading import Event
from typing import TypeAlias

from hiero_adj._kernels.decoding.grammars import Grammars
from hiero_adj._kernels.decoding.matches import Matches

# The fields of hiero_adj.decoding.forcing._Step.
_Row: TypeAlias = tuple[
    int, int, int, int, int, int, int, int, int, list[float], list[tuple[int, int]]
]

class TooAmbiguous(Exception): ...

class Biparser:
    def __init__(
        self,
        grammars: Grammars,
        weights: Sequence[float],
        *,
        grammar_weights: Sequence[float],
        glue_weight: float,
        inversion_weight: float,
        distortion_limit: int,
        most_steps: int,
    ) -> None: ...
    def derive(
        self,
        matches: Matches,
        copies: Sequence[tuple[Sequence[int], float]],
        reference: Sequence[int],
        stop: Event | None = None,
    ) -> tuple[float, list[_Row]] | None: ...
