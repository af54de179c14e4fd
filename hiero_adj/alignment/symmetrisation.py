"""One set of links from an aligner's two directions."""

from __future__ import annotations

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.alignment.symmetrise import Union
from hiero_adj.corpus import Links
from hiero_adj.corpus.links import oriented
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.corpus.ragged import joined, parts_of
from hiero_adj.support.errors import InputError, SettingsError

# Whether to grow, and how many words of a link may be linked already for the last step to add it.
METHODS = {
    "intersection": (False, -1),
    "union": (False, 2),
    "grow-diag": (True, -1),
    "grow-diag-final": (True, 1),
    "grow-diag-final-and": (True, 0),
}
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
    parts = chain([slice(0)], parts_of(len(forward)))
    return joined(_combined(forward[part], reverse[part], method) for part in parts)


def _combined(forward: Links, reverse: Links, method: str) -> Links:
    one, other = _keys(forward), _keys(reverse)
    keys = np.sort(np.concatenate([one, other]), kind="stable")
    keys = keys[np.diff(keys, prepend=-1) > 0]
    directions = np.zeros(len(keys), np.uint8)
    for bit, own in (1, one), (2, other):
        directions[np.searchsorted(keys, own)] |= bit
    pairs = np.column_stack([keys >> 16, keys]).astype(np.int16)
    union = Links(pairs, np.searchsorted(keys >> 32, np.arange(len(forward) + 1)))
    return union.where(Union(union, directions).choose(*METHODS[method]))


def _keys(links: Links) -> NDArray[np.int64]:
    """Each link's pair, source and target as one number."""
    sentences = np.repeat(np.arange(len(links)), links.lengths)
    return np.asarray((sentences << 16 | links.pairs[:, 0]) << 16 | links.pairs[:, 1])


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
