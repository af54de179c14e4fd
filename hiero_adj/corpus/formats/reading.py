"""Tells a file's format from its start, and takes the chosen texts out of it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import Literal, TypeAlias

from hiero_adj.corpus.faults import Faults, undecodable_lines
from hiero_adj.corpus.formats.markup import sgml_records, tmx_records, wmt_records
from hiero_adj.corpus.formats.records import Record, Segment, json_records
from hiero_adj.corpus.formats.tables import table_kind, table_records, two_columns
from hiero_adj.corpus.languages import differ, is_wider, tags_for
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, decode_blocks, display_name, read_chunks, split_part
from hiero_adj.support.files.reading import lines_of
from hiero_adj.support.parallel import batched

Role: TypeAlias = Literal["src", "ref", "hyp"]
"""What a text is wanted as. It decides which text of a test set is read, if no part is named."""

_READERS = {
    "{": json_records,
    "tmx": tmx_records,
    "dataset": wmt_records,
    **dict.fromkeys(["mteval", "srcset", "refset", "tstset", "doc", "seg"], sgml_records),
}
_FORMATS = {"{": "JSON", "tmx": "TMX", "dataset": "XML"}
_JSON = re.compile(rb'\s*(\[\s*)?\{\s*"[^"\s][^"\n]*"\s*:')
_PROLOGUE = re.compile(
    rb"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?:[^>\[]|\[.*?\])*+>)*+", re.S | re.I
)
_ROOT = re.compile(rb"<([A-Za-z][\w:.-]*)(?:>|\s+[\w:]+\s*=)")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*\sencoding\s*=\s*["'](?!(?i:utf|ucs))([\w.-]+)""")
_HEAD_BYTES = 1 << 16
_ROWS_IN_A_BLOCK = 4096


