"""Constituents marked as adjuncts or complements, and the file that holds them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.corpus.lines import pair_lines, scan_pairs
from hiero_adj.corpus import Faults, Text, Vocabulary
from hiero_adj.corpus.faults import quoted, report
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.corpus.ragged import Ragged, joined, offsets_of, parts_of, too_long
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, atomic_output, display_name, read_blocks
from hiero_adj.support.files.reading import lines_of
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax.trees import renumbered

_SPAN = re.compile(rb"[AC]:([0-9]{1,8})-([0-9]{1,8})")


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
        block = "".join(line.removesuffix("\n") + "\n" for line in lines).encode()
        return joined(_parts([block], None, None))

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
        return replace(joined(alike), scheme=", ".join(schemes) or None)

    def lines(self) -> Iterator[str]:
        """As in a spans file."""
        return lines_of(self.blocks())

    def blocks(self) -> Iterator[bytes]:
        for part in map(self.__getitem__, parts_of(len(self))):
            yield pair_lines(part.starts, part.ends, part.is_adjunct, part.offsets, spans=True)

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
    blocks = read_blocks(path, encoding=encoding)
    spans = joined(_parts(blocks, display_name(path), faults), progress)
    return spans if text is None else checked_spans(spans, text, faults=faults)


def write_spans(spans: MarkedSpans, path: PathLike) -> None:
    """Write a spans file: a line such as "C:0-5 A:1-2" for each sentence."""
    with atomic_output(path) as output:
        output.writelines(spans.blocks())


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


def _parts(
    blocks: Iterable[bytes], name: str | None, faults: Faults | None
) -> Iterator[MarkedSpans]:
    done = 0
    for block in chain([b""], blocks):
        pairs, marks, lengths, unreadable = scan_pairs(block, spans=True)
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
        yield MarkedSpans(pairs[:, 0], pairs[:, 1], marks, offsets_of(lengths), path=name)
        done += len(lengths)
