"""Word links."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.corpus.lines import pair_lines, scan_pairs
from hiero_adj.corpus.faults import Faults, quoted, report
from hiero_adj.corpus.link_formats import Words, link_format, rewritten
from hiero_adj.corpus.ragged import MAX_TOKENS, Ragged, joined, offsets_of, parts_of, too_long
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, display_name, peek, read_blocks
from hiero_adj.support.files.reading import lines_of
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
        return _read(["".join(line.removesuffix("\n") + "\n" for line in lines).encode()])

    @classmethod
    def join(cls, parts: Sequence[Links]) -> Links:
        """The links of several files, one after another. All count as sure."""
        return joined(replace(part, sure=None, words=None) for part in parts)

    @property
    def one_per_line(self) -> bool:
        return self.format == "pharaoh"

    def only_sure(self) -> Links:
        """Without the links that are merely possible."""
        return self if self.sure is None else replace(self.where(self.sure), sure=None)

    def reversed(self) -> Links:
        """With source and target exchanged."""
        parts = (self[part]._reversed() for part in parts_of(len(self)))
        return joined(chain([self[:0]._reversed()], parts))

    def lines(self) -> Iterator[str]:
        """As in a file: "0-0" for a sure link, "0?0" for a possible one."""
        return lines_of(self.blocks())

    def blocks(self) -> Iterator[bytes]:
        for part in map(self.__getitem__, parts_of(len(self))):
            sure = np.ones(len(part.pairs), np.bool_) if part.sure is None else part.sure
            yield pair_lines(part.pairs[:, 0], part.pairs[:, 1], sure, part.offsets, spans=False)

    def _reversed(self) -> Links:
        sentences = np.repeat(np.arange(len(self)), self.lengths)
        order = np.argsort(sentences << 16 | self.pairs[:, 1], kind="stable")
        ordered = self._with_rows(order, self.offsets)
        return replace(ordered, pairs=ordered.pairs[:, ::-1], words=self.words and self.words[::-1])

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
    format, words = link_format(start.lstrip()), None
    if format != "pharaoh":
        lines, words = rewritten(blocks, format, name, faults)
        blocks = iter([lines])
    links = _read(blocks, name, format, from_one and format == "pharaoh", faults, progress)
    links = replace(links, words=words)
    return links.reversed() if reverse else links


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


def _read(
    blocks: Iterable[bytes],
    name: str | None = None,
    format: str = "pharaoh",
    from_one: bool = False,
    faults: Faults | None = None,
    progress: Progress = silent,
) -> Links:
    remedy = f"Write links as 0-0 1-2: source, then target, from 0 to {MAX_TOKENS - 1}."

    def parts() -> Iterator[Links]:
        done = 0
        for block in chain([b""], blocks):
            pairs, sure, lengths, unreadable = scan_pairs(block, spans=False)
            part = Links(pairs, offsets_of(lengths), sure, name, format)
            for line, token in unreadable:
                kind, cause, advice = "unreadable link", f"{quoted(token)} is not a link", remedy
                if _LINK.fullmatch(token):
                    kind, cause, advice = too_long(f"the link {quoted(token)}")
                report(faults, kind, done + line, pair_error(cause, part, done + line, advice))
            yield _from_zero(part, done, faults) if from_one else part
            done += len(part)

    links = joined(parts(), progress)
    return replace(links, sure=None) if links.sure is not None and links.sure.all() else links


def _from_zero(part: Links, start: int, faults: Faults | None) -> Links:
    with_zero = np.flatnonzero(part.where((part.pairs == 0).any(axis=1)).lengths)
    for pair in (start + with_zero).tolist():
        cause = "a link has the position 0, so these links do not count from 1"
        error = pair_error(cause, part, pair, "Leave out --links-from-one.")
        report(faults, "link out of range", pair, error)
    part = part.emptied(with_zero)
    return replace(part, pairs=part.pairs - 1)
