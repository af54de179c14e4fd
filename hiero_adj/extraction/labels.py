"""Labels for left-hand sides and gaps (Arnoult 2021, 4.3.2; Arnoult and Sima'an 2015, 2)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.extraction.marks import phrase_labels
from hiero_adj.extraction.spans import SourceSpans
from hiero_adj.syntax import MarkedSpans

MAX_LABELS = 64  # as in extensions/extraction/records.pxi
PHRASE_LABELS = ("A", "C", "AI", "CI", "CS", "P")

Labels: TypeAlias = NDArray[np.uint8]


@dataclass(frozen=True)
class PairSpans:
    """Phrase pairs: their source spans, and the target side's marks, starts and ends."""

    source: SourceSpans
    target_marks: MarkedSpans | None
    target_start: NDArray[np.int32]
    target_end: NDArray[np.int32]


@dataclass(frozen=True)
class Labelling:
    """``label`` gives each phrase pair a position in ``names``."""

    names: tuple[str, ...]
    label: Callable[[PairSpans], Labels]
    needs_source: bool = True
    needs_target: bool = False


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


LABELLINGS = {
    "none": Labelling(("X",), _unlabelled, needs_source=False),
    "adjunct": Labelling(("X", "A"), _adjunct),
    "adjunct-sized": Labelling(
        ("X", "A", *(f"A{size}" for size in range(2, MAX_LABELS))), _adjunct_sized
    ),
    "source": Labelling(PHRASE_LABELS, _source),
    "target": Labelling(PHRASE_LABELS, _target, needs_source=False, needs_target=True),
    "bilingual": Labelling(
        tuple(f + e for f in PHRASE_LABELS for e in PHRASE_LABELS), _bilingual, needs_target=True
    ),
}
