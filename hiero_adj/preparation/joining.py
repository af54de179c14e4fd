"""Decides where tokens are written with a space between them, and where without."""

from __future__ import annotations

from collections.abc import Sequence

import regex

from hiero_adj.preparation.languages import CHINESE

# Unicode's categories say which way most signs lean, in every script.
_OPENING = regex.compile(r"[\p{Ps}¿¡⸘]+")
_CLOSING = regex.compile(r"(?:[\p{Pe}\p{Terminal_Punctuation}…%‰٪°™®]\p{M}*)+")
_QUOTE = regex.compile(r"[\p{Quotation_Mark}--[\p{Pe}「『〝]]|``?|''", regex.V1)
_SINGLE_QUOTES = "'‘’‚`"
_GUILLEMETS = "«»‹›"
_CURRENCY = regex.compile(r"\p{Sc}")
_TIGHT = regex.compile(r"[/\\_་༌]")
_WIDE = r"\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}"
_UNSPACED = regex.compile(
    rf"[[{_WIDE}\uff01-\uff60\p{{Thai}}]--[·\p{{Nd}}\p{{M}}]]\p{{M}}*", regex.V1
)
_SPACED_IN_CJK = regex.compile(r"[\p{Latin}\p{Greek}\p{Cyrillic}\p{Hangul}\p{Inherited}0-9]")
_ENGLISH_CLITIC = regex.compile(r"['’]\p{L}+|n['’]t", regex.I)
_ELIDED = regex.compile(r"\p{L}\p{M}*['’]$")
_ELIDING = ("fr", "it", "ca", "oc", "ga")
_FRENCH_SPACED = regex.compile(r"[?!:;%]+")
_CURRENCY_FIRST = ("en", "ga", "mt", "nl", "tr", "ko", "hi", "th", "id", "ms")


def spaces(words: Sequence[str], language: str, *, hyphens: bool = False) -> list[bool]:
    """For each token, whether a space comes before it. ``hyphens``: the tokeniser cut at those."""
    if language == "ja" or language in CHINESE:
        return [at > 0 and _spaced_in_cjk(words, at) for at in range(len(words))]
    spaced = [at > 0 for at in range(len(words) + 1)]
    quotes = _quotes(words)
    for at, word in enumerate(words):
        before, after = words[at - 1] if at else "", "".join(words[at + 1 : at + 2])
        if at in quotes:
            apart = language == "fr" and word in _GUILLEMETS
            left, right = not apart and not quotes[at], not apart and quotes[at]
        else:
            left, right = _leaning(before, word, after, language, hyphens)
        spaced[at] &= not left
        spaced[at + 1] &= not right
    return spaced[:-1]


def _leaning(before: str, word: str, after: str, language: str, hyphens: bool) -> tuple[bool, bool]:
    """Whether a token touches the one before it, and the one after."""
    follows_number, precedes_number = before[-1:].isdigit(), after[:1].isdigit()
    if _TIGHT.fullmatch(word) or (word == ":" and follows_number and precedes_number):
        return True, True
    if word == "-" and hyphens:
        return (before[-1:].isalnum() and after[:1].isalnum(),) * 2
    if word == "#" or (word == "%" and language == "tr" and not follows_number):
        return False, True
    if _CURRENCY.fullmatch(word):
        return False, precedes_number and (language in _CURRENCY_FIRST or not follows_number)
    if _OPENING.fullmatch(word):
        return bool(_UNSPACED.match(word)), True
    if _CLOSING.fullmatch(word):
        apart = language == "fr" and _FRENCH_SPACED.fullmatch(word) and before not in ("?", "!")
        return not apart, bool(_UNSPACED.match(word)) or (word == "°" and after.upper() in "CF")
    if language == "en" and _ENGLISH_CLITIC.fullmatch(word):
        return True, False
    unspaced = _UNSPACED.match(word) and _UNSPACED.match(regex.sub(r"\p{M}+$", "", before)[-1:])
    return bool(unspaced), language in _ELIDING and bool(_ELIDED.search(word))


def _quotes(words: Sequence[str]) -> dict[int, bool]:
    """Whether each quotation mark opens. Languages disagree on which shape does, so marks of a
    kind take turns. One without a partner is an apostrophe, or part of a longer quotation."""
    kinds: dict[tuple[bool, bool], list[int]] = {}
    for at, word in enumerate(words):
        if _QUOTE.fullmatch(word):
            kinds.setdefault((word in _SINGLE_QUOTES, word in _GUILLEMETS), []).append(at)
    opens = {}
    for (single, _), places in kinds.items():
        inside = False
        for at in places:
            after = "".join(words[at + 1 : at + 2])
            ends = at > 0 and (not after or bool(_CLOSING.fullmatch(after) and after != "..."))
            possessive = single and at > 0 and words[at - 1][-1] == "s" and len(places) % 2
            apostrophe = single and at > 0 and at == places[-1] and words[at - 1][-1].isalpha()
            inside = opens[at] = not (inside or ends or possessive or apostrophe)
    return opens


def _spaced_in_cjk(words: Sequence[str], at: int) -> bool:
    """Only words of other scripts are kept apart."""
    before, word = words[at - 1], words[at]
    if before in ",.:" and at > 1 and words[at - 2][-1].isdigit() and word[0].isdigit():
        return False
    return bool(
        _SPACED_IN_CJK.match(word) and (before[-1] in ",.;:!?" or _SPACED_IN_CJK.match(before[-1]))
    )
