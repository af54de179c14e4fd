"""From a rule's counts to its features."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray


class RuleCounts:
    """Names for the rows that extensions/extraction/collecting.pyx fills, a column for each rule.

    ``target``, ``source`` and ``joint`` are c(e), c(f) and c(f,e) without labels. ``own`` is the
    count of the rule with its labels.
    """

    def __init__(
        self,
        rows: NDArray[np.float64],
        offsets: NDArray[np.int64],
        lhs: NDArray[np.int32],
        counts_by_label: NDArray[np.int64],
    ) -> None:
        self.target, self.source, self.joint, self.from_long, self.from_crossing = rows[:5]
        self.lex_e_given_f, self.lex_f_given_e, self.gaps, self.swapped = rows[5:9]
        self.offsets = offsets
        self.own = self.joint
        if len(counts_by_label):
            self.own, self.labelled_source, self.labelled_target = rows[9:12]
            self.lhs_and_source, self.lhs_and_target, self.group_size = rows[12:]
            self.lhs = counts_by_label[lhs]


Features: TypeAlias = dict[str, Callable[[RuleCounts], Any]]

USUAL: Features = {
    "EgivenF": lambda c: np.log(c.joint / c.source),
    "FgivenE": lambda c: np.log(c.joint / c.target),
    "LexEgivenF": lambda c: c.lex_e_given_f,
    "LexFgivenE": lambda c: c.lex_f_given_e,
    "Count": lambda c: c.own,
    "Rule": lambda c: 1.0,
    "Lexical": lambda c: c.gaps == 0,
    "Swap": lambda c: c.swapped,
    "Rarity": lambda c: np.exp(1 - np.maximum(1, c.joint)),
}
# Arnoult (2021), 4.3.3 and equation 4.1.
ADJUNCT: Features = {
    "LongRange": lambda c: c.from_long / c.joint,
    "Crossing": lambda c: c.from_crossing / c.joint,
}
SIZE: Features = {"GroupSize": lambda c: c.group_size}
# Arnoult and Sima'an (2015), section 3.
LABELLED: Features = {
    "LabelledEgivenF": lambda c: np.log(c.own / c.labelled_source),
    "LabelledFgivenE": lambda c: np.log(c.own / c.labelled_target),
    "RuleGivenLhs": lambda c: np.log(c.own / c.lhs),
    "FgivenLhs": lambda c: np.log(c.lhs_and_source / c.lhs),
    "EgivenLhs": lambda c: np.log(c.lhs_and_target / c.lhs),
}
ABSTRACT: Features = {
    "Abstract": lambda c: np.diff(c.offsets[0]) == c.gaps,
    "AbstractTarget": lambda c: np.diff(c.offsets[1]) == c.gaps,
}
_ALL = USUAL | ADJUNCT | SIZE | LABELLED | ABSTRACT
_LOGARITHMS = {"EgivenF", "FgivenE", "LexEgivenF", "LexFgivenE", *LABELLED}
_STEPS = 4  # as in extensions/grammar/trie.pxd


def compute_features(
    names: Sequence[str], counts: RuleCounts, rounded: bool
) -> NDArray[np.float32]:
    rows = np.empty((len(counts.joint), len(names)), np.float32)
    for column, name in zip(rows.T, names, strict=True):
        column[:] = _ALL[name](counts)
        if rounded and name in _LOGARITHMS:
            column[:] = np.rint(column * _STEPS) / _STEPS
    return rows
