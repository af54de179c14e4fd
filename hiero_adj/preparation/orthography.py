"""What a training text shows of how its language is written, and how that is learnt."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import regex

# A word, with any one sign that stands directly before it, and directly after it.
_WORD = regex.compile(
    r"([^\w\s]?)(?<!\w)([\p{L}\p{M}]++(?:[^\w\s][\p{L}\p{M}]++)*+)(?!\w)([^\w\s]?)"
)
_INNER_SIGN = regex.compile(r"[^\w\s]")
_PUNCTUATION = regex.compile(r'[\p{Terminal_Punctuation}¿¡"“”«»…]')
_STOP = regex.compile(r"( ?)[,.、。，](?= |$)")
_STOPPED = regex.compile(r"(?<![^\s(])(\p{L}{1,6})\.(?=,? \w)")
_ELISION = regex.compile(r"(\w+?['’])(\w\w.*)")
_ENCLITIC = regex.compile(r"(.*\w\w)(['’]\w{1,3})")
_FREE_CLITIC = regex.compile(r"(?<!\S)(?:\p{L}+['’]|(['’]\p{L}{1,3}|n['’]t))(?!\S)")
_NO_HOST = regex.compile(r"[,.?!]?")


@dataclass(frozen=True, kw_only=True)
class Orthography:
    """The empty one goes by Unicode's classes of characters alone.

    Attributes:
        first_letters: signs that are letters at the start of a word.
        last_letters: and at its end. Between two letters most signs are, without being learnt.
        abbreviations: words that keep their full stop.
        clitics: parts of a word that are tokens of their own, such as l' and 's.
        spaced: the kinds of boundary that have a space, by the names in `spacing`.
        touching: those that have none.
        tokenised: whether the text came as tokens. It then shows no spacing, and lacks its marks.
        hyphen: the token for a hyphen inside a word, if such text is cut there.
        escaped: whether such text has Moses' escapes.
    """

    first_letters: str = ""
    last_letters: str = ""
    abbreviations: tuple[str, ...] = ()
    clitics: tuple[str, ...] = ()
    spaced: tuple[str, ...] = ()
    touching: tuple[str, ...] = ()
    tokenised: bool = False
    hyphen: str = ""
    escaped: bool = False


def looks_tokenised(lines: Sequence[str]) -> bool:
    """Whether so many commas and full stops stand apart that the spaces are not the writers'."""
    spaces = Counter(space for line in lines for space in _STOP.findall(line))
    return spaces[" "] > 0.2 * spaces.total()


def learn_words(lines: Sequence[str], *, tokenised: bool) -> Orthography:
    """Which signs belong to words, and where words are cut. The lines are in small letters."""
    found = Counter(word for line in lines for word in _WORD.findall(line))
    totals: Counter[str] = Counter()
    for (_, word, _), count in found.items():
        totals[word] += count
    clitics = _free_clitics(lines) if tokenised else set()
    first, last = (_letters(found, totals, at) - set("'’" if clitics else "") for at in (0, 2))
    if not (tokenised or set("'’") & (first | last)):
        clitics = _attached_clitics(totals)
    # A full stop that ends a line says nothing of the word before it.
    stopped = Counter(word for line in lines for word in _STOPPED.findall(line))
    abbreviations = (f"{word}." for word, n in stopped.items() if n > max(2, 0.7 * totals[word]))
    return Orthography(
        first_letters="".join(sorted(first)),
        last_letters="".join(sorted(last)),
        abbreviations=tuple(sorted(abbreviations)),
        clitics=tuple(sorted(clitics)),
        tokenised=tokenised,
        hyphen=_hyphen(lines, totals) if tokenised else "",
    )


def _letters(found: Counter[tuple[str, str, str]], totals: Counter[str], edge: int) -> set[str]:
    """Punctuation comes and goes at a word's edge, whereas a letter is there whenever the word is.

    Some words are always followed by a comma, so such signs must also be common inside words.
    """
    beside: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for parts, count in found.items():
        if parts[edge] not in ("", *".-()[]{}", parts[2 - edge]) and totals[parts[1]] > 1:
            beside[parts[edge]][parts[1]] += count
    inside = Counter(sign for word in totals for sign in set(_INNER_SIGN.findall(word)))
    letters = set()
    for sign, words in beside.items():
        bound = [count for word, count in words.items() if count > 0.8 * totals[word]]
        possible = inside[sign] > len(words) or not _PUNCTUATION.match(sign)
        if possible and len(bound) > 1 and sum(bound) > 0.4 * words.total():
            letters.add(sign)
    return letters


def _attached_clitics(words: Counter[str]) -> set[str]:
    """The parts before or after an apostrophe whose other part is often a word by itself."""
    hosts = defaultdict(list)
    for word in words:
        if found := _ELISION.fullmatch(word):
            hosts[found[1]].append(len(found[2]) > 2 and found[2] in words)
        if found := _ENCLITIC.fullmatch(word):
            hosts[found[2]].append(found[1] in words)
    return {clitic for clitic, free in hosts.items() if sum(free) >= max(3, len(free) / 4)}


def _free_clitics(lines: Sequence[str]) -> set[str]:
    """Tokens with an apostrophe at their edge, unless they occur with no word to lean on."""
    clitics, hostless = Counter[str](), 0
    for line in lines:
        for found in _FREE_CLITIC.finditer(line):
            before, after = line[: found.start()].split(), line[found.end() :].split()
            clitics[found[0]] += 1
            hostless += bool(_NO_HOST.fullmatch("".join(before[-1:] if found[1] else after[:1])))
    if hostless > 0.03 * clitics.total():
        return set()
    return {clitic for clitic, count in clitics.items() if count > clitics.total() / 5000}


def _hyphen(lines: Sequence[str], words: Counter[str]) -> str:
    inside = sum(count for word, count in words.items() if "-" in word)
    apart = (each for each in ("@-@", "-") if sum(f" {each} " in s for s in lines) > 3 * inside)
    return next(apart, "")
