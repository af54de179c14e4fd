"""Reads all files of a corpus to their ends, and reports everything that is wrong with them."""

from __future__ import annotations

from collections.abc import Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from hiero_adj.corpus import Faults, Links, Text
from hiero_adj.corpus.findings import Finding, pair_notes, text_notes
from hiero_adj.corpus.parallel import (
    check_links,
    matched,
    misreading,
    require_same_count,
    text_readers,
)
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax.dataset import SIDES, Dataset, dataset_of


@dataclass(frozen=True)
class CorpusReport:
    """``pairs`` counts the lines that the texts and links all have. Faults come before notes."""

    pairs: int
    findings: list[Finding]

    @property
    def faults(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "fault"]


def check_corpus(
    source: PathLike,
    target: PathLike | None,
    align: PathLike | None = None,
    *,
    jobs: int = 1,
    progress: Progress = silent,
    **options: Any,
) -> CorpusReport:
    """Takes the files that `read_annotated_corpus` does. A fault in one does not stop the rest."""
    return check_dataset(dataset_of(source, target, align=align, **options), jobs, progress)


def check_dataset(dataset: Dataset, jobs: int = 1, progress: Progress = silent) -> CorpusReport:
    """Every line is checked: a fault outside ``skip`` and ``head`` would stop the reading too."""
    dataset.require_usable()
    faults = Faults()
    found: list[Finding] = []

    @contextmanager
    def recording(kind: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            lines = (error.line,) if error.line else ()
            found.append(Finding("fault", kind, error.path, 1, lines, error.cause, error.remedy))

    texts: dict[int, Text] = {}
    for at, reader in enumerate(text_readers(*dataset.text_paths(), dataset.encoding, faults)):
        with recording("unreadable file"):
            texts.update(enumerate(reader(progress), at))
    links: Links | None = None
    if dataset.align is not None:
        with recording("unreadable file"):
            links = dataset.links(faults, progress)
    for side, text in texts.items():
        found += text_notes(text)
        with recording("marks unusable"):
            marks = dataset.marks(SIDES[side], text, faults, jobs, progress)
            if marks is not None and not marks.is_adjunct.any():
                remedy = "See `hiero-adj annotate --list` for other schemes."
                found.append(Finding("note", "no adjuncts at all", marks.path, 1, remedy=remedy))
    pairs = 0
    if len(texts) == 2:
        links = None if links is None else matched(links, texts[0], texts[1])
        others: list[Sized] = [texts[1]] if links is None else [texts[1], links]
        for other in others:
            with recording("different numbers of sentences"):
                require_same_count(texts[0], other)
        pairs = min(len(part) for part in [texts[0], *others])
        cut = None if links is None else links[:pairs]
        found += _pair_findings(texts[0][:pairs], texts[1][:pairs], cut, faults)
    found += map(Finding.of_faults, faults.kinds)
    return CorpusReport(pairs, sorted(found, key=lambda finding: finding.severity))


def _pair_findings(
    source: Text, target: Text, links: Links | None, faults: Faults
) -> Iterator[Finding]:
    yield from pair_notes(source, target, links)
    usable = (source.lengths > 0) & (target.lengths > 0)
    if not usable.any():
        remedy = "Check that the files are not empty."
        yield Finding("fault", "no pair has words on both sides", source.path, 1, remedy=remedy)
    elif links is not None and not links.lengths[usable].any():
        remedy = "Check that the aligner finished."
        yield Finding("fault", "no pair has links", links.path, 1, remedy=remedy)
    if links is None:
        return
    links = links.emptied(np.flatnonzero((source.lengths == 0) | (target.lengths == 0)))
    if advice := misreading(links, source, target):
        count = int(np.count_nonzero(links.lengths))
        yield Finding("fault", "links in another convention", links.path, count, remedy=advice)
    check_links(links, source, target, faults=faults)
