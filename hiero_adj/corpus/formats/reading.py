"""Tells a file's format from its start, and takes the chosen texts out of it."""

from __future__ import annotations

import itertools
import logging
import re
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Literal, TypeAlias

from hiero_adj.corpus.faults import Faults, undecodable_lines
from hiero_adj.corpus.formats.markup import sgml_records, tmx_records, wmt_records
from hiero_adj.corpus.formats.records import Record, Segment
from hiero_adj.corpus.formats.tables import table_kind, table_records
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, decode_blocks, display_name, read_chunks, split_part
from hiero_adj.support.files.reading import lines_of
from hiero_adj.support.parallel import batched

logger = logging.getLogger(__name__)

Role: TypeAlias = Literal["src", "ref", "hyp"]
"""What a text is wanted as. It decides which text of a test set is read, if no part is named."""

_READERS = {
    "tmx": tmx_records,
    "dataset": wmt_records,
    **dict.fromkeys(["mteval", "srcset", "refset", "tstset", "doc", "seg"], sgml_records),
}
_PROLOGUE = re.compile(
    rb"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?:[^>\[]|\[.*?\])*+>)*+", re.S | re.I
)
_ROOT = re.compile(rb"<([A-Za-z][\w:.-]*)(?:>|\s+[\w:]+\s*=)")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*\sencoding\s*=\s*["'](?!(?i:utf|ucs))([\w.-]+)""")
_HEAD_BYTES = 1 << 16
_ROWS_IN_A_BLOCK = 4096


class TextFile:
    """An open file of sentences, named as FILE or FILE#PART,PART. It can be read once."""

    def __init__(
        self, path: PathLike, *, encoding: str | None = None, faults: Faults | None = None
    ) -> None:
        file, part = split_part(path)
        self.name, self._faults = display_name(file), faults
        self.parts = [each.strip() for each in part.split(",")] if part else []
        head, chunks = _head(read_chunks(file))
        self._root = _root(head, self.name)
        if self._root and (declared := _DECLARED.match(head)):
            encoding = declared[1].decode()
        self.is_plain = not (self._root or self.parts)
        # Only in plain text is the number of a line that of a sentence.
        undecodable = undecodable_lines(faults) if self.is_plain else None
        self._blocks = decode_blocks(chunks, self.name, encoding=encoding, undecodable=undecodable)

    def plain_blocks(self) -> Iterator[bytes]:
        return self._blocks

    def blocks(self, role: Role | None = None) -> Iterator[bytes]:
        """The one text that is chosen, as `read_blocks` gives lines."""
        if not self.is_plain:
            self._require_parts(1)
            return (block for (block,) in _as_blocks(self._rows([self._part(role)])))
        if kind := table_kind(self.name):
            logger.warning(
                f"{self.name} is read as plain lines. If it is {kind.upper()}, choose a column by "
                f"its number or its heading, as in {self.name}#2."
            )
        return self._blocks

    def pair_blocks(self, languages: Sequence[str] | None = None) -> Iterator[tuple[bytes, ...]]:
        """Blocks of source lines and of target lines, from a file that is not plain."""
        self._require_parts(2)
        if self.parts or self._root != "tmx":
            return _as_blocks(self._rows(self.parts or ["src", "ref"]))
        return _as_blocks(self._rows(languages) if languages else self._two_languages())

    def versions(self, role: Role) -> tuple[list[list[str]], list[Segment | None]]:
        """The lines of each text that is chosen, such as all references, and the sentences' ids."""
        if self.is_plain:
            lines = list(lines_of(self.blocks()))
            return [lines], [None] * len(lines)
        parts = self.parts or [self._part(role)]
        found = list(self._matches(parts))
        rows = [[name for each in names for name in each] for _, names in found]
        if max(map(len, rows)) == 1:  # one text, even if its author changes between documents
            columns = [
                [r.texts[row[0]] if row else "" for (r, _), row in zip(found, rows, strict=True)]
            ]
        else:
            chosen = dict.fromkeys(itertools.chain(*rows))
            columns = [[record.texts.get(name, "") for record, _ in found] for name in chosen]
        return columns, [record.id for record, _ in found]

    @property
    def is_test_set(self) -> bool:
        return self._root not in (None, "tmx")

    def segments(self) -> list[Segment]:
        """Those of a test set. Other formats have none, and are not read."""
        return [record.id for record in self._records() if record.id] if self.is_test_set else []

    def _part(self, role: Role | None) -> str:
        """An empty part stands for every text of the file, which does if it has only one."""
        return self.parts[0] if self.parts else role if role and self._root == "dataset" else ""

    def _require_parts(self, count: int) -> None:
        if self.parts and len(self.parts) != count:
            wanted = "one text is" if count == 1 else "a source and a target are"
            raise InputError(
                f"#{','.join(self.parts)} names {len(self.parts)}, but {wanted} read here",
                path=self.name,
                remedy=f"Write {self.name}#{'PART' if count == 1 else 'SOURCE,TARGET'}.",
            )

    def _records(self) -> Iterator[Record]:
        if self._root:
            return _READERS[self._root](self._blocks, self.name)
        return table_records(lines_of(self._blocks), self.name, self.parts, self._faults)

    def _matches(self, parts: Sequence[str]) -> Iterator[tuple[Record, list[list[str]]]]:
        """Each record, with the names that each part stands for in it."""
        seen: dict[str, str] = {}
        for record in self._records():
            seen |= record.texts
            names = [record.matching(part) if part else list(record.texts) for part in parts]
            mixed = seen if self._root == "tmx" else {name.partition(":")[0] for name in seen}
            if "" in parts and len(mixed) > 1:
                raise self._choose("it holds several texts", seen)
            yield record, names
        if not seen:
            raise InputError("it holds no sentences", path=self.name)
        for part in parts:
            if part and not Record(seen).matching(part):
                raise self._choose(f"it holds no text called {part!r}", seen, len(parts))

    def _rows(self, parts: Sequence[str]) -> Iterator[list[str]]:
        """A sentence that lacks a text has a blank line for it, so that all texts stay in step."""
        for record, names in self._matches(parts):
            for each in names:
                if len(each) > 1:
                    raise self._choose(
                        "more than one of its texts could be meant", each, len(parts)
                    )
            yield [record.texts[each[0]] if each else "" for each in names]

    def _two_languages(self) -> Iterator[list[str]]:
        """The pairs of a translation memory, in the direction of its first whole unit."""
        records, held = self._records(), []
        for record in records:
            held.append(record)
            if len(record.texts) > 1:
                break
        else:
            raise InputError("it holds no unit with two languages", path=self.name)
        languages = list(held[-1].texts)[:2]
        for record in itertools.chain(held, records):
            if record.texts.keys() - languages:
                known = dict.fromkeys([*languages, *record.texts])
                raise self._choose("it holds more than two languages", known, 2)
            yield [record.texts.get(language, "") for language in languages]

    def _choose(self, cause: str, names: Iterable[str], count: int = 1) -> InputError:
        form = "PART" if count == 1 else "SOURCE,TARGET"
        kind = "TMX" if self._root == "tmx" else "XML" if self._root == "dataset" else "SGML"
        return InputError(
            cause,
            path=self.name,
            remedy=f"Write {self.name}#{form}; this {kind} file has {', '.join(names)}.",
        )