class TextFile:
    """An open file of sentences, named as FILE or FILE#PART,PART. It can be read once.

    The test ``suites`` in WMT's XML are to be translated, but have no references.
    """

    def __init__(
        self,
        path: PathLike,
        *,
        encoding: str | None = None,
        faults: Faults | None = None,
        suites: bool = True,
    ) -> None:
        file, part = split_part(path)
        self.name, self._faults, self._suites = display_name(file), faults, suites
        self.parts = [each.strip() for each in part.split(",")] if part else []
        head, wide, chunks = _head(read_chunks(file))
        self._root = _root(head, self.name)
        self.is_plain, self._first_line = not (self._root or self.parts), head.partition(b"\n")[0]
        # Only in plain text is the number of a line that of a sentence.
        undecodable = undecodable_lines(faults) if self.is_plain else None
        # XML and JSON say their own encoding, unless they are UTF-16 without a byte-order mark.
        is_own = self._root in _FORMATS or (self._root and head.lstrip().startswith(b"<?xml"))
        if is_own and not wide:
            declared = _DECLARED.match(head)
            encoding, undecodable = declared[1].decode() if declared else None, _refuse_encoding
        self._blocks = decode_blocks(chunks, self.name, encoding=encoding, undecodable=undecodable)

    def blocks(self, role: Role | None = None, language: str | None = None) -> Iterator[bytes]:
        """The one text that is chosen, as `read_blocks` gives lines.

        It is refused if a test set states that it is not in ``language``.
        """
        if not self.is_plain:
            self._require_parts(1)
            rows = self._rows([self._part(role)], self._records(), [language] if language else None)
            return (block for (block,) in _as_blocks(rows))
        kind = table_kind(self.name)
        if kind == "csv" or (kind and b"\t" in self._first_line):
            raise InputError(
                f"a {kind.upper()} file needs a column named",
                path=self.name,
                remedy=f"Choose it by number or by heading, as in {self.name}#1. If its lines "
                "are plain sentences, rename the file.",
            )
        return self._blocks

    def pairs(
        self, languages: Sequence[str] | None, *, notes: bool = False
    ) -> Iterator[tuple[str, ...]]:
        """The sentences of `pair_blocks`."""
        for blocks in self.pair_blocks(languages, notes=notes):
            yield from zip(*(lines_of([block]) for block in blocks), strict=True)

    def pair_blocks(
        self, languages: Sequence[str] | None = None, *, notes: bool = False
    ) -> Iterator[tuple[bytes, ...]]:
        """Blocks of source lines and of target lines. ``languages`` choose among several texts.

        Plain lines may have ``notes`` in further columns, as a glossary's do.
        """
        if self.is_plain:
            return two_columns(self._blocks, self.name, self._faults, notes)
        self._require_parts(2)
        parts: Sequence[str] = self.parts or ["src", "ref"]
        records = self._records()
        if not self.parts and self._root == "tmx":
            if not languages:
                return _as_blocks(self._two_languages())
            parts, records = languages, _with_wider_tags(records, languages)
        elif not self.parts and languages and self._root == "{":
            parts = languages
        elif not self.parts and languages and (first := next(records, None)):
            records = itertools.chain([first], records)
            if differ((first.languages or {}).get("src", ""), languages[0]):
                parts = ["ref", "src"]  # a test set for the other direction
        return _as_blocks(self._rows(parts, records, languages))

    def versions(self, role: Role) -> tuple[list[list[str]], list[Segment | None]]:
        """The lines of each text that is chosen, such as all references, and the sentences' ids."""
        if self.is_plain:
            lines = list(lines_of(self.blocks()))
            return [lines], [None] * len(lines)
        parts = self.parts or [self._part(role)]
        found = list(self._matches(parts, self._records()))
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
        return self._root not in (None, "{", "tmx")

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
            records = _READERS[self._root](self._blocks, self.name)
            return (each for each in records if self._suites or not (each.id and each.id.in_suite))
        return table_records(self._blocks, self.name, self.parts, self._faults)

    def _matching(self, record: Record, part: str) -> list[str]:
        return tags_for(part, record.texts) if self._root == "tmx" else record.matching(part)

    def _matches(
        self, parts: Sequence[str], records: Iterable[Record]
    ) -> Iterator[tuple[Record, list[list[str]]]]:
        """Each record, with the names that each part stands for in it."""
        seen: dict[str, str] = {}
        for record in records:
            seen |= record.texts
            names = [self._matching(record, part) if part else list(record.texts) for part in parts]
            mixed = seen if self._root == "tmx" else {name.partition(":")[0] for name in seen}
            if "" in parts and len(mixed) > 1:
                raise self._choose("it holds several texts", seen)
            yield record, names
        if not seen:
            raise InputError("it holds no sentences", path=self.name)
        for part in parts:
            if part and not self._matching(Record(seen), part):
                raise self._choose(f"it holds no text called {part!r}", seen, len(parts))

    def _rows(
        self, parts: Sequence[str], records: Iterable[Record], languages: Sequence[str] | None
    ) -> Iterator[list[str]]:
        """A sentence that lacks a text has a blank line for it, so that all texts stay in step."""
        for record, names in self._matches(parts, records):
            for each in names:
                if len(each) > 1:
                    raise self._choose(
                        "more than one of its texts could be meant", each, len(parts)
                    )
            for each, language in zip(names, languages or (), strict=False):
                stated = record.languages.get(each[0], "") if each and record.languages else ""
                if stated and differ(stated, language):
                    raise InputError(
                        f"it states that its {each[0]} is in the language {stated}, not {language}",
                        path=self.name,
                        remedy="Check the languages, and which file or part is which side.",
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
        kind = _FORMATS.get(self._root or "", "SGML")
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


def _with_wider_tags(records: Iterator[Record], languages: Sequence[str]) -> Iterator[Record]:
    """A memory's pt stands for pt-BR, but only if none of its units has that very variety."""
    held, lacking = [], list(languages)
    while lacking and (record := next(records, None)):
        held.append(record)
        lacking = [each for each in lacking if not tags_for(each, record.texts)]
    for record in held:
        for language in lacking:
            for tag in [tag for tag in record.texts if is_wider(tag, language)][:1]:
                record.texts[language] = record.texts[tag]
    return itertools.chain(held, records)


def _refuse_encoding(error: InputError) -> None:
    error.remedy = "Save it as UTF-8. XML may instead declare its encoding in its first line."
    raise error


def _as_blocks(rows: Iterator[list[str]]) -> Iterator[tuple[bytes, ...]]:
    for batch in batched(rows, _ROWS_IN_A_BLOCK):
        yield tuple("\n".join(lines).encode() + b"\n" for lines in zip(*batch, strict=True))


def _head(chunks: Iterator[bytes]) -> tuple[bytes, bool, Iterator[bytes]]:
    """The file's start, with ASCII readable in any Unicode encoding; whether that took dropping
    zero bytes; and all the chunks again.

    Only after an XML declaration does it wait for more: a person may be typing.
    """
    seen, head = b"", b""
    for chunk in chunks:
        seen += chunk
        head = seen[:_HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        if not head.startswith(b"<?xml") or _ROOT.search(head) or len(seen) >= _HEAD_BYTES:
            break
    return head, b"\0" in seen[:4], itertools.chain([seen] if seen else [], chunks)


def _root(head: bytes, name: str) -> str | None:
    """The outermost element of a format that is read here; { for JSON; otherwise None."""
    if _JSON.match(head):
        return "{"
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
