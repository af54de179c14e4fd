"""Finds what is not to be translated in a raw line: addresses, placeholders and tags."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

import regex

from hiero_adj.preparation.languages import UNSPACED
from hiero_adj.preparation.splitting import emphases

Kind: TypeAlias = Literal["text", "word", "ordered", "open", "close", "break"]

_DEEPEST = 50
_BLOCKS = regex.compile(
    r"address|article|aside|blockquote|body|br|caption|d[dlt]|div|figcaption|figure|footer|form"
    r"|h[1-6r]|head|header|html|li|main|nav|[ou]l|option|p|section|t[dhr]|table|tbody|tfoot|thead"
    r"|title|source|target|seg|string|item"
)
_NAME = r"[A-Za-z][\w:.-]*+"
_ATTRIBUTE = r"""[\w:.@-]++(?:\s*+=\s*+(?:"[^"]*+"|'[^']*+'|[^\s<>"']++))?"""
_ATTRIBUTES = rf"(?:\s++{_ATTRIBUTE})*+\s*+"
# Code, and the elements in which XLIFF and TMX wrap another format's tags.
_LITERAL_ELEMENTS = "code|kbd|samp|var|tt|pre|script|style|bpt|ept|ph|it|xliff:g"
_LITERAL = (
    rf"<(?P<element>(?i:{_LITERAL_ELEMENTS})(?=[\s>])"
    rf"""|{_NAME}(?=\s[^<>]*(?:translate=["']?no\b|\bnotranslate\b)))"""
    rf"{_ATTRIBUTES}>.{{0,5000}}?</(?P=element)\s*>"
    r"|<!--.{0,5000}?-->|<[?!][A-Za-z\[][^<>]*+>"
    r"|(?<![`\w])`[^`'\s][^`']{0,200}+`(?![`\w])"
)
_LINK_END = r"\]\((?=[^\s()]*[/.#])(?:[^\s()]|\([^\s()]*+\)){1,2000}+\)"
# Of HTML and XML, of links in Markdown, and of BBCode.
_TAG = (
    rf"<(?P<closing>/)?(?P<name>{_NAME}|\d+){_ATTRIBUTES}(?P<empty>/)?>"
    rf"|!?\[(?P<name>)(?=[^\[\]]{{0,500}}+{_LINK_END})|(?P<closing>{_LINK_END})(?P<name>)"
    r"|\[(?P<closing>/)?(?P<name>[bius]|url|color|size)(?:=[^\[\]]++)?\]"
)
_LINE_START = r"^(?:#{1,6}|[-*+>])(?= )"  # a heading, an item or a quotation in Markdown
_CONVERSION = r"[-+#0]*+(?:\d++|\*)?(?:\.(?:\d++|\*))?(?:hh?|ll?|[zjtL])?[diuoxXfFeEgGcspr@]"
_ORDERED = rf"%{_CONVERSION}|\{{(?:[:!][^{{}}\s]*+)?\}}"
_PLACEHOLDERS = (
    rf"%(?:\d++\$|\([\w.]++\)){_CONVERSION}",
    r"%%|%[A-Z_][A-Z0-9_]++%|%#@\w++@|%L\d|\b__[A-Za-z]\w*?__\b",
    r"[$%#]?(?P<braces>\{(?:[^{}]{1,200}+|(?&inner)){1,20}+\})",
    r"(?<!\w)\$(?:[A-Za-z_]\w*+\$?|\([\w.]++\))",
    r"&(?:amp|lt|gt|nbsp);(?!\w++;)",  # decoded, they would change what the markup means
)
_INNER_BRACES = r"(?(DEFINE)(?P<inner>\{[^{}]{0,200}+\}))"
_DOMAIN = r"(?:[A-Za-z0-9-]{1,63}+\.){1,8}"
_GLUE = regex.compile(rf"[[\p{{L}}\p{{N}}\p{{M}}\p{{Sc}}_]--[{UNSPACED}\p{{Hangul}}]]*+", regex.V1)
_GLUE_BEFORE = regex.compile(_GLUE.pattern, regex.V1 | regex.REVERSE)
_MARKS = regex.compile(r"\p{M}*")
_JOINING = regex.compile(r"[-+:/.,_=|@x]{0,3}")


@dataclass
class Piece:
    """A run of a line's characters.

    A "word" is written as it is, wherever the translation puts it. "ordered" ones, such as %s, must
    also keep their order. "open" and "close" are tags that nest properly around the words between
    two of "break", which nothing moves across.
    """

    kind: Kind
    text: str
    name: str = ""


def pieces_of(line: str, *, spaced: bool = True) -> list[Piece]:
    """The whole line, in pieces. Unless its language is ``spaced``, addresses are in ASCII."""
    pieces: list[Piece] = []
    done = 0
    for start, end, kind, name in _with_emphases(line, list(_found(line, spaced))):
        between = line[done:start]
        if name == "%" and pieces and pieces[-1].name == "%" and _JOINING.fullmatch(between):
            pieces[-1].text += between + line[start:end]  # as in %d:%d
            pieces[-1].kind = "ordered" if kind == "ordered" else pieces[-1].kind
        else:
            pieces += [Piece("text", between), Piece(kind, line[start:end], name)]
        done = end
    pieces.append(Piece("text", line[done:]))
    _pair_tags(pieces)
    return pieces


@functools.cache
def _pattern(spaced: bool) -> regex.Pattern[str]:
    plain = r"[!#-&*-;=?-Z\\^-z~]"
    if spaced:
        plain = rf"(?:{plain}|[\p{{L}}\p{{M}}\p{{N}}]|'(?=\w\w))"
    rest = rf"(?:{plain}|\({plain}*+\)|\[{plain}*+\]|\{{{plain}*+\}})*(?<![.,;:!?])"
    edge = r"(?<![A-Za-z0-9_.+@/\\-])"
    letter = r"\w" if spaced else "A-Za-z0-9_"
    addresses = (
        rf"(?:(?i:[a-z][a-z0-9+]{{1,15}}+://|mailto:|www\.)|(?:doi|urn|tel):(?=\S)){rest}",
        rf"[{letter}][{letter}.+%-]{{0,63}}+@[{letter}-]++(?:\.[{letter}-]++)++",
        rf"{_DOMAIN}(?:(?:com|org|net|edu|gov|info|io)(?![A-Za-z0-9])|[a-z]{{2,6}}(?=/\w))"
        rf"(?:[/:?](?=\w){rest})?",
        rf"\d{{1,3}}(?:\.\d{{1,3}}){{3}}(?!\d)(?:[/:](?=\w){rest})?",
        rf"(?:[A-Z]:\\|\\\\(?=\w)|[~.]/|\.\./|/[{letter}.-]++/)(?=[{letter}.]){rest}",
        rf"(?<![{letter}&])[@#](?=\p{{L}})[{letter}]++",
    )
    return regex.compile(
        rf"{_INNER_BRACES}(?P<literal>{_LITERAL})|(?P<tag>{_TAG})"
        rf"|(?P<address>{edge}(?:{'|'.join(addresses)}))|(?P<break>(?:\\[nrt])++|{_LINE_START})"
        rf"|(?P<placeholder>(?P<ordered>{_ORDERED})|{'|'.join(_PLACEHOLDERS)}|(?<!\w)%[1-9](?!\d))",
        regex.S,
    )


def _found(line: str, spaced: bool) -> Iterator[tuple[int, int, Kind, str]]:
    """Each one's start, end, kind and name. All placeholders are called %."""
    done = 0
    while found := _pattern(spaced).search(line, done):
        (start, end), name = found.span(), ""
        kind: Kind = "word"
        if found["tag"]:
            name = found["name"].lower()
            kind = "close" if found["closing"] else "ordered" if found["empty"] else "open"
            kind = "break" if _BLOCKS.fullmatch(name) else kind
        elif found["break"]:
            kind = "break"
        elif found["literal"]:
            kind = "ordered" if found["element"] in ("bpt", "ept") else "word"
        elif found["placeholder"] and found[0][0] != "&":
            kind, name = "ordered" if found["ordered"] else "word", "%"
            # What touches it, as in %dpx or v{number}, is part of it.
            start -= len(_matched(_GLUE_BEFORE, line, done, start))
            end += len(_matched(_GLUE, line, end, len(line)))
        if kind in ("word", "ordered"):
            end += len(_matched(_MARKS, line, end, len(line)))
        yield start, end, kind, name
        done = end


def _with_emphases(
    line: str, found: list[tuple[int, int, Kind, str]]
) -> list[tuple[int, int, Kind, str]]:
    """Markdown's **bold** and _italic_ are pairs of tags too, outside what is ``found``."""
    letters = list(line)
    for start, end, kind, _ in found:
        letters[start:end] = ("X" if kind in ("word", "ordered") else "|") * (end - start)
    for opening, closing in emphases("".join(letters)):
        name = line[slice(*opening)]
        found += [(*opening, "open", name), (*closing, "close", name)]
    return sorted(found)


def _matched(pattern: regex.Pattern[str], line: str, start: int, end: int) -> str:
    found = pattern.match(line, start, end)
    return found[0] if found else ""


def _pair_tags(pieces: list[Piece]) -> None:
    """A tag that is never closed becomes a word, and any other without a partner a break."""
    closed = Counter(piece.name for piece in pieces if piece.kind == "close")
    opened: list[Piece] = []

    def give_up() -> None:
        while opened:
            opened.pop().kind = "break"

    for piece in pieces:
        closed[piece.name] -= piece.kind == "close"
        if piece.kind == "open" and not closed[piece.name]:
            piece.kind = "ordered"
        elif piece.kind == "open" and len(opened) < _DEEPEST:
            opened.append(piece)
        elif piece.kind == "close" and opened and opened[-1].name == piece.name:
            opened.pop()
        elif piece.kind in ("open", "close", "break"):
            piece.kind = "break"
            give_up()
    give_up()
