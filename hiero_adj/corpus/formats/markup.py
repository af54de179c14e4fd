"""Translation memories in TMX, and WMT's test sets: XML since 2021, and NIST's SGML before.

No DTD is fetched and no entity is expanded, other than XML's five and numbered characters.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Iterator
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from hiero_adj.corpus.formats.records import Record, Segment, one_line
from hiero_adj.corpus.languages import tags_for
from hiero_adj.support.errors import InputError

# These hold the formatting codes of the document that a segment came from.
_NATIVE_CODES = {"bpt": "", "ept": "", "it": "", "ut": "", "ph": " "}
_SETS = {"srcset": "src", "refset": "ref", "tstset": "hyp"}
_SGML_TAG = re.compile(r"<(/?)(srcset|refset|tstset|doc|seg)(\s[^<>]*|/)?>|<!--|<!ENTITY", re.I)
_ATTRIBUTE = re.compile(r"""\b(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"']+))""")
_ESCAPE = re.compile(
    r"&(?:amp|lt|gt|quot|apos|#[0-9]{1,7}|#x[0-9a-fA-F]{1,6});|^\s*<!\[CDATA\[(.*)\]\]>", re.S
)
# XML forbids control characters, but tools that export from Word write them, plain or by number.
_CONTROL = re.compile(
    rb"[\x01-\x08\x0b\x0c\x0e-\x1f]|&#x0*(1?[0-9a-f]);|&#0*([12]?[0-9]|3[01]);", re.I
)
_WORDS_HYPHENS = {0x1E: b"-", 0x1F: b""}  # the one that never breaks, and the optional one
_NO_ENTITIES = "Entities are never expanded: write the characters themselves."


def tmx_records(blocks: Iterable[bytes], name: str) -> Iterator[Record]:
    """Texts are named by language. The source language, if the file names one, comes first."""
    source = ""
    for element in _elements(blocks, name, ("header", "tu")):
        if element.tag == "header":
            source = element.get("srclang", "")
            continue
        texts: dict[str, str] = {}
        for variant in element.iterfind("tuv"):
            language = variant.get("xml:lang") or variant.get("lang", "")
            texts.setdefault(language.lower(), _text(variant.find("seg")))
        first = tags_for(element.get("srclang", source), texts)
        yield Record(dict.fromkeys(first, "") | texts)


def wmt_records(blocks: Iterable[bytes], name: str) -> Iterator[Record]:
    """Texts are named src, ref:TRANSLATOR and hyp:SYSTEM."""
    for document in _elements(blocks, name, ("doc",)):
        languages: dict[str, str] = {}
        segments: dict[str, dict[str, str]] = {}
        for version in sorted(document, key=lambda each: each.tag != "src"):
            if version.tag in _SETS.values():
                role = _role(version.tag, version.get("translator") or version.get("system"))
                languages[role] = version.get("lang", "")
                for place, segment in enumerate(version.iter("seg"), 1):
                    texts = segments.setdefault(segment.get("id", str(place)), {})
                    if role in texts:
                        raise InputError(
                            f"the document {document.get('id')} has a segment twice in {role}",
                            path=name,
                            remedy="Give each segment its own id, and each translator a name.",
                        )
                    texts[role] = _text(segment)
        for number, texts in segments.items():
            segment_id = Segment(document.get("id", ""), number, "testsuite" in document.attrib)
            yield Record(texts, segment_id, languages)


def sgml_records(blocks: Iterable[bytes], name: str) -> Iterator[Record]:
    """Texts are named as in `wmt_records`. These files are seldom valid XML: tags may be in
    capitals, values may lack quotes, and & and < stand for themselves."""
    text = b"".join(blocks).decode()
    segments: dict[tuple[str, str, int], dict[str, str]] = {}
    kind, author, role, document, at = "text", None, "text", "", 0
    open_set, language, languages = False, "", dict[str, str]()
    repeats: dict[tuple[str, str, str], int] = {}

    def refuse(cause: str, remedy: str = "Check that the file is whole.") -> NoReturn:
        raise InputError(cause, path=name, line=text.count("\n", 0, at) + 1, remedy=remedy)

    while tag := _SGML_TAG.search(text, at):
        at, element = tag.end(), (tag[2] or "").lower()
        given = {
            m[1].lower(): m[2] or m[3] or m[4] or "" for m in _ATTRIBUTE.finditer(tag[3] or "")
        }
        if tag[0] == "<!--":
            at = max(at, text.find("-->", at))
        elif not element:
            refuse("it declares an entity", _NO_ENTITIES)
        elif tag[1]:
            if element == "seg":
                refuse("a </seg> closes no <seg>")
            open_set &= element not in _SETS
        elif element in _SETS:
            kind, author = _SETS[element], given.get("refid") or given.get("sysid")
            role, open_set = _role(kind, author), True
            language = given.get("srclang" if kind == "src" else "trglang", "")
        elif element == "doc":
            document, role = given.get("docid", ""), _role(kind, author or given.get("sysid"))
        else:
            content = ""
            if not tag[0].endswith("/>"):
                end = _SGML_TAG.search(text, at)
                if not end or not end[1] or end[2].lower() != "seg":
                    refuse("the <seg> is not closed")
                content, at = text[at : end.start()], end.end()
            key = role, document, given.get("id", "")
            repeats[key] = repeats.get(key, 0) + 1
            content = _ESCAPE.sub(lambda found: found[1] or html.unescape(found[0]), content)
            segments.setdefault((*key[1:], repeats[key]), {})[role] = one_line(content)
            languages[role] = language
    if open_set:
        refuse("the set is not closed, so the file seems cut short")
    for (document, number, _), texts in segments.items():
        yield Record(texts, Segment(document, number), languages)


def _role(kind: str, author: str | None) -> str:
    return f"{kind}:{author}" if author and kind != "src" else kind


def _text(segment: Element | None) -> str:
    pieces: list[str] = []
    pending: list[Element | str] = [] if segment is None else [segment]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            pieces.append(item)
        elif item.tag in _NATIVE_CODES:
            pieces.append(_NATIVE_CODES[item.tag])
        else:
            pieces.append(item.text or "")
            for child in reversed(item):
                pending += [child.tail or "", child]
    return one_line("".join(pieces))


def _printable(control: re.Match[bytes]) -> bytes:
    code = int(control[1], 16) if control[1] else int(control[2]) if control[2] else control[0][0]
    return _WORDS_HYPHENS.get(code, b" ")


def _elements(blocks: Iterable[bytes], name: str, tags: tuple[str, ...]) -> Iterator[Element]:
    """The elements with these tags, as they are read. Nothing else of the file is kept."""
    parser, builder, depth = expat.ParserCreate("utf-8"), TreeBuilder(), 0
    finished: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if depth or tag in tags:
            depth += 1
            builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal builder, depth
        if depth:
            depth -= 1
            element = builder.end(tag)
            if not depth:
                finished.append(element)
                builder = TreeBuilder()

    def data(text: str) -> None:
        if depth:
            builder.data(text)

    def refuse_entity(entity: str, *_: object) -> NoReturn:
        line = parser.CurrentLineNumber
        raise InputError(
            f"the XML has the entity {entity}", path=name, line=line, remedy=_NO_ENTITIES
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        started = False
        for block in blocks:
            parser.Parse(_CONTROL.sub(_printable, block if started else block.lstrip()), False)
            started = True
            yield from finished
            finished.clear()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            f"the XML is faulty: {expat.ErrorString(error.code)}",
            path=name,
            line=error.lineno,
            remedy="Check that the file is whole, and that & and < in text are escaped.",
        ) from error
    yield from finished
