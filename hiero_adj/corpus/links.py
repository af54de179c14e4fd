"""Word links."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.corpus.lines import scan_links
from hiero_adj.corpus.faults import Faults, quoted, report
from hiero_adj.corpus.link_formats import Words, link_format, rewritten
from hiero_adj.corpus.ragged import (
    MAX_TOKENS,
    PART_SENTENCES,
    Columns,
    Ragged,
    offsets_of,
    parts_of,
    too_long,
)
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, display_name, peek, read_blocks
from hiero_adj.support.progress import Progress, silent

logger = logging.getLogger(__name__)

# A position of more digits than any line has tokens is damage, and no sign of a long sentence.
_LINK = re.compile(rb"[0-9]{1,8}[-?pPsS][0-9]{1,8}(-[pPsS])?")


@dataclass(frozen=True, eq=False, repr=False)
class Links(Ragged[list[tuple[int, int]]]):
    """Rows of (source, target) positions from 0, sorted and distinct within a sentence.

    ``sure`` is false for links that are only possible, and None if all are sure. ``words`` are
    a sample of each side's, if the file has them, from which `oriented` tells its direction.
    """

    pairs: NDArray[np.int16]
    offsets: NDArray[np.int64]
    sure: NDArray[np.bool_] | None = None
    path: str | None = None
    format: str = "pharaoh"
    words: tuple[Words, Words] | None = None

    _columns = ("pairs", "sure")

    @classmethod
    def from_sentences(cls, sentences: Iterable[str | Iterable[tuple[int, int]]]) -> Links:
        """From lines such as "0-0 1-2", or from lists of pairs."""
        lines = (s if isinstance(s, str) else " ".join(f"{i}-{j}" for i, j in s) for s in sentences)
        return _scan(["".join(line.removesuffix("\n") + "\n" for line in lines).encode()], None)

    @classmethod
    def join(cls, parts: Sequence[Links]) -> Links:
        """The links of several files, one after another. All count as sure."""
        alike = [replace(part, sure=None, words=None) for part in parts]
        return alike[0]._joined(alike)

    @property
    def one_per_line(self) -> bool:
        return self.format == "pharaoh"

    def only_sure(self) -> Links:
        """Without the links that are merely possible."""
        return self if self.sure is None else replace(self.where(self.sure), sure=None)

    def reversed(self) -> Links:
        """With source and target exchanged."""
        if len(self) > PART_SENTENCES:
            return self._joined(self[part].reversed() for part in parts_of(len(self)))
        sentences = np.repeat(np.arange(len(self)), self.lengths)
        order = np.argsort(sentences << 16 | self.pairs[:, 1], kind="stable")
        ordered = self._with_rows(order, self.offsets)
        pairs = np.ascontiguousarray(ordered.pairs[:, ::-1])
        return replace(ordered, pairs=pairs, words=self.words and self.words[::-1])

    def lines(self) -> Iterator[str]:
        """As in a file: "0-0" for a sure link, "0?0" for a possible one."""
        for links, start in zip(self, self.offsets, strict=False):
            yield " ".join(
                f"{i}-{j}" if self.sure is None or self.sure[row] else f"{i}?{j}"
                for row, (i, j) in enumerate(links, start)
            )

    def _sentence(self, rows: slice) -> list[tuple[int, int]]:
        return list(map(tuple, self.pairs[rows].tolist()))


def read_links(
    path: PathLike,
    *,
    reverse: bool = False,
    from_one: bool = False,
    encoding: str | None = None,
    faults: Faults | None = None,
    progress: Progress = silent,
) -> Links:
    """Read lines of "0-0 1-2", a GIZA++ A3 file, the NAACL format, or JSON by word ID.

    ``reverse`` is for files that are target-source, and ``from_one`` for lines that count from 1.
    """
    name = display_name(path)
    # A mended byte makes its link unreadable, which is the fault that gets counted.
    undecodable = None if faults is None else lambda error: None
    start, blocks = peek(read_blocks(path, encoding=encoding, undecodable=undecodable))
    format = link_format(start)
    words = None
    if format != "pharaoh":
        lines, words = rewritten(blocks, format, name, faults)
        blocks = iter([lines])
    links = replace(_scan(blocks, name, format, faults, progress), words=words)
    if from_one and format == "pharaoh":
        links = links._joined(_from_zero(links, part, faults) for part in parts_of(len(links)))
    return links.reversed() if reverse else links


def _from_zero(links: Links, part: slice, faults: Faults | None) -> Links:
    own = links[part]
    rows = np.flatnonzero((own.pairs == 0).any(axis=1))
    pairs = np.unique(np.searchsorted(own.offsets, rows, side="right") - 1)
    for pair in (part.start + pairs).tolist():
        cause = "a link has the position 0, so these links do not count from 1"
        error = pair_error(cause, links, pair, "Leave out --links-from-one.")
        report(faults, "link out of range", pair, error)
    own = own.emptied(pairs)
    return replace(own, pairs=own.pairs - 1)


def oriented(links: Links, words: tuple[Words, Words] | None, whose: str) -> Links:
    """The links, turned round if their file has the source and target ``words`` the other way."""
    if not (links.words and words):
        return links
    same, crossed = (
        sum(len(ours & theirs) for ours, theirs in zip(links.words, sides, strict=True))
        for sides in (words, words[::-1])
    )
    if crossed <= same or 2 * crossed < min(sum(map(len, each)) for each in (links.words, words)):
        return links
    logger.warning(
        f"the words in {links.path} show that its direction is the opposite of {whose}, "
        "so its links are swapped"
    )
    return links.reversed()


def pair_error(cause: str, links: Links, pair: int, remedy: str | None) -> InputError:
    """Names a pair by its line, where the format has one for each."""
    if links.one_per_line:
        return InputError(cause, path=links.path, line=pair + 1, remedy=remedy)
    return InputError(f"in pair {pair + 1}, {cause}", path=links.path, remedy=remedy)


def _scan(
    blocks: Iterable[bytes],
    name: str | None,
    format: str = "pharaoh",
    faults: Faults | None = None,
    progress: Progress = silent,
) -> Links:
    origin = Links(np.empty((0, 2), np.int16), offsets_of([]), None, name, format)
    remedy = f"Write links as 0-0 1-2: source, then target, from 0 to {MAX_TOKENS - 1}."
    columns = Columns(np.int16, np.bool_, np.int32)
    done, all_sure = 0, True
    for block in blocks:
        block_pairs, block_sure, block_lengths, unreadable = scan_links(block)
        for line, token in unreadable:
            kind, cause, advice = "unreadable link", f"{quoted(token)} is not a link", remedy
            if _LINK.fullmatch(token):
                kind, cause, advice = too_long(f"the link {quoted(token)}")
            report(faults, kind, done + line, pair_error(cause, origin, done + line, advice))
        columns.extend(block_pairs, block_sure, block_lengths)
        done += len(block_lengths) // 4
        all_sure &= 0 not in block_sure
        progress(f"Reading {name}", done, None)
    progress(f"Reading {name}", done, done)
    pairs, sure, lengths = columns.arrays()
    return Links(
        pairs.reshape(-1, 2), offsets_of(lengths), None if all_sure else sure, name, format
    )
