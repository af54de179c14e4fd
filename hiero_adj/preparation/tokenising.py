"""Raw lines to tokens, and back."""

from __future__ import annotations

import dataclasses
import functools
import re
import shlex
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from hiero_adj.corpus.text import tokens
from hiero_adj.errors import MissingExtraError, SettingsError, require_version
from hiero_adj.extras import import_extra

METHODS = ("auto", "moses", "spacy", "fugashi", "jieba", "none")
_SEGMENTERS = {"ja": "fugashi", "zh": "jieba"}
_VERSION = 1

# Full NFKC would also turn ½ into 1⁄2, and Chinese punctuation into ASCII.
_VARIANT_LETTERS = re.compile("[０-９Ａ-Ｚａ-ｚ\uff61-\uff9f\ufb00-\ufb06]+")
_INVISIBLE = re.compile("[\xad\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_SPACES = re.compile(r"[\s\x00-\x1f\x7f-\x9f\u200b]+")
_STRAIGHT_QUOTES = str.maketrans("‘’‚“”„", "'''\"\"\"")
# Scripts that are written with spaces, when they occur in Japanese or Chinese.
_SPACED = "0-9A-Za-z\xc0-\u052f"
_NEEDLESS_SPACE = re.compile(f" (?:(?![{_SPACED}])|(?<![{_SPACED},.;:!?] ))")
_SPLIT_NUMBER = re.compile(r"(?<=[0-9][,.:]) (?=[0-9])")
_SPLIT_BY_SPACY = re.compile(r" (?=n't\b)|(?<=\w) (-) (?=\w)")


@dataclass(frozen=True)
class Tokeniser:
    """How one language's text is prepared. ``language`` is a code such as en or ja.

    ``method`` "auto" is fugashi for Japanese, jieba for Chinese and otherwise moses. "none" is for
    text that is tokenised already.
    """

    language: str
    _: KW_ONLY
    method: str = "auto"
    normalise: bool = True
    lowercase: bool = True

    def __post_init__(self) -> None:
        code = re.fullmatch(r"([A-Za-z]{2,3})([-_][A-Za-z0-9]+)*", str(self.language))
        if not code or not isinstance(self.language, str):
            raise SettingsError(
                f"{self.language!r} is not a language code",
                remedy='Use one such as en, fr or ja. In YAML, Norwegian is "no", in quotes.',
            )
        if self.method not in METHODS:
            raise SettingsError(
                f"unknown tokeniser {self.method!r}", remedy=f"Choose among {', '.join(METHODS)}."
            )
        object.__setattr__(self, "language", code[1].lower())
        if self.method == "auto":
            object.__setattr__(self, "method", _SEGMENTERS.get(self.language, "moses"))

    def tokenise(self, line: str, *, cased: bool = False) -> str:
        """Tokens, separated by spaces. ``cased`` leaves out the lowercasing, as parsers need."""
        if self.normalise:
            line = normalised(line, self.language)
        pieces = _splitter(self.method, self.language)(line)
        # Whatever a tokeniser makes of white space, a token never holds a separator.
        line = " ".join(tokens(" ".join(pieces)))
        return line.lower() if self.lowercase and not cased else line

    def detokenise(self, line: str) -> str:
        """Text as people write it. Case is not restored."""
        line = " ".join(tokens(line))
        if self.method == "none":
            return line
        if self.language in _SEGMENTERS:
            return _SPLIT_NUMBER.sub("", _NEEDLESS_SPACE.sub("", line))
        if self.method == "spacy":
            line = _SPLIT_BY_SPACY.sub(lambda found: found[1] or "", line)
        return str(_detokeniser(self.language).detokenize(tokens(line), unescape=False))

    def load(self) -> None:
        """Load the tool now, so that a missing one is named before any long work."""
        _splitter(self.method, self.language)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, to store beside a system."""
        return {"version": _VERSION, **dataclasses.asdict(self)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Tokeniser:
        """The inverse of `to_dict`."""
        settings = dict(stored)
        require_version("the stored tokeniser", settings.pop("version", 1), _VERSION)
        try:
            return cls(**settings)
        except TypeError as error:
            raise SettingsError(f"the stored tokeniser settings are damaged ({error})") from None


def normalised(line: str, language: str) -> str:
    """One spelling for letters, spaces and quotation marks, and no invisible characters."""
    line = _VARIANT_LETTERS.sub(lambda found: unicodedata.normalize("NFKC", found[0]), line)
    line = unicodedata.normalize("NFC", _INVISIBLE.sub("", line))
    if language not in _SEGMENTERS:
        line = line.translate(_STRAIGHT_QUOTES)
    return _SPACES.sub(" ", line).strip(" ")


@functools.cache
def _splitter(method: str, language: str) -> Callable[[str], list[str]]:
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


@functools.cache
def _detokeniser(language: str) -> Any:
    return import_extra("sacremoses", "detokenising").MosesDetokenizer(language)
