"""Constituents marked as adjuncts or complements, and the file that holds them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.syntax.spanfile import format_spans, scan_spans
from hiero_adj.corpus import Faults, Text, Vocabulary
from hiero_adj.corpus.faults import quoted, report
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.corpus.ragged import Columns, Ragged, offsets_of, parts_of, too_long
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, atomic_output, display_name, read_blocks
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax.trees import renumbered

_SPAN = re.compile(rb"[AC]:([0-9]{1,8})-([0-9]{1,8})")

_SENTENCES_IN_A_BLOCK = 8192


class Span(NamedTuple):
    """The tokens from ``start`` up to but not including ``end``."""

    start: int
    end: int
    is_adjunct: bool
    head: int | None = None
    label: str | None = None

    def __str__(self) -> str:
        return f"{'A' if self.is_adjunct else 'C'}:{self.start}-{self.end}"


@dataclass(frozen=True, eq=False, repr=False)
class MarkedSpans(Ragged[list[Span]]):
    """Each sentence's spans: distinct, not empty, ordered by start and then longest first.

    Spans from a tree nest, and have the position of their head word (or -1) and the id of their
    dependency label or category in ``label_names``. Spans from a file have neither, and may cross.
    """

    starts: NDArray[np.int16]
    ends: NDArray[np.int16]
    is_adjunct: NDArray[np.bool_]
    offsets: NDArray[np.int64]
    heads: NDArray[np.int16] | None = None
    labels: NDArray[np.int16] | None = None
    label_names: Vocabulary | None = None
    path: str | None = None
    scheme: str | None = None

    _columns = ("starts", "ends", "is_adjunct", "heads", "labels")

    @classmethod
    def from_sentences(
        cls, sentences: Iterable[str | Iterable[tuple[int, int, bool]]]
    ) -> MarkedSpans:
        """From lines such as "C:0-5 A:1-2", or from lists of (start, end, is_adjunct)."""
        lines = (
            each if isinstance(each, str) else " ".join(str(Span(*span)) for span in each)
            for each in sentences
        )
        return _scan(["".join(line.removesuffix("\n") + "\n" for line in lines).encode()], None)

    @classmethod
    def join(cls, parts: Sequence[MarkedSpans]) -> MarkedSpans:
        """The spans of several files, one after another. All come from trees, or none does."""
        if len(parts) == 1:
            return parts[0]
        names, alike = Vocabulary(), []
        for part in parts:
            if part.labels is not None and part.label_names is not None:
                labels = renumbered(part.labels, part.label_names, names)
                part = replace(part, labels=labels, label_names=names)
            alike.append(part)
        schemes = dict.fromkeys(part.scheme for part in parts if part.scheme)
        return replace(alike[0]._joined(alike), scheme=", ".join(schemes) or None)

    def lines(self) -> Iterator[str]:
        """As in a spans file."""
        for block in self._blocks():
            yield from block[:-1].decode().split("\n")

    def _blocks(self) -> Iterator[bytes]:
        for start in range(0, len(self), _SENTENCES_IN_A_BLOCK):
            part = self[start : start + _SENTENCES_IN_A_BLOCK]
            yield format_spans(part.starts, part.ends, part.is_adjunct.view(np.uint8), part.offsets)

    def _sentence(self, rows: slice) -> list[Span]:
        columns = [column[rows].tolist() for column in (self.starts, self.ends, self.is_adjunct)]
        if self.heads is not None and self.labels is not None and self.label_names is not None:
            columns.append([None if head < 0 else head for head in self.heads[rows].tolist()])
            columns.append([self.label_names[label] for label in self.labels[rows].tolist()])
        return list(map(Span, *columns))


def read_spans(
    path: PathLike,
    text: Text | None = None,
    *,
    encoding: str | None = None,
    faults: Faults | None = None,
    progress: Progress = silent,
) -> MarkedSpans:
    """Read a spans file, and check it against ``text``. A span marked both ways is an adjunct."""
    spans = _scan(read_blocks(path, encoding=encoding), display_name(path), faults, progress)
    return spans if text is None else checked_spans(spans, text, faults=faults)


def write_spans(spans: MarkedSpans, path: PathLike) -> None:
    """Write a spans file: a line such as "C:0-5 A:1-2" for each sentence."""
    with atomic_output(path) as output:
        for block in spans._blocks():
            output.write(block)


def checked_spans(spans: MarkedSpans, text: Text, *, faults: Faults | None = None) -> MarkedSpans:
    """Report the sentences that have a span past their end, and leave them empty."""
    require_same_count(text, spans)
    outside: list[int] = []
    for part in parts_of(len(spans)):
        own = spans[part]
        if len(marked := np.flatnonzero(own.lengths)):
            reach = np.maximum.reduceat(own.ends, own.offsets[marked])
            outside += (part.start + marked[reach > text[part].lengths[marked]]).tolist()
    for sentence in outside:
        length = text.offsets[sentence + 1] - text.offsets[sentence]
        span = next(span for span in spans[sentence] if span.end > length)
        error = InputError(
            f"the span {span} is out of range: the sentence has {length} tokens",
            path=spans.path,
            line=sentence + 1,
            remedy="Make the spans from this very text: `hiero-adj annotate PARSE --text TEXT`.",
        )
        report(faults, "span out of range", sentence, error)
    return spans.emptied(outside)


def _scan(
    blocks: Iterable[bytes],
    name: str | None,
    faults: Faults | None = None,
    progress: Progress = silent,
) -> MarkedSpans:
    columns = Columns(np.int16, np.int16, np.bool_, np.int32)
    done = 0
    for block in blocks:
        *parts, unreadable = scan_spans(block)
        for line, token in unreadable:
            kind, cause = "unreadable span", f"{quoted(token)} is not a marked span"
            remedy = (
                "Write spans as A:1-3 or C:0-5: the first token, from 0, and one past the last. "
                "Trees go to --parse."
            )
            if (span := _SPAN.fullmatch(token)) and int(span[1]) < int(span[2]):
                kind, cause, remedy = too_long(f"the span {quoted(token)}")
            error = InputError(cause, path=name, line=done + line + 1, remedy=remedy)
            report(faults, kind, done + line, error)
        columns.extend(*parts)
        done += len(parts[-1]) // 4
        progress(f"Reading {name}", done, None)
    progress(f"Reading {name}", done, done)
    starts, ends, marks, lengths = columns.arrays()
    return MarkedSpans(starts, ends, marks, offsets_of(lengths), path=name)
