"""Finds that a text was prepared otherwise than the text, grammar or model that it must match.

Unknown words alone are usual. They are a sign when they are most of the words, or when enough of
them would be known if they were spelt in another way. `CASES` lists those ways.
"""

from __future__ import annotations

import html
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from hiero_adj.corpus.escapes import PENN
from hiero_adj.corpus.text import Text
from hiero_adj.support.errors import InputError

Knows: TypeAlias = Callable[[str], bool]

ENOUGH_WORDS = 2000
_FEWEST_WORDS = 30
_PLAIN = 10  # so many words that differ in one way are no chance
_UNSPACED = ("CJK", "HIRAGANA", "KATAKANA", "THAI", "LAO", "KHMER", "MYANMAR", "TIBETAN")
_TOKEN_ESCAPES = {"@-@": "-"} | {escape.upper(): sign for escape, sign in PENN.items()} | PENN
_CJK = "\u3001-\u9fff\uff61-\uff9f"
# An escape is one word even if it was tokenised. So is each letter of a script without spaces.
_WORD = re.compile(
    f"& (?:amp|apos|quot|lt|gt|# ?[0-9]{{2,3}}) ;|[{_CJK}][\u3099\u309a\uff9e\uff9f]?|[^\\s{_CJK}]+"
)


def _other_escapes(word: str, knows: Knows) -> Iterator[str]:
    plain = _TOKEN_ESCAPES.get(word) or html.unescape(word.replace(" ", ""))
    yield plain
    yield html.escape(plain).replace("&#x27;", "&apos;")
    yield from (escape for escape, character in _TOKEN_ESCAPES.items() if character == plain)


def _other_composition(word: str, knows: Knows) -> Iterator[str]:
    yield unicodedata.normalize("NFC", word)
    yield unicodedata.normalize("NFD", word)


def _plain_forms(word: str, knows: Knows) -> Iterator[str]:
    """Which comma or bracket to write is a matter of style, so those do not count."""
    if any(map(str.isalnum, word)):
        yield unicodedata.normalize("NFKC", word)


def _other_case(word: str, knows: Knows) -> Iterator[str]:
    yield word.capitalize() if word.islower() else word.lower()


def _punctuation_apart(word: str, knows: Knows) -> Iterator[str]:
    start, end = len(word) - len(word.lstrip('"(“«¿¡')), len(word.rstrip('.,;:!?")”»।،'))
    if end - start < len(word) and _has_letters(word):
        for inner in word[start:end], word[start:end].lower():
            yield " ".join([*word[:start], inner, *word[end:]])


def _segmented(word: str, knows: Knows) -> Iterator[str]:
    """Its known words, the longest taken first, if several make up most of it."""
    if not any(unicodedata.name(each, "").startswith(_UNSPACED) for each in word[:9]):
        return
    word, found, start = word[:100], [], 0
    while start < len(word):
        ends = range(min(start + 12, len(word)), start, -1)
        end = next((end for end in ends if knows(word[start:end])), None)
        found += [word[start:end]] if end else []
        start = end or start + 1
    if len(word) > 3 and len(found) > 2 and 2 * sum(map(len, found)) > len(word):
        yield " ".join(found)


class Case(NamedTuple):
    """A way in which texts can differ. ``respell`` gives what an unknown word may be in the other
    text. The case holds once it explains ``least`` words, and that ``share`` of all words."""

    cause: str
    respell: Callable[[str, Knows], Iterable[str]]
    least: int
    share: float


# A stray escape, accent or full-width digit is part of real text; many are a mismatch.
SPELLINGS = (
    Case("escapes", _other_escapes, 1, 1 / 500),
    Case("Unicode normalisation (NFC or NFD)", _other_composition, 1, 1 / 500),
    Case("Unicode normalisation (NFKC, as of full-width forms)", _plain_forms, 1, 1 / 500),
)
# A word counts towards the first case that explains it.
CASES = (
    *SPELLINGS,
    CAPITALS := Case("case", _other_case, 3, 1 / 25),
    Case("tokenisation", _punctuation_apart, 3, 1 / 25),
    Case("segmentation into words", _segmented, 3, 1 / 2),
)


class Comparison:
    """The words of ``text`` against those that ``other`` knows. Both are names, for messages.

    If ``other`` is known to be ``cased``, no capitals of the text are a sign: it may be a headline.
    """

    def __init__(
        self,
        text: str,
        other: str,
        knows: Knows,
        cases: Sequence[Case] = CASES,
        cased: bool = False,
    ) -> None:
        self._text, self._other, self._knows, self._cases = text, other, knows, cases
        self.words = self.unknown = 0  # of those with letters: a number is often unknown
        self._cased, self._known_capitals = cased, False
        self._counts: Counter[Case] = Counter()
        self._examples: dict[Case, str] = {}

    def add(self, words: Iterable[str]) -> Comparison:
        for word, count in Counter(words).items():
            known = self._knows(word)
            self._known_capitals |= (known or self._cased) and word != word.lower()
            if _has_letters(word):
                self.words += count
                self.unknown += 0 if known else count
            if not known and (found := next(self._respellings(word), None)):
                case, spelling = found
                self._counts[case] += count
                self._examples.setdefault(case, f"{_shown(word)} but has {_shown(spelling)}")
        return self

    def sample(self, text: Text) -> Comparison:
        """Adds words from all through a text."""
        ids = text.words[:: 1 + len(text.words) // ENOUGH_WORDS].tolist()
        return self.add(text.vocabulary[at] for at in ids)

    def check(self) -> str | None:
        """Refuses a plain difference. Gives the message for one that rests on a few words."""
        if cause := self.difference(plain=True):
            raise InputError(cause)
        return self.difference()

    def difference(self, *, plain: bool = False) -> str | None:
        """A message on the commonest case that holds, with an example."""
        for case, count in self._counts.most_common():
            if case is CAPITALS and self._known_capitals:
                continue  # both texts have capitals, if not in the same words
            if count >= max(_PLAIN if plain else case.least, case.share * self.words):
                return (
                    f"{self._text} differs from {self._other} in {case.cause}: {self._other} "
                    f"lacks {self._examples[case]}. Prepare both in the same way."
                )
        return None

    def strangeness(self, share: float = 0.7, fewest: int = _FEWEST_WORDS) -> str | None:
        """A message, if over this share of the words is unknown, whatever the cause."""
        if self.words < fewest or self.unknown <= share * self.words:
            return None
        return (
            f"{self._other} lacks {self.unknown:,} of {self.words:,} words in {self._text}. "
            "Check that both are in the same language, and prepared in the same way."
        )

    def _respellings(self, word: str) -> Iterator[tuple[Case, str]]:
        for case in self._cases:
            for spelling in case.respell(word, self._knows):
                if all(map(self._knows, spelling.split(" "))):
                    yield case, spelling


def words_of(lines: Iterable[str]) -> list[str]:
    return _WORD.findall("\n".join(lines))


def _has_letters(word: str) -> bool:
    return any(map(str.isalpha, word))


def _shown(word: str) -> str:
    """Composed and decomposed letters look alike, so a combining mark is spelt out."""
    return "".join(ascii(c)[1:-1] if unicodedata.combining(c) else c for c in repr(word[:60]))
