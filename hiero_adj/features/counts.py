"""How far a rule's relative frequencies can be trusted, from the counts behind them."""

from __future__ import annotations

from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from hiero_adj.features.base import RuleFeature
from hiero_adj.features.rules import Rules

_DISCOUNT = 0.7
_LEAST_SHARE = 0.05  # of a count, for one that is a fraction
_PRIOR = 2  # so many more occurrences of a side, shared out by the lexical weights


class SmoothedCounts(RuleFeature):
    """The log of each relative frequency, discounted and backed off to the lexical weight (after
    Foster, Kuhn and Johnson 2006); and 1 over the count of each side."""

    start_weights = MappingProxyType(
        {"SmoothEgivenF": 0.0, "SmoothFgivenE": 0.0, "RareSource": 0.0, "RareTarget": 0.0}
    )
    names = tuple(start_weights)

    def score(self, rules: Rules) -> ArrayLike:
        count = rules.feature("Count")
        counted = count > 0
        count = np.where(counted, count, 1)
        kept = np.maximum(count - _DISCOUNT, _LEAST_SHARE * count)
        smooth, rare = [], []
        for name in ("EgivenF", "FgivenE"):
            total = count * np.exp(-rules.feature(name))
            prior = _PRIOR * np.exp(rules.feature(f"Lex{name}"))
            smooth.append(counted * np.log((kept + prior) / (total + _PRIOR)))
            rare.append(counted / np.maximum(total, 1))
        return smooth + rare
