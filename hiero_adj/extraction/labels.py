"""Labels for left-hand sides and gaps (Arnoult 2021, 4.3.2, 4.4.3; Arnoult and Sima'an 2015, 2)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.marks import find_anchors, phrase_labels
from hiero_adj.corpus import Links
from hiero_adj.extraction.spans import SourceSpans
from hiero_adj.syntax import MarkedSpans

MAX_LABELS = 64  # as in extensions/extraction/records.pxi
PHRASE_LABELS = ("A", "C", "AI", "CI", "CS", "P")

Labels: TypeAlias = NDArray[np.uint8]


@dataclass(frozen=True)
class PairSpans:
    """Phrase pairs: their source spans, the links, and the target side's marks, starts and ends."""

    source: SourceSpans
    links: Links
    target_marks: MarkedSpans | None
    target_start: NDArray[np.int32]
    target_end: NDArray[np.int32]

    @cached_property
    def anchors(self) -> NDArray[np.int32]:
        """Two rows: the word that an adjunct adjoins to, and its place in the target; else -1."""
        assert self.source.marked is not None
        adjuncts = self.source.is_marked("adjuncts")
        columns = (column[adjuncts] for column in self.source._columns)
        found = np.full((2, len(adjuncts)), -1, np.int32)
        found[:, adjuncts] = find_anchors(self.source.marked, self.links, *columns)
        return found


@dataclass(frozen=True)
class Labelling:
    """``label`` gives each phrase pair a position in ``names``."""

    names: tuple[str, ...]
    label: Callable[[PairSpans], Labels]


def adjunct_counts(spans: SourceSpans) -> Labels:
    """1 for an adjunct, its size for any other sequence, and otherwise 0."""
    is_adjunct, size = spans._kernel("adjuncts").members(*spans._columns)
    return np.where(is_adjunct, 1, np.minimum(size, 255)).astype(np.uint8)


def _unlabelled(pairs: PairSpans) -> Labels:
    return np.zeros(len(pairs.source), np.uint8)


def _adjunct(pairs: PairSpans) -> Labels:
    return np.minimum(adjunct_counts(pairs.source), 1)


def _adjunct_sized(pairs: PairSpans) -> Labels:
    return np.minimum(adjunct_counts(pairs.source), MAX_LABELS - 1)


def _adjunct_directed(pairs: PairSpans) -> Labels:
    anchor = pairs.anchors[1]
    return np.where(anchor < 0, 0, 1 + (anchor < pairs.target_start)).astype(np.uint8)


def _source(pairs: PairSpans) -> Labels:
    assert pairs.source.marked is not None
    return phrase_labels(pairs.source.marked, *pairs.source._columns)


def _target(pairs: PairSpans) -> Labels:
    assert pairs.target_marks is not None
    return phrase_labels(
        pairs.target_marks, pairs.source.sentence, pairs.target_start, pairs.target_end
    )


def _bilingual(pairs: PairSpans) -> Labels:
    return _source(pairs) * np.uint8(len(PHRASE_LABELS)) + _target(pairs)


# `settings.LABELS` says which marks each of these reads.
LABELLINGS = {
    "none": Labelling(("X",), _unlabelled),
    "adjunct": Labelling(("X", "A"), _adjunct),
    "adjunct-sized": Labelling(
        ("X", "A", *(f"A{size}" for size in range(2, MAX_LABELS))), _adjunct_sized
    ),
    "adjunct-directed": Labelling(("X", "AL", "AR"), _adjunct_directed),
    "source": Labelling(PHRASE_LABELS, _source),
    "target": Labelling(PHRASE_LABELS, _target),
    "bilingual": Labelling(tuple(f + e for f in PHRASE_LABELS for e in PHRASE_LABELS), _bilingual),
}
