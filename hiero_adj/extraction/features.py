"""From a rule's counts to its features."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Column: TypeAlias = NDArray[np.float64]


class RuleCounts(NamedTuple):
    """The rows that extensions/extraction/collecting.pyx fills, with a column for each rule."""

    joint: Column
    source: Column
    target: Column
    from_long: Column
    from_crossing: Column
    lex_e_given_f: Column
    lex_f_given_e: Column
    gaps: Column
    swapped: Column


FEATURES: dict[str, Callable[[RuleCounts], Any]] = {
    "EgivenF": lambda c: np.log(c.joint / c.source),
    "FgivenE": lambda c: np.log(c.joint / c.target),
    "LexEgivenF": lambda c: c.lex_e_given_f,
    "LexFgivenE": lambda c: c.lex_f_given_e,
    "Count": lambda c: c.joint,
    "Rule": lambda c: 1.0,
    "Lexical": lambda c: c.gaps == 0,
    "Swap": lambda c: c.swapped,
    "Rarity": lambda c: np.exp(1 - np.maximum(1, c.joint)),
}


def compute_features(names: Sequence[str], counts: RuleCounts) -> NDArray[np.float32]:
    values = np.empty((len(counts.joint), len(names)), np.float32)
    for column, name in enumerate(names):
        values[:, column] = FEATURES[name](counts)
    return values
