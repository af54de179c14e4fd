"""Syntax as a soft constraint (after Marton and Resnik 2008): crossing a mark has a cost."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from hiero_adj.extraction.spans import Kind
from hiero_adj.features.base import SpanFeature
from hiero_adj.features.kind import FeatureKind
from hiero_adj.features.matches import Matches
from hiero_adj.support.errors import SettingsError

_NAMES: dict[Kind, str] = {
    "adjuncts": "AdjunctCrossing",
    "complements": "ComplementCrossing",
    "constituents": "ConstituentCrossing",
}


class Crossing(SpanFeature):
    """For each kind of mark, the rules whose span overlaps one and neither holds the other."""

    needs_parse = True

    def __init__(self, *marks: str) -> None:
        if not marks or not set(marks) <= set(_NAMES):
            raise SettingsError(f"crossing takes one or more of {', '.join(_NAMES)}")
        self._marks = [kind for kind in _NAMES if kind in marks]
        self.names = tuple(_NAMES[kind] for kind in self._marks)
        self.start_weights = dict.fromkeys(self.names, -0.3)

    def score(self, matches: Matches) -> ArrayLike:
        rows = [matches.span.crosses(kind) for kind in self._marks]
        return rows if len(rows) > 1 else rows[0]


class CrossingCost(FeatureKind):
    """A tuned cost for each rule whose input span crosses such a mark; it prunes nothing."""

    choices = tuple(_NAMES)

    def load(self, files: Mapping[str, Path], options: Mapping[str, Any]) -> Crossing:
        return Crossing(*options.get("chosen", ()))
