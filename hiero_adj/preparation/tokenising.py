"""Raw lines to tokens, and back."""

from __future__ import annotations

import dataclasses
import functools
import html
import importlib.metadata
import importlib.util
import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, replace
from html.entities import html5
from typing import Any

from pydantic import TypeAdapter, ValidationError

from hiero_adj.corpus.escapes import escaped, unescaped
from hiero_adj.corpus.text import tokens
from hiero_adj.preparation import earlier
from hiero_adj.preparation.languages import CHINESE, UNDETERMINED, language_of, lowercased
from hiero_adj.preparation.orthography import Orthography
from hiero_adj.preparation.spacing import SPACE, TOUCH, Spacing, unmarked
from hiero_adj.preparation.splitting import ENTITY, split, tool
from hiero_adj.support.errors import SettingsError, require_range, require_version

SEGMENTERS = ("fugashi", "jieba", "pythainlp")
METHODS = ("auto", "words", *SEGMENTERS, "spacy", "moses", "characters", "none")
VERSION = 3
BOUNDARY = SPACE
"""Among characters, the token for a space and for each end of the line. A real ▁ is doubled."""

_FIRST_SEGMENTERS = {"ja": "fugashi", "zh": "jieba"}
_PACKAGES = {"fugashi": ("fugashi", "unidic-lite"), "jieba": ("rjieba",), "moses": ("sacremoses",)}
_PACKAGES |= {name: (name,) for name in ("pythainlp", "spacy")}
_HYPHEN = f"{TOUCH}-{TOUCH}"
# Full NFKC would also turn ½ into 1⁄2, and Chinese punctuation into ASCII.
_VARIANT_LETTERS = re.compile("[０-９Ａ-Ｚａ-ｚ\uff61-\uff9f\ufb00-\ufb06]+")
_WIDE_IN_A_NUMBER = re.compile(r"(?<=[0-9])[．：](?=[0-9])|(?<=[0-9])，(?=[0-9]{3}(?![0-9]))")
_INVISIBLE = re.compile("[\xad\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_SPACES = re.compile(r"[\s\x00-\x1f\x7f-\x9f\u200b]+")
_STRAIGHT_QUOTES = str.maketrans("‘’‚“”„", "'''\"\"\"")


@dataclass(frozen=True)
class Tokeniser:
    """How one language's text is prepared. ``language`` is a code such as en, ja or fra_Latn.

    ``method`` "auto" is fugashi for Japanese, jieba for Chinese, pythainlp for Thai if that is
    installed, and otherwise "words", which needs no other package. "characters" makes a token of
    each character, and "none" is for text that is tokenised already. ``version`` 1 and 2 have the
    rules of hiero-adj 0.1.0 and 0.2.0, and "moses" is one of those. ``orthography`` is what
    `learn_tokenisers` found in the training text.
    """

    language: str
    _: KW_ONLY
    method: str = "auto"
    normalise: bool = True
    lowercase: bool = True
    version: int = VERSION
    orthography: Orthography = field(default=Orthography(), repr=False)

    def __post_init__(self) -> None:
        require_range("the tokeniser's version", self.version, 1, VERSION)
        object.__setattr__(self, "language", language_of(self.language, shortest=self.version > 1))
        if self.method not in METHODS:
            raise SettingsError(
                f"unknown tokeniser {self.method!r}", remedy=f"Choose among {', '.join(METHODS)}."
            )
        if self.version < {"pythainlp": 2, "characters": 2, "words": 3}.get(self.method, 1):
            raise SettingsError(f"version {self.version} has no tokeniser {self.method!r}")
        if self.method == "auto":
            object.__setattr__(self, "method", self._usual_method())
        if self.method == "moses":
            object.__setattr__(self, "version", min(self.version, 2))
        if self.version < 3 and self.orthography == Orthography():
            object.__setattr__(self, "orthography", earlier.orthography(self.method, self.language))

    def _usual_method(self) -> str:
        if self.version > 1 and self.language in CHINESE:
            return "jieba"
        if self.version > 1 and self.language == "th" and importlib.util.find_spec("pythainlp"):
            return "pythainlp"
        return _FIRST_SEGMENTERS.get(self.language, "words" if self.version > 2 else "moses")

    def tokenise(self, line: str, *, cased: bool = False) -> str:
        """Tokens, separated by spaces. ``cased`` leaves out the lowercasing, as parsers need."""
        line = " ".join(self.as_in_training(self.marked(self.normalised(line))))
        return line if cased else self.folded(line)

    def normalised(self, line: str) -> str:
        """One spelling for letters, spaces and quotation marks, and no invisible characters."""
        if not self.normalise:
            return line
        if self.version > 1 and self.method != "none":
            line = without_entities(without_entities(line))  # text is often escaped twice
        # Where characters are translated, their variants are what is to be learned.
        if self.method != "characters":
            line = _VARIANT_LETTERS.sub(_plain, line)
            line = _WIDE_IN_A_NUMBER.sub(_plain, line) if self.version > 2 else line
            if self.language not in (("ja", *CHINESE) if self.version > 1 else _FIRST_SEGMENTERS):
                line = line.translate(_STRAIGHT_QUOTES)
        line = unicodedata.normalize("NFC", _INVISIBLE.sub("", line))
        return _SPACES.sub(" ", line).strip(" ")

    def pieces(self, line: str) -> list[str]:
        """A normalised line, cut up."""
        if self.method == "characters":
            return _characters(line)
        if self.method == "none":
            return tokens(line)
        if self.version < 3 or self.method == "spacy":
            pieces = earlier.splitter(self.method, self.language, min(self.version, 2))(line)
        else:
            pieces = split(line, self.method, self.orthography)
        # Whatever a tokeniser makes of white space, a token never holds a separator.
        return tokens(" ".join(pieces))

    def marked(self, line: str) -> list[str]:
        """The pieces of a normalised line, with the marks that say how it was spaced."""
        pieces = self.pieces(line)
        if not self.has_spacing:
            return pieces
        words = self.spacing.marked(line, pieces)
        return list(filter(unmarked, words)) if self.orthography.tokenised else words

    def as_in_training(self, words: list[str]) -> list[str]:
        """Marked tokens as the training text has them: without marks, if it came tokenised."""
        if not (self.has_spacing and self.orthography.tokenised):
            return words
        hyphen = self.orthography.hyphen or "-"
        return [hyphen if word == _HYPHEN else unmarked(word) for word in words]

    def folded(self, line: str) -> str:
        """Cased tokens as the models see them: in small letters, if ``lowercase``."""
        if self.lowercase and self.version == 1:
            line = line.lower()
        elif self.lowercase and self.method == "characters":
            # A letter's small form may depend on its neighbours.
            line = " ".join(_characters(lowercased(self.detokenise(line), self.language)))
        elif self.lowercase:
            line = lowercased(line, self.language)
        return escaped(line) if self.orthography.escaped else line

    def detokenise(self, line: str) -> str:
        """Text as people write it. Case is not restored."""
        return "".join(self.written(self.unescaped(tokens(line))))

    def unescaped(self, words: list[str]) -> list[str]:
        """The models' tokens without Moses' escapes, if the training text has them."""
        if not self.orthography.escaped:
            return words
        return [word if word == "@-@" else unescaped(word) for word in words]

    def written(self, words: Sequence[str]) -> list[str]:
        """Each token as it stands in the detokenised text, with any space that comes before it."""
        if self.method == "characters":
            return _written_characters(words)
        if self.method == "none":
            return [f" {word}" if at else word for at, word in enumerate(words)]
        if self.version < 3:
            words = earlier.with_marks(words, self.language)
        return self.spacing.written(words)

    @property
    def has_spacing(self) -> bool:
        return self.method not in ("characters", "none")

    @functools.cached_property
    def spacing(self) -> Spacing:
        return Spacing(self.orthography, self.language, self.method not in ("words", "moses"))

    def knowing(self, **learnt: Any) -> Tokeniser:
        """With these changes to its orthography."""
        return replace(self, orthography=replace(self.orthography, **learnt))

    def load(self) -> None:
        """Load the tool now, so that a missing one is named before any long work."""
        self.tokenise("")
        if self.method in SEGMENTERS:
            tool(self.method)

    def versions(self, side: str) -> dict[str, str]:
        """That of its rules, and those of the packages that decide its cuts."""
        found = {f"{side} tokeniser": f"{self.method} {self.version}"}
        for package in ("regex", *_PACKAGES.get(self.method, ())):
            with suppress(importlib.metadata.PackageNotFoundError):
                found[package] = importlib.metadata.version(package)
        return found

    def to_dict(self) -> dict[str, Any]:
        """Plain values, to store beside a system."""
        return dataclasses.asdict(self)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Tokeniser:
        """The inverse of `to_dict`."""
        require_version("the stored tokeniser", version := stored.get("version", 1), VERSION)
        try:
            return TypeAdapter(cls).validate_python({**stored, "version": version})
        except ValidationError as error:
            cause = f"the stored tokeniser settings are damaged ({error.errors()[0]['msg']})"
            raise SettingsError(cause) from None


AS_IT_IS = Tokeniser(UNDETERMINED, method="none", normalise=False, lowercase=False)


def _plain(found: re.Match[str]) -> str:
    return unicodedata.normalize("NFKC", found[0])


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
