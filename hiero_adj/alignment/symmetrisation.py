"""One set of links from an aligner's two directions, and from several of its runs."""

from __future__ import annotations

import logging
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.alignment.symmetrise import combine
from hiero_adj.corpus import Links
from hiero_adj.corpus.links import oriented
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.corpus.ragged import Columns, offsets_of
from hiero_adj.support.errors import SettingsError

logger = logging.getLogger(__name__)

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
    require_method(method)
    require_same_count(forward, reverse)
    reverse = oriented(reverse, forward.words, f"that of {forward.path}")
    if not (forward.words and reverse.words):
        _warn_if_crossed(forward[:_PAIRS_COMPARED], reverse[:_PAIRS_COMPARED])
    columns = Columns(np.int16, np.int32)
    for start in range(0, len(forward), _PAIRS_IN_A_CALL):
        one, other = (links[start : start + _PAIRS_IN_A_CALL] for links in (forward, reverse))
        columns.extend(
            *combine(one.pairs, one.offsets, other.pairs, other.offsets, *METHODS[method])
        )
    pairs, lengths = columns.arrays()
    return Links(pairs.reshape(-1, 2), offsets_of(lengths))


def majority(runs: Sequence[Links]) -> Links:
    """The links that more than half of the runs have."""
    if len(runs) == 1:
        return runs[0]
    require_same_count(*runs)
    columns = Columns(np.int16, np.int64)
    for start in range(0, len(runs[0]), _PAIRS_IN_A_CALL):
        parts = [links[start : start + _PAIRS_IN_A_CALL] for links in runs]
        keys, votes = np.unique(np.concatenate(list(map(_keys, parts))), return_counts=True)
        kept = keys[2 * votes > len(runs)]
        columns.extend(
            np.column_stack([kept >> 16 & 0xFFFF, kept & 0xFFFF]).astype(np.int16).tobytes(),
            np.bincount(kept >> 32, minlength=len(parts[0])).astype(np.int64).tobytes(),
        )
    pairs, lengths = columns.arrays()
    return Links(pairs.reshape(-1, 2), offsets_of(lengths))


def _keys(links: Links) -> NDArray[np.int64]:
    """A number for each link, which sorts by sentence, then source word, then target word."""
    source, target = links.pairs.astype(np.int64).T
    sentences = np.repeat(np.arange(len(links), dtype=np.int64), links.lengths)
    return np.asarray(sentences << 32 | source << 16 | target)


def _warn_if_crossed(forward: Links, reverse: Links) -> None:
    same, crossed = (
        sum(len(set(one) & set(other)) for one, other in zip(forward, links, strict=True))
        for links in (reverse, reverse.reversed())
    )
    if crossed >= 1.2 * same + 3:
        logger.warning(
            f"{reverse.path or 'the second set of links'} seems to be in the other direction: the "
            f"first pairs share {same:,} links, but {crossed:,} if it is reversed. Both must be "
            "source-target; --swap reverses the second."
        )


def require_method(method: str) -> None:
    if method not in METHODS:
        raise SettingsError(
            f"unknown symmetrisation {method!r}", remedy=f"Choose among {', '.join(METHODS)}."
        )
