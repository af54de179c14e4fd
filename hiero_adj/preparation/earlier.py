"""The tokens of hiero-adj 0.1.0 and 0.2.0, for the systems that were trained on them.

Version 1 takes each tool's cuts. In version 2, Unicode's rules overrule them inside a word.
"""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Sequence
from itertools import accumulate, pairwise

import regex

from hiero_adj.preparation.languages import ATTACHED
from hiero_adj.preparation.orthography import Orthography
from hiero_adj.preparation.spacing import TOUCH
from hiero_adj.preparation.splitting import ENTITY, Splitter, tool
from hiero_adj.support.extras import import_extra

_LETTER = rf"[\p{{L}}{ATTACHED}]"
# Moses cuts these scripts into characters, which is the best that it can do for them.
_IN_WORDS = regex.compile(
    rf"[[\p{{L}}\p{{Nd}}\p{{WB=ALetter}}\p{{WB=Numeric}}{ATTACHED}]"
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
_UNBROKEN = regex.compile(rf"[{ATTACHED}\p{{Regional_Indicator}}\p{{Hangul}}]")
_ALPHABETIC = r"[\p{Latin}\p{Greek}\p{Cyrillic}]"
_NO_CUT = regex.compile(
    rf"(?=[{ATTACHED}])|(?<={_LETTER}[\u200c\u200d])(?=\p{{L}})"
    rf"|(?<={_ALPHABETIC}\p{{M}}+)(?={_ALPHABETIC})"
)
_THAI = regex.compile(r"[\p{Thai}--\d][[\p{Thai}--\d]\u200c\u200d]*", regex.V1)
_ENGLISH_CLITIC = regex.compile(r"['’]\p{L}+|n['’]t", regex.I)
_ELIDED = regex.compile(r".*\p{L}\p{M}*['’]")


@functools.cache
def splitter(method: str, language: str, version: int) -> Splitter:
    if method == "moses":
        moses = import_extra("sacremoses", "the moses tokeniser").MosesTokenizer(language)
        cut: Splitter = functools.partial(moses.tokenize, escape=False)
        return cut if version == 1 else _moses(cut, language)
    cut = tool(method, language)
    if method == "pythainlp":
        return _thai(cut, splitter("moses", language, version))
    return cut if version == 1 else lambda line: _mended(line, cut(line))


def orthography(method: str, language: str) -> Orthography:
    """These tokens have no marks of spacing, and their training text is not there to learn from."""
    french = (*(f"a{sign}" for sign in "?!:;»"), "«a") if language == "fr" else ()
    return Orthography(tokenised=True, hyphen="-" * (method == "spacy"), spaced=french)


def with_marks(words: Sequence[str], language: str) -> list[str]:
    """The tokens, marked where clitics and a few signs touch their neighbours."""
    signs = {"/": f"{TOUCH}/{TOUCH}", "_": f"{TOUCH}_{TOUCH}", "@-@": f"{TOUCH}-{TOUCH}"}
    signs |= {} if language == "fr" else {"%": f"{TOUCH}%"}
    signs |= {sign: sign + TOUCH for sign in "$£#"} if language == "en" else {}
    elides = language in ("fr", "it", "ca", "oc", "ga")
    return [
        TOUCH * bool(language == "en" and _ENGLISH_CLITIC.fullmatch(word))
        + signs.get(word, word)
        + TOUCH * bool(elides and _ELIDED.fullmatch(word))
        for word in words
    ]


def _moses(cut: Splitter, language: str) -> Splitter:
    """Moses' lists of letters are old and lack most marks. So it is shown a copy of the line in
    which a letter that it knows stands in for the others, and the line is cut where that is."""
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
        letters, ends = line.replace(" ", ""), accumulate(map(len, cut(shown)), initial=0)
        return _mended(line, [letters[start:end] for start, end in pairwise(ends)])

    return split


def _thai(segment: Splitter, rest: Splitter) -> Splitter:
    def spaced(found: regex.Match[str]) -> str:
        words = _mended(found[0], segment(found[0]))
        # The full stops of an abbreviation, as in พ.ศ., stay with it.
        before = "" if found.string[: found.start()].endswith(".") else " "
        after = "" if found.string.startswith(".", found.end()) else " "
        return before + " ".join(words) + after

    return lambda line: rest(_THAI.sub(spaced, line))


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
