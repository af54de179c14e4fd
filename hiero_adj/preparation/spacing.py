"""Where the spaces between tokens go.

Punctuation is spaced as the training text has it or, if that does not say, as its class in
Unicode suggests. Any other spacing is marked on the token, so that joining need not guess:
￭ on a side that touches its neighbour, and ▁ on a side that has a space. Beside a script without
spaces, where writers differ most, the mark is a token of its own and leaves the words as they are.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import regex

from hiero_adj.preparation.languages import ATTACHED, CHINESE, WIDE
from hiero_adj.preparation.orthography import Orthography

TOUCH, SPACE = "￭", "▁"

_MARKED = regex.compile(rf"([{TOUCH}{SPACE}]?)(.*?)([{TOUCH}{SPACE}]?)", regex.S)
_SIGN = regex.compile(r"[^\p{L}\p{N}]+")
_BRACKET = regex.compile(r"[\p{Ps}\p{Pe}]")
_QUOTES = ('"', "'")
# Of a character at a boundary. W and P are the letters and the punctuation of scripts without
# spaces, and s is any sign that is not listed.
_CLASSES = {
    "W": rf"[{WIDE}&&[\p{{L}}\p{{N}}]]",
    "P": WIDE,
    "0": r"\d",
    "a": r"[\p{L}\p{N}]",
    "(": r"[\p{Ps}«‹“‘¿¡⸘]",
    ")": r"[\p{Pe}\p{Terminal_Punctuation}»›”’…]",
}
_TRAILING = regex.compile(rf"(?<=.)[{ATTACHED}]+$")


class _Token(NamedTuple):
    """Its text between its two marks, and the classes of its first and last characters."""

    before: str
    text: str
    after: str
    first: str
    last: str
    is_sign: bool


@functools.lru_cache(maxsize=1 << 16)
def _token(word: str) -> _Token:
    if word.isalpha():
        return _Token("", word, "", _class(word[0]), _class(word[-1]), False)
    found = _MARKED.fullmatch(word)
    assert found
    before, text, after = found.groups()
    first, last = _class(text[:1]), _class(_TRAILING.sub("", text)[-1:])
    return _Token(before, text, after, first, last, bool(_SIGN.fullmatch(text)))


@functools.cache
def _class(character: str) -> str:
    return next((n for n, each in _CLASSES.items() if regex.match(each, character, regex.V1)), "s")


def unmarked(word: str) -> str:
    """A token's own characters. One that is only a mark has none."""
    return _token(word).text


