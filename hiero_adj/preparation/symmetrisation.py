"""One set of links from an aligner's two directions."""

from __future__ import annotations

import numpy as np

from hiero_adj._kernels.preparation.symmetrise import combine
from hiero_adj.corpus import Links
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.corpus.ragged import Columns, offsets_of
from hiero_adj.errors import SettingsError

# Whether to grow, and how many words of a link may be linked already for the last step to add it.
METHODS = {
    "intersection": (False, -1),
    "union": (False, 2),
    "grow-diag": (True, -1),
    "grow-diag-final": (True, 1),
    "grow-diag-final-and": (True, 0),
}
_PAIRS_IN_A_CALL = 16_384


def symmetrise(forward: Links, reverse: Links, *, method: str = "grow-diag-final-and") -> Links:
    """Both directions are written source-target. The result is that of cdec's atools."""
    require_method(method)
    require_same_count(forward, reverse)
    columns = Columns(np.int16, np.int32)
    for start in range(0, len(forward), _PAIRS_IN_A_CALL):
        one, other = (links[start : start + _PAIRS_IN_A_CALL] for links in (forward, reverse))
        columns.extend(
            *combine(one.pairs, one.offsets, other.pairs, other.offsets, *METHODS[method])
        )
    pairs, lengths = columns.arrays()
    return Links(pairs.reshape(-1, 2), offsets_of(lengths))


def require_method(method: str) -> None:
    if method not in METHODS:
        raise SettingsError(
            f"unknown symmetrisation {method!r}", remedy=f"Choose among {', '.join(METHODS)}."
        )
