"""A raw line as the decoder's tokens, with all that is needed to write its translation."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import NamedTuple

from hiero_adj.corpus.text import tokens
from hiero_adj.preparation.elements import Element
from hiero_adj.preparation.glossary import Glossary
from hiero_adj.preparation.languages import CHINESE, lowercased
from hiero_adj.preparation.markup import Piece, pieces_of
from hiero_adj.preparation.spacing import unmarked
from hiero_adj.preparation.tokenising import Tokeniser

_STAND_IN = "X"  # for a piece that is kept: every tokeniser leaves it, and a parser sees a name
_CONTROLS = re.compile(r"[\s\x00-\x1f]")


class Fixed(NamedTuple):
    """Tokens whose translation is ``text``: a glossary's "term", or a kind of `Piece`.

    ``touches`` holds the tokens beside a piece from which no space parts it.
    """

    start: int
    end: int
    text: str
    kind: str
    touches: tuple[int, ...] = ()


@dataclass(frozen=True)
class Passage:
    """What is translated at once: cased and marked ``words``, and the text ``before`` them."""

    words: list[str]
    fixed: list[Fixed] = field(default_factory=list)
    tags: Element = field(default_factory=Element)
    before: str = ""


@dataclass(frozen=True)
class LineReader:
    """Without ``protect``, addresses, placeholders and tags are text like any other."""

    tokeniser: Tokeniser
    protect: bool = False
    glossary: Glossary | None = None

    def passages(self, line: str) -> list[Passage]:
        """At least one. A line is cut at tags such as <br>."""
        if not self.protect:
            return [self._passage([Piece("text", line)], "")]
        spaced = self.tokeniser.language not in ("ja", "ko", "th", "km", "lo", "my", *CHINESE)
        pieces = pieces_of(line.strip(), spaced=spaced)
        found, before = [], ""
        for is_break, group in groupby(pieces, lambda piece: piece.kind == "break"):
            run = list(group)
            whole = "".join(piece.text for piece in run)
            if is_break or not whole.strip():
                before += whole
            else:
                found.append(self._passage(run, before + whole[: -len(whole.lstrip())]))
                before = whole[len(whole.rstrip()) :]
        return [*found, Passage([], before=before)] if before or not found else found

    def of_tokens(self, words: list[str], fixed: Sequence[Fixed]) -> Passage:
        """A line whose tokens must stay as they are. Terms are found apart from ``fixed``."""
        taken = {at for each in fixed for at in range(each.start, each.end)}
        terms = []
        if self.glossary:
            text = " ".join("\0" if at in taken else word for at, word in enumerate(words))
            places = [found.span() for found in re.finditer("[^ ]+", text)]
            terms = [Fixed(*found, "term") for found in self.glossary.matches(text, places)]
        return Passage(words, sorted([*fixed, *terms]))

    def _passage(self, pieces: Sequence[Piece], before: str) -> Passage:
        if len(pieces) == 1 and not self.glossary:
            text = self._normalised(pieces[0].text)
            return Passage(self._tokens(text), before=before)
        text, offsets = "", []
        for previous, piece in pairwise([Piece("text", ""), *(p for p in pieces if p.text)]):
            text += " " * ((previous.kind, piece.kind) == ("close", "open"))
            offsets.append((len(text), piece))
            if piece.kind == "text":
                plain = self._normalised(piece.text)
                text += _CONTROLS.sub(" ", plain) if len(pieces) > 1 else plain
            elif piece.kind in ("word", "ordered"):
                text += _STAND_IN
        kept = {at: piece for at, piece in offsets if piece.kind in ("word", "ordered")}
        located = list(self._located(text, {cut for at in kept for cut in (at, at + 1)}))
        places = [(start, end) for _, start, end in located]
        fixed = [
            Fixed(number, number + 1, kept[start].text, kept[start].kind, _touching(number, places))
            for number, (start, end) in enumerate(places)
            if start in kept and start < end
        ]
        if self.glossary:
            hidden = "".join("\0" if at in kept else each for at, each in enumerate(text))
            fixed += [Fixed(*found, "term") for found in self.glossary.matches(hidden, places)]
        words = [word for word, _, _ in located]
        return Passage(words, sorted(fixed), _elements(offsets, places), before)

    def _normalised(self, text: str) -> str:
        """With the spaces at its ends, and with as many tokens in capitals as in small letters."""
        tokeniser = self.tokeniser
        text = tokeniser.normalised(f"|{text}|")[1:-1]
        if tokeniser.method != "characters" or not tokeniser.lowercase:
            return text
        words = ((word, lowercased(word, tokeniser.language)) for word in text.split(" "))
        return " ".join(word if len(word) == len(small) else small for word, small in words)

    def _tokens(self, text: str) -> list[str]:
        return self.tokeniser.marked(" ".join(tokens(text)))

    def _located(self, text: str, cuts: set[int]) -> Iterator[tuple[str, int, int]]:
        """The tokens with their starts and ends in the text, and cut further at these places."""
        words, end = self._tokens(text), 0
        spelt = list(map(unmarked, words)) if self.tokeniser.has_spacing else words
        if self.tokeniser.method == "characters":
            spelt = [each.lstrip(" ") for each in self.tokeniser.written(words)]
        for word, letters in zip(words, spelt, strict=True):
            start = text.find(letters, end)
            if start < 0:  # the tokeniser has respelt it
                yield word, end, end
                continue
            end = start + len(letters)
            inner = [at for at in range(start + 1, end) if at in cuts]
            for first, last in pairwise([start, *inner, end]):
                yield text[first:last] if inner else word, first, last


def _touching(at: int, places: Sequence[tuple[int, int]]) -> tuple[int, ...]:
    before = at > 0 and places[at - 1][1] == places[at][0]
    after = at + 1 < len(places) and places[at][1] == places[at + 1][0]
    return (at - 1,) * before + (at + 1,) * after


def _elements(offsets: Sequence[tuple[int, Piece]], places: Sequence[tuple[int, int]]) -> Element:
    """A tag inside a token moves to its edge."""
    spelt = [(number, *place) for number, place in enumerate(places) if place[0] < place[1]]
    opened = [Element(start=spelt[0][0], end=spelt[-1][0] + 1) if spelt else Element()]
    for at, piece in offsets:
        if piece.kind == "open":
            after = bisect_right(spelt, at, key=lambda each: each[2])
            start = spelt[after][0] if after < len(spelt) else len(places)
            opened[-1].children.append(element := Element(piece.text, start=start))
            opened.append(element)
        elif piece.kind == "close":
            element = opened.pop()
            element.closing = piece.text
            before = bisect_left(spelt, at, key=lambda each: each[1])
            element.end = spelt[before - 1][0] + 1 if before else 0
    return opened[0]
