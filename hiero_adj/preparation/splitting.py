"""Cuts a line into words and signs, by the same rules in every language.

A sign between two letters stays in its word, so names such as os.path and numbers such as 2,480
are whole. Only the scripts without spaces need a segmenter, which cuts nothing else.
"""

from __future__ import annotations

import functools
import os
import re
import shlex
from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise
from typing import TypeAlias

import regex

from hiero_adj.corpus.text import tokens
from hiero_adj.preparation.languages import ATTACHED, WIDE
from hiero_adj.preparation.orthography import Orthography
from hiero_adj.support.errors import MissingExtraError
from hiero_adj.support.extras import import_extra

Splitter: TypeAlias = Callable[[str], list[str]]

ENTITY = re.compile(r"&(?:[A-Za-z][A-Za-z0-9]{1,30}|#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6});")

_LETTER = rf"[[\p{{L}}\p{{N}}\p{{WB=ALetter}}\p{{WB=Numeric}}{ATTACHED}▁￭]--{WIDE}]"
_INNER = (
    r"(?!--|\.\.)(?:\(\))?[-‐_'’&+=@#*^~$%!?/\p{WB=MidLetter}\p{WB=MidNumLet}]{1,3}",
    r"(?<=\d)\p{WB=MidNum}(?=\d)",
    r'(?<=\p{Hebrew})"(?=\p{Hebrew})',  # acronyms
)
# What starts or ends a name, as in --verbose, .py, *args, C++ and join().
_HEAD = rf"_+|\*\*?|--|-(?=\d|.(?!{_LETTER}))|[.#@&+~/]|[$%](?=\p{{L}})"
_TAIL = r"_+|\+\+?|#"
_ALTERNATIVES = regex.compile(r"(?=.*\p{Ll})[\p{L}-]{2,}(?:/[\p{L}-]{2,})+")  # and/or
_EMPHASIS = regex.compile(
    rf"(?<!{_LETTER}|\\)(?!__\w+__|~[^~])(?=(?P<sign>[*_~]))(?<!(?P=sign))(?P<run>(?P=sign){{1,3}}+)"
    rf"(?=\S).{{1,500}}?(?<=\S)(?<!(?P=sign))(?P<end>(?P=run))(?!{_LETTER}|(?P=sign))",
    regex.V1,
)
_WIDE_WORD = regex.compile(rf"(?:[{WIDE}&&[\p{{L}}\p{{N}}]][{ATTACHED}]*+)++", regex.V1)
_NO_CUT = regex.compile(rf"[{ATTACHED}]|(?<=[\u200c\u200d])")


def split(line: str, method: str, orthography: Orthography) -> list[str]:
    """The pieces of the line, which hold all of it but its spaces."""
    cuts = sorted(at for pair in emphases(line) for span in pair for at in span)
    apart = " ".join(line[start:end] for start, end in pairwise([0, *cuts, len(line)]))
    token, inner = _patterns(orthography)
    pieces = []
    for found in token.finditer(apart):
        if found[0].isalpha() or not found["word"]:
            pieces.append(found[0])
        else:
            parts = re.split("(/)", found[0]) if _ALTERNATIVES.fullmatch(found[0]) else [found[0]]
            pieces += (piece for part in parts for piece in inner.split(part) if piece)
    if method == "words" or not _WIDE_WORD.search(line):
        return pieces
    segments = tool(method)(line.replace("\0", "?"))
    return list(_segmented(pieces, tokens(" ".join(segments))))


def emphases(line: str) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """Where each pair of Markdown's marks stands, as in **bold** and _italic_."""
    if not ("*" in line or "_" in line or "~~" in line):
        return []
    pairs: dict[tuple[int, int], tuple[int, int]] = {}
    for found in _EMPHASIS.finditer(line, overlapped=True):
        if found.span("run") not in pairs:  # it has not just closed another
            pairs[found.span("end")] = found.span("run")
    return [(opening, closing) for closing, opening in pairs.items()]


