"""Cuts a line into words, with the tool that suits its language.

The tools decide where to cut. Unicode's rules (UAX 29) overrule them inside a word.
"""

from __future__ import annotations

import functools
import os
import re
import shlex
import unicodedata
from collections.abc import Callable, Iterable
from itertools import accumulate, pairwise
from typing import TypeAlias

import regex

from hiero_adj.corpus.text import tokens
from hiero_adj.support.errors import MissingExtraError
from hiero_adj.support.extras import import_extra

Splitter: TypeAlias = Callable[[str], list[str]]

ENTITY = re.compile(r"&(?:[A-Za-z][A-Za-z0-9]{1,30}|#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6});")

_ATTACHED = r"\p{WB=Extend}\p{WB=Format}\p{WB=ZWJ}"
_LETTER = rf"[\p{{L}}{_ATTACHED}]"
# Moses cuts these scripts into characters, which is the best that it can do for them.
_IN_WORDS = regex.compile(
    rf"[[\p{{L}}\p{{Nd}}\p{{WB=ALetter}}\p{{WB=Numeric}}{_ATTACHED}]"
    r"--[\p{Han}\p{scx=Hiragana}\p{scx=Katakana}]]",
    regex.V1,
)
_INNER_SIGNS = (
    rf"(?<={_LETTER})[\p{{WB=MidLetter}}--:](?=\p{{L}})",  # Catalan col·legi
    r"""(?<=\p{Hebrew})"(?=\p{Hebrew})""",  # Hebrew acronyms
    r"(?<=\d)[\p{WB=MidNum}--[,;]](?=\d)",
    ENTITY.pattern,
)
_INNER_APOSTROPHE = rf"(?<={_LETTER}|\d)['’](?=\p{{L}})"
_INNER_COLON = rf"(?<={_LETTER}|\d):(?=\p{{Ll}})"  # Finnish EU:n
_CLITIC_APOSTROPHE = r"(?<![^\s\p{Ps}\p{Pi}\x22])'(?=(?:[nstk]|ns)(?:[\s-]|$))"  # Dutch 's avonds
_OWN_APOSTROPHES = ("en", "fr", "it")  # Moses has rules for these
_UNBROKEN = regex.compile(rf"[{_ATTACHED}\p{{Regional_Indicator}}\p{{Hangul}}]")
_ALPHABETIC = r"[\p{Latin}\p{Greek}\p{Cyrillic}]"
_NO_CUT = regex.compile(
    rf"(?=[{_ATTACHED}])|(?<={_LETTER}[\u200c\u200d])(?=\p{{L}})"
    rf"|(?<={_ALPHABETIC}\p{{M}}+)(?={_ALPHABETIC})"
)
_THAI = regex.compile(r"[\p{Thai}--\d][[\p{Thai}--\d]\u200c\u200d]*", regex.V1)


@functools.cache
def splitter(method: str, language: str) -> Splitter:
    """A method's tool, kept from cutting at combining marks, joiners and signs inside words."""
    if method == "none":
        return tokens
    if method == "moses":
        return _moses(language)
    if method == "pythainlp":
        return _thai(language)
    cut = tool(method, language)
    return lambda line: _mended(line, cut(line))


@functools.cache
def tool(method: str, language: str) -> Splitter:
    """A method's tool as it comes."""
    if method == "moses":
        moses = import_extra("sacremoses", "the moses tokeniser").MosesTokenizer(language)
        return functools.partial(moses.tokenize, escape=False)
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
    return tokens


def _moses(language: str) -> Splitter:
    """Moses' lists of letters are old and lack most marks. So it is shown a copy of the line in
    which a letter that it knows stands in for the others, and the line is cut where that is."""
    cut = tool("moses", language)
    signs = [*_INNER_SIGNS]
    signs += [_INNER_APOSTROPHE] * (language not in _OWN_APOSTROPHES)
    signs += [_INNER_COLON] * (language in ("fi", "sv"))
    signs += [_CLITIC_APOSTROPHE] * (language in ("af", "nl"))
    inner = regex.compile("|".join(signs), regex.V1)

    @functools.cache
    def stand_in(character: str) -> str:
        if not _IN_WORDS.match(character) or len(cut(f"a{character}a")) == 1:
            return character
        return {"Ll": "x", "Nd": "0"}.get(unicodedata.category(character), "X")

    def split(line: str) -> list[str]:
        line = " ".join(re.sub(r"[\x00-\x08\x0e-\x1b]", "", line).split())  # as Moses does
        shown = inner.sub(lambda found: "x" * len(found[0]), line).replace("MULTI", "XXXXX")
        if not line.isascii():
            shown = "".join(map(stand_in, shown))
            if language in _OWN_APOSTROPHES:
                shown = shown.replace("’", "'")
        return _mended(line, _cut_like(line.replace(" ", ""), map(len, cut(shown))))

    return split


def _thai(language: str) -> Splitter:
    # Or importing it makes a folder in the user's home, for downloads that are not needed here.
    os.environ.setdefault("PYTHAINLP_READ_ONLY", "1")
    segment = import_extra("pythainlp.tokenize.newmm", "segmenting Thai", "pythainlp").segment
    rest = splitter("moses", language)

    def spaced(found: regex.Match[str]) -> str:
        words = _mended(found[0], segment(found[0], safe_mode=True))
        # The full stops of an abbreviation, as in พ.ศ., stay with it.
        before = "" if found.string[: found.start()].endswith(".") else " "
        after = "" if found.string.startswith(".", found.end()) else " "
        return before + " ".join(words) + after

    return lambda line: rest(_THAI.sub(spaced, line))


def _cut_like(text: str, lengths: Iterable[int]) -> list[str]:
    return [text[start:end] for start, end in pairwise(accumulate(lengths, initial=0))]


def _mended(line: str, pieces: list[str]) -> list[str]:
    """The pieces of a line, joined again where a cut fell inside a character or at a joiner."""
    if not _UNBROKEN.search(line):
        return pieces
    boundaries = {found.start() for found in regex.finditer(r"\X", line)}
    mended: list[str] = []
    end = 0
    for piece in " ".join(pieces).split():
        start = line.find(piece, end)
        if mended and start == end and (start not in boundaries or _NO_CUT.match(line, start)):
            mended[-1] += piece
        else:
            mended.append(piece)
        end = max(start + len(piece), end)
    return mended
