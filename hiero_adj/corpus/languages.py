"""Whether a text is in the language that is asked for, by its tag or by its script."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import regex

from hiero_adj.support.errors import InputError

if TYPE_CHECKING:
    from langcodes import Language

# WMT's files say "any" where they mean no language in particular.
_NO_LANGUAGE = (None, "mul", "any")
_SEVERAL_SCRIPTS = {"Jpan": "Hani Hira Kana", "Kore": "Hang Hani", "Hans": "Hani", "Hant": "Hani"}
# Of the two sides' shares of letters in the right script, summed. Japanese for Chinese gains 0.5.
_GAIN_BY_SWAPPING = 0.3


@functools.cache
def _parsed(tag: str) -> Language | None:
    """None if it names no language. So en, eng and EN are equal, and so are cmn and zh."""
    import langcodes  # it is slow to import

    if not langcodes.tag_is_valid(tag):
        return None
    language = langcodes.Language.get(tag).prefer_macrolanguage()
    return None if language.language in _NO_LANGUAGE else language


@functools.cache
def _fit(wanted: str, tag: str) -> int:
    """2 if they are the same, 1 if ``tag`` is a variety of ``wanted``, and otherwise 0."""
    ours, theirs = _parsed(wanted), _parsed(tag)
    if ours is None or theirs is None:
        folded = (each.lower().replace("_", "-") for each in (wanted, tag))
        return 2 * (len(set(folded)) == 1)
    return int(ours == theirs) + bool(
        ours.language == theirs.language
        and ours.territory in (None, theirs.territory)
        and ours.script in (None, theirs.maximize().script)
        and ours.variants in (None, theirs.variants)
    )


def tags_for(wanted: str, tags: Iterable[str]) -> list[str]:
    """The language itself, or else its varieties: en finds en-GB, but pt-BR never pt-PT."""
    fits = {tag: _fit(wanted, tag) for tag in tags}
    return [tag for tag, fit in fits.items() if fit and fit == max(fits.values())]


def is_wider(tag: str, wanted: str) -> bool:
    """As pt is than pt-BR."""
    return _fit(tag, wanted) == 1


def differ(first: str, second: str) -> bool:
    """Whether both name a language, and not the same one. Varieties do not count."""
    ours, theirs = _parsed(first), _parsed(second)
    return ours is not None and theirs is not None and ours.language != theirs.language


def require_right_way_round(
    pairs: Sequence[Sequence[str]], languages: Sequence[str], name: str | None
) -> None:
    """Refuse pairs of which each side is in the other language's script."""
    source, target = ("\n".join(pair[side] for pair in pairs) for side in (0, 1))
    first, second = map(_letters, languages)
    if first is None or second is None or first.pattern == second.pattern:
        return

    def share(letters: regex.Pattern[str], text: str) -> float:
        return len(letters.findall(text)) / max(sum(map(str.isalpha, text)), 1)

    gain = share(second, source) + share(first, target)
    gain -= share(first, source) + share(second, target)
    if gain > _GAIN_BY_SWAPPING:
        raise InputError(
            f"the sides seem swapped: by their scripts, the source is {languages[1]} and the "
            f"target {languages[0]}",
            path=name,
            remedy="Exchange the files, the columns (as in FILE#2,1) or the languages. If a "
            "language is not in its usual script, name that, as in sr-Latn.",
        )


def _letters(tag: str) -> regex.Pattern[str] | None:
    language = _parsed(tag)
    if language is None or not (script := language.maximize().script):
        return None
    classes = "".join(rf"\p{{sc={each}}}" for each in _SEVERAL_SCRIPTS.get(script, script).split())
    try:
        return regex.compile(rf"(?=\p{{L}})[{classes}]")
    except regex.error:  # a script that Unicode lacks
        return None
