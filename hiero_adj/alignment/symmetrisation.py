"""One set of links from an aligner's two directions."""

from __future__ import annotations

import numpy as np

from hiero_adj._kernels.alignment.symmetrise import combine
from hiero_adj.corpus import Links
from hiero_adj.corpus.links import oriented
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.corpus.ragged import Columns, offsets_of
from hiero_adj.support.errors import InputError, SettingsError

# Whether to grow, and how many words of a link may be linked already for the last step to add it.
METHODS = {
    "intersection": (False, -1),
    "union": (False, 2),
    "grow-diag": (True, -1),
    "grow-diag-final": (True, 1),
    "grow-diag-final-and": (True, 0),
}
_PAIRS_IN_A_CALL = 16_384
_PAIRS_COMPARED = 1000


def symmetrise(forward: Links, reverse: Links, *, method: str = "grow-diag-final-and") -> Links:
    """Both directions are written source-target. The result is that of cdec's atools."""
    if method not in METHODS:
        raise SettingsError(
            f"unknown symmetrisation {method!r}", remedy=f"Choose among {', '.join(METHODS)}."
        )
    require_same_count(forward, reverse)
    reverse = oriented(reverse, forward.words, f"that of {forward.path}")
    if not (forward.words and reverse.words):
        _refuse_crossed(forward[:_PAIRS_COMPARED], reverse[:_PAIRS_COMPARED])
    columns = Columns(np.int16, np.int32)
    for start in range(0, len(forward), _PAIRS_IN_A_CALL):
        one, other = (links[start : start + _PAIRS_IN_A_CALL] for links in (forward, reverse))
        columns.extend(
            *combine(one.pairs, one.offsets, other.pairs, other.offsets, *METHODS[method])
        )
    pairs, lengths = columns.arrays()
    return Links(pairs.reshape(-1, 2), offsets_of(lengths))


def _refuse_crossed(forward: Links, reverse: Links) -> None:
    same, crossed = (
        sum(len(set(one) & set(other)) for one, other in zip(forward, links, strict=True))
        for links in (reverse, reverse.reversed())
    )
    if crossed >= 1.2 * same + 3:
        raise InputError(
            f"the two sets of links are in opposite directions: their first pairs share {same:,} "
            f"links, but {crossed:,} if one is reversed",
            path=reverse.path,
            remedy="Both must be source-target. Add or drop --swap, which reverses the second.",
        )