@dataclass(frozen=True)
class Spacing:
    """``segmented`` says whether the words of scripts without spaces are cut apart."""

    orthography: Orthography
    language: str
    segmented: bool

    def marked(self, line: str, pieces: Sequence[str]) -> list[str]:
        """The pieces of a line as tokens, from which `written` gives the line again."""
        plain, gaps = list(map(_token, pieces)), _gaps(line, pieces)
        usual, found = list(map(self._usual_space, plain, plain[1:])), list(plain)
        if usual == gaps and {*_QUOTES, self.orthography.hyphen}.isdisjoint(pieces):
            return list(pieces)  # as most lines are
        for at, (left, right) in enumerate(pairwise(plain)):
            if usual[at] and not gaps[at] and not self._apart(left, right):
                # A sign that may stand on either side of a word always says which it is.
                on_left = left.is_sign and (left.last == "s" or not right.is_sign)
                if on_left:
                    found[at] = found[at]._replace(after=TOUCH)
                if (right.is_sign and right.first == "s") or not on_left:
                    found[at + 1] = found[at + 1]._replace(before=TOUCH)
        words = [each.before + each.text + each.after for each in found]
        for at, (left, right) in enumerate(pairwise(self._with_guesses(found))):
            if gaps[at] == self._space(left, right):
                continue
            if self._apart(left, right):
                words[at] += f" {SPACE if gaps[at] else TOUCH}"
            elif right.before or self._leans(right)[0] or _is_wide(left.last):
                words[at + 1] = SPACE + words[at + 1]
            else:
                words[at] += SPACE
        return [token for word in words for token in word.split(" ")]

    def written(self, words: Sequence[str]) -> list[str]:
        """Each token as it stands in the text, with any space that comes before it."""
        found, last, mark = [], None, ""
        for token in self._with_guesses(list(map(_token, words))):
            if not token.text:
                found.append("")
                mark = token.before
                continue
            # A mark that is copied from Japanese must not join two English words.
            if last and mark and _is_wide(last.last + token.first):
                last = last._replace(after=mark)
            found.append(" " * bool(last and self._space(last, token)) + token.text)
            last, mark = token, ""
        return found

    def learnt(self, lines: Iterable[tuple[str, Sequence[str]]]) -> Orthography:
        """With the kinds of boundary that these lines, each with its pieces, mostly space alike."""
        counts: Counter[tuple[str, bool]] = Counter()
        for line, pieces in lines:
            pairs = pairwise(map(_token, pieces))
            for (left, right), gap in zip(pairs, _gaps(line, pieces), strict=True):
                if kind := _kind(left, right):
                    counts[kind, gap] += 1
        usual = sorted(key for key, n in counts.items() if n > counts[key[0], not key[1]])
        return replace(
            self.orthography,
            spaced=tuple(kind for kind, gap in usual if gap),
            touching=tuple(kind for kind, gap in usual if not gap),
        )

    @functools.cached_property
    def _known(self) -> dict[str, bool]:
        spaced, touching = self.orthography.spaced, self.orthography.touching
        return dict.fromkeys(spaced, True) | dict.fromkeys(touching, False)

    def _space(self, left: _Token, right: _Token) -> bool:
        marks = left.after + right.before
        return SPACE in marks if marks else self._usual_space(left, right)

    def _usual_space(self, left: _Token, right: _Token) -> bool:
        classes = left.last + right.first
        if classes == "aa" and left.text.isalpha() and right.text.isalpha():
            return True
        if _is_wide(classes):
            if classes in self._known:
                return self._known[classes]
            if "P" in classes or self._is_cjk or (classes == "WW" and self.segmented):
                return False
        return not (self._leans(left)[1] or self._leans(right)[0])

    def _leans(self, token: _Token) -> tuple[bool, bool]:
        """Whether it usually touches the token before it, and the one after."""
        text, known = token.text, self._known
        if not token.is_sign:
            clitic = ("'" in text or "’" in text) and text.lower() in self.orthography.clitics
            return clitic and text[-1] not in "'’", clitic and text[-1] in "'’"
        return (
            not known.get(f"a{text}", token.first != ")"),
            not known.get(f"{text}a", token.last != "("),
        )

    @functools.cached_property
    def _is_cjk(self) -> bool:
        return self.language in ("ja", *CHINESE)

    def _apart(self, left: _Token, right: _Token) -> bool:
        """Whether a mark between the two is a token of its own."""
        classes = left.last + right.first
        return _is_wide(classes) and (self._is_cjk or not set(classes) & set("()s"))

    def _with_guesses(self, found: Sequence[_Token]) -> list[_Token]:
        """Marks for what has none: straight quotes take turns to open and to close, and hyphens
        join their neighbours if the training text was cut at them."""
        guessed, inside = list(found), dict.fromkeys(_QUOTES, False)
        for at, token in enumerate(found):
            before, text, after = token[:3]
            if text in inside:
                following = next((each for each in found[at + 1 : at + 3] if each.text), None)
                ends = at > 0 and (following is None or following.first == ")")
                opens = after == TOUCH if TOUCH in before + after else not (inside[text] or ends)
                inside[text] = opens
                if not before + after:
                    guessed[at] = token._replace(before=TOUCH * (not opens), after=TOUCH * opens)
            elif text == self.orthography.hyphen and not before + after:
                guessed[at] = token._replace(before=TOUCH, text="-", after=TOUCH)
        return guessed


def _is_wide(classes: str) -> bool:
    return "W" in classes or "P" in classes


def _gaps(line: str, pieces: Sequence[str]) -> list[bool]:
    """Whether a space follows each piece but the last."""
    gaps, end = [], 0
    for piece in pieces:
        start = line.find(piece, end)
        gaps.append(start != end)
        end = end if start < 0 else start + len(piece)
    return gaps[1:]


def _kind(left: _Token, right: _Token) -> str | None:
    """The name of a boundary whose spacing differs between languages, such as a? or Wa."""
    classes = left.last + right.first
    if _is_wide(classes):
        return classes
    sign, word = (left, right) if left.is_sign else (right, left)
    if word.is_sign or not sign.is_sign or sign.first == "s" or _BRACKET.match(sign.text):
        return None
    return f"{sign.text}a" if sign is left else f"a{sign.text}"
