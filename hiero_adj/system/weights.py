"""The weights that a system starts from, in `run` and in the commands alike."""

from collections.abc import Iterable, Mapping

from hiero_adj.decoding import DEFAULT_WEIGHTS
from hiero_adj.decoding.weights import FLAT_WEIGHTS
from hiero_adj.features.base import Feature
from hiero_adj.tuning import TuningSettings


def starts_flat(tuning: TuningSettings) -> bool:
    """Whether tuning that is given no weights starts from the flat ones.

    The built-in weights favour the policy `adj`. They stay only where a start is not tuned away.
    """
    return tuning.optimiser == "risk" and tuning.iterations != 0 and not tuning.fixed


def start_weights(own: Mapping[str, float], *, flat: bool) -> dict[str, float]:
    """The flat or the built-in weights, with those that the system's features suggest."""
    added = {name: value for name, value in own.items() if name not in DEFAULT_WEIGHTS}
    return {**(FLAT_WEIGHTS if flat else DEFAULT_WEIGHTS), **added}


def own_weights(features: Iterable[Feature]) -> dict[str, float]:
    return {name: value for each in features for name, value in each.start_weights.items()}
