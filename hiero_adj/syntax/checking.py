"""Reads all files of a corpus to their ends, and reports everything that is wrong with them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Faults, Links, Text, read_bitext
from hiero_adj.corpus.faults import quoted
from hiero_adj.corpus.in_step import require_same_order
from hiero_adj.corpus.parallel import check_links, matched, misreading, require_same_count
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax.dataset import SIDES, Dataset, Side, dataset_of

_FIRST_LINES = 5
_LONG_SENTENCE = 200
_UNEVEN_RATIO = 9
_ODD_TOKENS = {
    "Unicode space inside a token": (
        r"[^\S\x00-\x1f\x85]",
        "It is part of the word here, but an aligner or parser may have split there.",
    ),
    "invisible or replacement character": (
        "[\x00-\x1f\x7f-\x9f\u200b\ufeff\ufffd]",
        "`hiero-adj prepare` removes invisible characters from raw text.",
    ),
    "UTF-8 read as Latin-1": (
        "Ã[\x80-\xbf]|â€",
        "The text was probably decoded wrongly at some earlier step.",
    ),
    "token that other toolkits reserve": (
        r"^(\|\|\||</?s>|<unk>|\[\w+(,\d)?\])$",
        "It is a plain word here, and is escaped in grammars and language models.",
    ),
}


@dataclass(frozen=True)
class Finding:
    """All cases of one kind of fault, which stops other commands, or of note, which does not.

    ``lines`` are the first few, from 1, and ``example`` is the first.
    """

    severity: Literal["fault", "note"]
    kind: str
    path: str | None
    count: int
    lines: tuple[int, ...] = ()
    example: str | None = None
    remedy: str | None = None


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

    texts: dict[Side, Text] = {}
    first, second = dataset.text_paths()
    if second is None:
        with recording("unreadable file"):
            both = read_bitext(first, encoding=dataset.encoding, faults=faults, progress=progress)
            texts.update(zip(SIDES, both, strict=True))
    else:
        for side in SIDES:
            with recording("unreadable file"):
                texts[side] = dataset.text(side, faults, progress)
    links: Links | None = None
    if dataset.align is not None:
        with recording("unreadable file"):
            links = dataset.links(faults, progress)
    for side, text in texts.items():
        found += _text_notes(text)
        with recording("marks unusable"):
            marks = dataset.marks(side, text, faults, jobs, progress)
            if marks is not None and not marks.is_adjunct.any():
                remedy = "See `hiero-adj annotate --list` for other schemes."
                found.append(Finding("note", "no adjuncts at all", marks.path, 1, remedy=remedy))
    pairs = 0
    if len(texts) == 2:
        source, target = texts.values()
        with recording("different order of sentences"):
            require_same_order(*filter(None, (first, second)), encoding=dataset.encoding)
        links = None if links is None else matched(links, source, target)
        pairs = len(source)
        others: list[Text | Links] = [target] if links is None else [target, links]
        for other in others:
            pairs = min(pairs, len(other))
            with recording("different numbers of sentences"):
                require_same_count(source, other)
        cut = None if links is None else links[:pairs]
        found += _pair_findings(source[:pairs], target[:pairs], cut, faults)
    for each in faults.kinds:
        lines = tuple(error.line for error in each.examples if error.line)
        details = each.examples[0].cause, each.examples[0].remedy
        found.append(Finding("fault", each.kind, each.path, each.count, lines, *details))
    return CorpusReport(pairs, sorted(found, key=lambda finding: finding.severity))


def _text_notes(text: Text) -> Iterator[Finding]:
    yield from _note("empty line", text.path, text.lengths == 0, "Such pairs are skipped.")
    yield from _note(
        f"more than {_LONG_SENTENCE} tokens",
        text.path,
        text.lengths > _LONG_SENTENCE,
        "Links and parses of such lines are poor, and extraction from them is slow.",
    )
    words = list(text.vocabulary)
    for kind, (pattern, remedy) in _ODD_TOKENS.items():
        odd = np.fromiter(map(bool, map(re.compile(pattern).search, words)), np.bool_, len(words))
        if odd.any() and (found := text.where(odd[text.words])).words.size:
            example = quoted(words[found.words[0]])
            yield from _note(kind, text.path, found.lengths > 0, remedy, example)


def _pair_findings(
    source: Text, target: Text, links: Links | None, faults: Faults
) -> Iterator[Finding]:
    short, long = np.sort([source.lengths, target.lengths], axis=0)
    usable = short > 0
    yield from _note(
        f"one side over {_UNEVEN_RATIO} times as long as the other",
        source.path,
        usable & (long > _UNEVEN_RATIO * short),
        "If there are many, the files may be out of step, or one may not be tokenised.",
    )
    if not usable.any():
        remedy = "Check that the files are not empty."
        yield Finding("fault", "no pair has words on both sides", source.path, 1, remedy=remedy)
    if links is None:
        return
    links = links.emptied(np.flatnonzero(~usable))
    unlinked = usable & (links.lengths == 0)
    yield from _note("no links", links.path, unlinked, "Such pairs are skipped.")
    if usable.any() and not len(links.pairs):
        remedy = "Check that the aligner finished."
        yield Finding("fault", "no pair has links", links.path, 1, remedy=remedy)
    if advice := misreading(links, source, target):
        count = int(np.count_nonzero(links.lengths))
        yield Finding("fault", "links in another convention", links.path, count, remedy=advice)
    check_links(links, source, target, faults=faults)


def _note(
    kind: str, path: str | None, hit: NDArray[np.bool_], remedy: str, example: str | None = None
) -> Iterator[Finding]:
    if len(lines := np.flatnonzero(hit) + 1):
        first = tuple(lines[:_FIRST_LINES].tolist())
        yield Finding("note", kind, path, len(lines), first, example, remedy)
