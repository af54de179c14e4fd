"""Language codes, and what follows from them for letters."""

from __future__ import annotations

import re
import unicodedata

from hiero_adj.support.errors import SettingsError

UNDETERMINED = "und"
CHINESE = ("zh", "yue", "wuu", "lzh", "gan", "hak", "nan", "hsn")
UNSPACED = (
    r"\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}"
)
"""The scripts that put no space between words, for a character class of the regex package."""
ATTACHED = r"\p{WB=Extend}\p{WB=Format}\p{WB=ZWJ}"
"""Likewise, the combining marks and joiners, at which no word is cut (UAX 29)."""
WIDE = rf"[[{UNSPACED}\uff01-\uff60]--[·\p{{Nd}}{ATTACHED}]]"
"""The class of those scripts' letters and punctuation."""

_DOTLESS_I = ("tr", "az", "crh", "gag")
_IRISH_PREFIX = re.compile(r"\b([nt])(?=[AEIOUÁÉÍÓÚ])")


def language_of(code: str, *, shortest: bool = True) -> str:
    """The language of a code such as fr-CA, fra or fra_Latn, in two letters if it has them."""
    found = re.fullmatch(r"([A-Za-z]{2,3})([-_][A-Za-z0-9]+)*", str(code))
    if not found or not isinstance(code, str):
        raise SettingsError(
            f"{code!r} is not a language code",
            remedy='Use one such as en, fra or ja. In YAML, Norwegian is "no", in quotes.',
        )
    language = found[1].lower()
    if not shortest or len(language) == 2 or language == UNDETERMINED:
        return language
    import langcodes

    # Mandarin (cmn) and Standard Arabic (arb) are what zh and ar usually mean.
    return str(langcodes.Language.get(language).prefer_macrolanguage().language or UNDETERMINED)


def lowercased(text: str, language: str) -> str:
    """In small letters: by Unicode's rules, with those for Turkic I and for Irish nA and tU."""
    if language in _DOTLESS_I:
        text = text.replace("I\u0307", "i").replace("İ", "i").replace("I", "ı")
    elif language == "ga":
        text = _IRISH_PREFIX.sub(r"\1-", text)
    small = text.lower()
    # Some letters, such as ǰ, are one character only when they are small.
    return unicodedata.normalize("NFC", small) if unicodedata.is_normalized("NFC", text) else small


def uppercased(text: str, language: str) -> str:
    if language in _DOTLESS_I:
        text = text.replace("i", "İ")
    elif language == "el":  # words in capitals carry no accent
        text = unicodedata.normalize("NFD", text).replace("\u0301", "")
    return unicodedata.normalize("NFC", text.upper())


def capitalised(word: str, language: str) -> str:
    """With a capital first letter, and the rest as it is."""
    if (language in _DOTLESS_I and word[:1] == "i") or (language == "nl" and word[:2] == "ij"):
        letters = 2 if language == "nl" else 1
        return uppercased(word[:letters], language) + word[letters:]
    return word[:1].title() + word[1:]