def text_lines(
    path: PathLike, *, encoding: str | None = None, role: Role | None = None
) -> Generator[str, None, None]:
    """The sentences of one text. Plain lines are passed on as they arrive."""
    yield from lines_of(TextFile(path, encoding=encoding).blocks(role))


def _as_blocks(rows: Iterator[list[str]]) -> Iterator[tuple[bytes, ...]]:
    for batch in batched(rows, _ROWS_IN_A_BLOCK):
        yield tuple("\n".join(lines).encode() + b"\n" for lines in zip(*batch, strict=True))


def _head(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The file's start, with ASCII readable in any Unicode encoding, and all the chunks again.

    Only after an XML declaration does it wait for more: a person may be typing.
    """
    seen, head = b"", b""
    for chunk in chunks:
        seen += chunk
        head = seen[:_HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        if not head.startswith(b"<?xml") or _ROOT.search(head) or len(seen) >= _HEAD_BYTES:
            break
    return head, itertools.chain([seen] if seen else [], chunks)


def _root(head: bytes, name: str) -> str | None:
    """The outermost element of a format that is read here; None for a file that is not markup."""
    prologue = _PROLOGUE.match(head)
    found = prologue and _ROOT.match(head, prologue.end())
    if not found:
        return None
    root = found[1].decode().lower()
    # As tokens of plain text, these two could start a line; a test set numbers its segments.
    if root in _READERS and (root not in ("doc", "seg") or re.search(rb"(?i)<seg\s+id", head)):
        return root
    if head.lstrip().startswith(b"<?xml"):
        raise InputError(
            f"this is XML with the root <{root}>, which is neither TMX nor a WMT test set",
            path=name,
            remedy="Convert it to one of those, or to one sentence a line.",
        )
    return None
