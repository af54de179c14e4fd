"""Reads what preordering learns from. The target text is not among it."""

from __future__ import annotations

from typing import Any

from hiero_adj.corpus import Faults, Links, Text
from hiero_adj.preordering.gold import checked_links
from hiero_adj.support.files import PathLike
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import Dataset, MarkedSpans


def read_linked_source(
    source: PathLike,
    align: PathLike,
    *,
    faults: Faults | None = None,
    jobs: int = 1,
    progress: Progress = silent,
    **options: Any,
) -> tuple[Text, Links, MarkedSpans | None]:
    """`linked_source` for these files, and other ``options`` of a `Dataset`."""
    return linked_source(Dataset(source=source, align=align, **options), faults, jobs, progress)


def linked_source(
    dataset: Dataset, faults: Faults | None = None, jobs: int = 1, progress: Progress = silent
) -> tuple[Text, Links, MarkedSpans | None]:
    """Text, links and marks, checked. A faulty sentence that is skipped loses its links."""
    dataset.require_usable()
    faults = faults or dataset.faults()
    text = dataset.text("source", faults, progress)
    links = checked_links(text, dataset.links(faults, progress), faults=faults)
    marks = dataset.marks("source", text, faults, jobs, progress)
    if faults is not None:
        faults.warn()
        links = links.emptied(sorted(faults.sentences))
    rows = dataset.rows(text)
    return text[rows], links[rows], None if marks is None else marks[rows]
