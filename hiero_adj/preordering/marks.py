"""Hard labels and label emissions, from marked spans (Arnoult 2021, 5.3.1, 5.4.2 and 5.4.3)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.preordering.expectation import enclosing
from hiero_adj.preordering.settings import SPLITS, PreorderSettings
from hiero_adj.preordering.symbols import HardLabel
from hiero_adj.support.errors import SettingsError
from hiero_adj.syntax import MarkedSpans

PHRASE = "phr"


class Marks(NamedTuple):
    """Rows of start, end, hard label and emission. Other spans have label 0 and emit 0, "phr"."""

    rows: NDArray[np.int32]
    offsets: NDArray[np.int64]
    labels: list[HardLabel]
    emitted: list[str]


def require_marks(settings: PreorderSettings, *, spans: bool, labels: bool) -> None:
    """Refuse settings that ask for more than the training data has."""
    if settings.needs_labels and not labels:
        raise SettingsError(
            f"{'refine' if settings.refine else 'emissions'} needs dependency labels",
            remedy="Give a parse of the source text; a spans file has no labels.",
        )
    if settings.needs_spans and not spans:
        raise SettingsError(
            f"the split {settings.split} needs marked spans",
            remedy="Give a parse or a spans file of the source text, or use the split none.",
        )


def mark(spans: MarkedSpans | None, sentences: int, settings: PreorderSettings) -> Marks:
    """``settings`` must be completed."""
    assert settings.split and settings.latent_splits and settings.label_splits
    labels = [HardLabel("P", settings.latent_splits)]
    if spans is None:
        return Marks(
            np.empty((0, 4), np.int32), np.zeros(sentences + 1, np.int64), labels, [PHRASE]
        )
    # Preterminals are not split, so a single word's mark says nothing.
    spans = spans.where(spans.ends - spans.starts > 1)
    letters = SPLITS[settings.split]
    hard = np.zeros(len(spans.starts), np.int32)
    for name in dict.fromkeys(each for each in letters if each != "P"):
        chosen = np.where(spans.is_adjunct, letters[0] == name, letters[1] == name)
        hard[chosen] = len(labels)
        if not settings.refine:
            labels.append(HardLabel(name, settings.latent_splits))
            continue
        assert spans.labels is not None and spans.label_names is not None
        counts = np.bincount(spans.labels[chosen])
        common = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        if not 0 < len(common) <= settings.max_labels:
            # The rarest labels share the bare letters.
            common = common[: settings.max_labels - 1]
            labels.append(HardLabel(name, settings.label_splits))
        for label in common.tolist():
            hard[chosen & (spans.labels == label)] = len(labels)
            labels.append(HardLabel(f"{name}:{spans.label_names[label]}", settings.label_splits))
    emitted, names = _emissions(spans, settings.emissions)
    rows = np.column_stack([spans.starts, spans.ends, hard, emitted]).astype(np.int32)
    return Marks(rows, spans.offsets, labels, names)


def _emissions(spans: MarkedSpans, order: str) -> tuple[NDArray[np.int64], list[str]]:
    """A number from 1 for each dependency label, or each pair of a label and its governor's.

    The list names the numbers, from 0.
    """
    if order == "none":
        return np.zeros(len(spans.starts), np.int64), [PHRASE]
    assert spans.labels is not None and spans.label_names is not None
    keys = spans.labels.astype(np.int64) << 16
    if order == "first-order":
        parents = enclosing(spans.ends, spans.offsets)
        keys |= np.where(parents < 0, 0, spans.labels[parents].astype(np.int64) + 1)
    distinct, numbers = np.unique(keys, return_inverse=True)
    governors = ["", *(f" of {name}" for name in spans.label_names)]
    names = [spans.label_names[key >> 16] + governors[key & 0xFFFF] for key in distinct.tolist()]
    return numbers + 1, [PHRASE, *names]
