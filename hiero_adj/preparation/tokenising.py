"""Raw lines to tokens, and back."""

from __future__ import annotations

import dataclasses
import functools
import html
import importlib.util
import logging
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from html.entities import html5
from typing import Any

from hiero_adj.corpus.text import tokens
from hiero_adj.preparation.joining import spaces
from hiero_adj.preparation.languages import CHINESE, language_of, lowercased, warn_if_unassigned
from hiero_adj.preparation.splitting import ENTITY, splitter, tool
from hiero_adj.support.errors import SettingsError, require_range, require_version
from hiero_adj.support.extras import import_extra

logger = logging.getLogger(__name__)

METHODS = ("auto", "moses", "spacy", "fugashi", "jieba", "pythainlp", "characters", "none")
VERSION = 2
BOUNDARY = "▁"
"""Among characters, the token for a space and for each end of the line. A real ▁ is doubled."""

_SEGMENTERS = {"ja": "fugashi", "zh": "jieba"}
_UNSEGMENTED = {
    "th": "Install the segmenter with: python -m pip install pythainlp",
    **dict.fromkeys(("km", "lo", "my"), "Segment it first, or use characters as tokens."),
}
# Full NFKC would also turn ½ into 1⁄2, and Chinese punctuation into ASCII.
_VARIANT_LETTERS = re.compile("[０-９Ａ-Ｚａ-ｚ\uff61-\uff9f\ufb00-\ufb06]+")
_INVISIBLE = re.compile("[\xad\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_SPACES = re.compile(r"[\s\x00-\x1f\x7f-\x9f\u200b]+")
_STRAIGHT_QUOTES = str.maketrans("‘’‚“”„", "'''\"\"\"")


@dataclass(frozen=True)
class Tokeniser:
    """How one language's text is prepared. ``language`` is a code such as en, ja or fra_Latn.

    ``method`` "auto" is fugashi for Japanese, jieba for Chinese, pythainlp for Thai if that is
    installed, and otherwise moses. "characters" makes a token of each character, and "none" is for
    text that is tokenised already. ``version`` 1 has the rules of hiero-adj 0.1.0.
    """

    language: str
    _: KW_ONLY
    method: str = "auto"
    normalise: bool = True
    lowercase: bool = True
    version: int = VERSION

    def __post_init__(self) -> None:
        require_range("the tokeniser's version", self.version, 1, VERSION)
        object.__setattr__(self, "language", language_of(self.language, shortest=self.version > 1))
        if self.method not in METHODS:
            raise SettingsError(
                f"unknown tokeniser {self.method!r}", remedy=f"Choose among {', '.join(METHODS)}."
            )
        if self.method in ("pythainlp", "characters") and self.version == 1:
            raise SettingsError(f"version 1 has no tokeniser {self.method!r}")
        if self.method == "auto":
            object.__setattr__(self, "method", self._usual_method())

    def _usual_method(self) -> str:
        if self.version > 1 and self.language in CHINESE:
            return "jieba"
        if self.version > 1 and self.language == "th" and importlib.util.find_spec("pythainlp"):
            return "pythainlp"
        return _SEGMENTERS.get(self.language, "moses")

    def tokenise(self, line: str, *, cased: bool = False) -> str:
        """Tokens, separated by spaces. ``cased`` leaves out the lowercasing, as parsers need."""
        line = self.normalised(line)
        if self.method == "characters":
            pieces = _characters(line)
        else:
            pieces = (splitter if self.version > 1 else tool)(self.method, self.language)(line)
        # Whatever a tokeniser makes of white space, a token never holds a separator.
        line = " ".join(tokens(" ".join(pieces)))
        return line if cased else self.folded(line)

    def normalised(self, line: str) -> str:
        """One spelling for letters, spaces and quotation marks, and no invisible characters."""
        if not self.normalise:
            return line
        if self.version > 1 and self.method != "none":
            line = without_entities(without_entities(line))  # text is often escaped twice
        # Where characters are translated, their variants are what is to be learned.
        if self.method != "characters":
            line = _VARIANT_LETTERS.sub(lambda found: unicodedata.normalize("NFKC", found[0]), line)
            if self.language not in (("ja", *CHINESE) if self.version > 1 else _SEGMENTERS):
                line = line.translate(_STRAIGHT_QUOTES)
        line = unicodedata.normalize("NFC", _INVISIBLE.sub("", line))
        return _SPACES.sub(" ", line).strip(" ")

    def folded(self, line: str) -> str:
        """Cased tokens as the models see them: in small letters, if ``lowercase``."""
        if not self.lowercase:
            return line
        if self.version == 1:
            return line.lower()
        if self.method == "characters":  # a letter's small form may depend on its neighbours
            return " ".join(_characters(lowercased(self.detokenise(line), self.language)))
        return lowercased(line, self.language)

    def detokenise(self, line: str) -> str:
        """Text as people write it. Case is not restored."""
        if self.version == 1 and self.method != "none":
            return _detokenised_as_version_1(" ".join(tokens(line)), self)
        return "".join(self.written(tokens(line)))

    def written(self, words: Sequence[str]) -> list[str]:
        """Each token as it stands in the detokenised text, with any space that comes before it."""
        if self.method == "characters":
            return _written_characters(words)
        if self.method == "none":
            return [f" {word}" if at else word for at, word in enumerate(words)]
        spaced = spaces(words, self.language, hyphens=self.method == "spacy")
        return [
            "-" if word == "@-@" else " " * (space and words[at - 1] != "@-@") + word
            for at, (word, space) in enumerate(zip(words, spaced, strict=True))
        ]

    def load(self) -> None:
        """Load the tool now, so that a missing one is named before any long work."""
        self.tokenise("")
        if self.version > 1 and self.method == "moses":
            warn_if_unassigned(self.language)
            _warn_if_unsegmented(self.language)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, to store beside a system."""
        return dataclasses.asdict(self)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Tokeniser:
        """The inverse of `to_dict`."""
        settings = dict(stored)
        require_version("the stored tokeniser", version := settings.pop("version", 1), VERSION)
        try:
            return cls(**settings, version=int(version))
        except TypeError as error:
            raise SettingsError(f"the stored tokeniser settings are damaged ({error})") from None


def without_entities(text: str) -> str:
    """With the characters that &amp;, &#233; and the like stand for."""

    def decoded(found: re.Match[str]) -> str:
        return html.unescape(found[0]) if found[0][1] == "#" else html5.get(found[0][1:], found[0])

    return ENTITY.sub(decoded, text)


def _characters(line: str) -> list[str]:
    found = []
    for word in tokens(line):
        found += [BOUNDARY, *(each * 2 if each == BOUNDARY else each for each in word)]
    return [*found, BOUNDARY] if found else []


def _written_characters(characters: Sequence[str]) -> list[str]:
    written, started, space = [], False, False
    for each in characters:
        if each == BOUNDARY:
            written.append("")
            space = started
        else:
            written.append(" " * space + (BOUNDARY if each == 2 * BOUNDARY else each))
            started, space = True, False
    return written


@functools.cache
def _warn_if_unsegmented(language: str) -> None:
    if remedy := _UNSEGMENTED.get(language):
        logger.warning("text in %s is cut only at its spaces and punctuation. %s", language, remedy)


def _detokenised_as_version_1(line: str, tokeniser: Tokeniser) -> str:
    if tokeniser.language in _SEGMENTERS:
        spaced = "0-9A-Za-z\xc0-\u052f"
        line = re.sub(f" (?:(?![{spaced}])|(?<![{spaced},.;:!?] ))", "", line)
        return re.sub(r"(?<=[0-9][,.:]) (?=[0-9])", "", line)
    if tokeniser.method == "spacy":
        line = re.sub(r" (?=n't\b)|(?<=\w) (-) (?=\w)", lambda found: found[1] or "", line)
    moses = import_extra("sacremoses", "detokenising").MosesDetokenizer(tokeniser.language)
    return str(moses.detokenize(tokens(line), unescape=False))