@functools.lru_cache(maxsize=8)
def _patterns(orthography: Orthography) -> tuple[regex.Pattern[str], regex.Pattern[str]]:
    """One that finds each word or sign, and one that finds the further cuts inside a word."""
    starts, ends = map(regex.escape, (orthography.first_letters, orthography.last_letters))
    # Several such letters may follow each other, as in '+k+'.
    first = rf"[{starts}][{starts}{ends}]{{0,2}}|" if starts else ""
    last = rf"[{starts}{ends}]{{0,2}}[{ends}]|" if ends else ""
    before = [each for each in orthography.clitics if each[-1] in "'’"]
    after = [each for each in orthography.clitics if each not in before]
    whole = [*orthography.abbreviations, *after]
    kinds = (
        r"[A-Za-z]++(?= )",  # only for speed
        rf"(?i:{_any_of(before)}|{_any_of(whole)}(?!{_LETTER}))",
        rf"(?:[\p{{L}}--{WIDE}]\.){{2,}}+(?!{_LETTER})",  # U.S.
        ENTITY.pattern,
        rf"(?P<word>(?:(?<!{_LETTER}|[.\p{{Pe}}])(?:{first}{_HEAD})|\\)?{_LETTER}++"
        rf"(?:(?:{last}{'|'.join(_INNER)}){_LETTER}++)*+(?:{last}{_TAIL})?(?:\(\))?)",
        _WIDE_WORD.pattern,
        rf"""[\p{{Ps}}\p{{Pe}}\p{{Quotation_Mark}},][{ATTACHED}]*+""",
        r"(?![ \t])(?P<sign>\X)(?P=sign)*",
    )
    cuts = rf"(?<={_LETTER})(?i:{_any_of(after)})$"
    cuts += r"|(?<=\w)-(?=\w)" if orthography.hyphen else ""
    return regex.compile("|".join(kinds), regex.V1), regex.compile(f"({cuts})", regex.V1)


def _any_of(words: list[str]) -> str:
    return f"(?:{'|'.join(map(regex.escape, words)) or '(?!)'})"


def _segmented(pieces: list[str], segments: list[str]) -> Iterator[str]:
    """The pieces, cut where the segments are if that is inside a script without spaces."""
    cuts = set(accumulate(map(len, segments)))
    for piece, start in zip(pieces, accumulate(map(len, pieces), initial=0), strict=False):
        places = range(1, len(piece)) if _WIDE_WORD.match(piece) else ()
        inner = [at for at in places if start + at in cuts and not _NO_CUT.match(piece, at)]
        yield from (piece[first:last] for first, last in pairwise([0, *inner, len(piece)]))


@functools.cache
def tool(method: str, language: str = "") -> Splitter:
    """Another package's tokeniser, as it comes. Only spaCy's needs the language."""
    if method == "spacy":
        try:
            blank = import_extra("spacy", "the spacy tokeniser").blank(language)
        except MissingExtraError:
            raise
        except ImportError as error:
            raise MissingExtraError(
                f"spaCy cannot tokenise {language!r} ({error})", remedy="Use another tokeniser."
            ) from error
        return lambda line: [token.text for token in blank.tokenizer(line)]
    if method == "fugashi":
        purpose, packages = "segmenting Japanese", "fugashi unidic-lite"
        fugashi = import_extra("fugashi", purpose, packages)
        # Named outright: fugashi would prefer a full UniDic, which segments differently.
        folder = shlex.quote(import_extra("unidic_lite", purpose, packages).DICDIR)
        tagger = fugashi.GenericTagger(f"-r {folder}/mecabrc -d {folder}")
        # MeCab stops at a NUL, and fails on very long input.
        pieces = re.compile(r"[^\0]{1,10000}")
        return lambda line: [word.surface for part in pieces.findall(line) for word in tagger(part)]
    if method == "jieba":
        return functools.partial(import_extra("rjieba", "segmenting Chinese").cut)
    if method == "pythainlp":
        # Or importing it makes a folder in the user's home, for downloads that are not needed.
        os.environ.setdefault("PYTHAINLP_READ_ONLY", "1")
        thai = import_extra("pythainlp.tokenize.newmm", "segmenting Thai", "pythainlp")
        return functools.partial(thai.segment, safe_mode=True)
    return tokens
