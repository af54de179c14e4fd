"""Warnings of input, or of a language model, that plainly does not fit the grammar.

Unknown words alone are usual. They are a sign when they are most of the words, or when many would
be known if they were prepared in another way.
"""

from __future__ import annotations

import html
import logging
import threading
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from hiero_adj._kernels.grammar.scanner import Scanner
from hiero_adj.corpus import Vocabulary
from hiero_adj.features import LanguageModelFeature
from hiero_adj.grammar import Grammar, RuleBatch

logger = logging.getLogger(__name__)

_WORDS_WATCHED = 2000
_FEWEST_WORDS = 30
_SAMPLE = 500
_UNSPACED = ("CJK", "HIRAGANA", "KATAKANA", "THAI", "LAO", "KHMER", "MYANMAR", "TIBETAN")
_CASE, _TOKENS, _SEGMENTS = "case", "tokenisation", "segmentation into words"
_ESCAPES, _FORMS = "escapes", "Unicode normalisation"


class _Tally:
    """Counts the words that are unknown, by what would make them known."""

    def __init__(self, knows: Callable[[str], bool]) -> None:
        self._knows = knows
        self.words = self.unknown = 0
        self._capitals = self._known_capitals = False
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def add(self, words: Iterable[str]) -> None:
        for word in words:
            if not any(map(str.isalpha, word)):
                continue
            self.words += 1
            known, capitals = self._knows(word), word != word.lower()
            self._capitals |= capitals
            self._known_capitals |= capitals and known
            if not known:
                self.unknown += 1
                for cause, pieces in self._repairs(word):
                    if pieces and all(map(self._knows, pieces)):
                        self._counts[cause] += 1
                        self._examples.setdefault(
                            cause, f"{word!r:.40} but has {' '.join(pieces)!r:.60}"
                        )
                        break

    def difference(self) -> tuple[str, str] | None:
        """How the preparation differs, and an example."""
        for cause, count in self._counts.most_common():
            plain = count >= 3 and count >= self.words / (2 if cause == _SEGMENTS else 25)
            if plain and not (cause == _CASE and self._known_capitals):
                return cause, self._examples[cause]
        return None

    def _repairs(self, word: str) -> Iterable[tuple[str, list[str]]]:
        yield _CASE, [word.lower() if self._capitals else word.capitalize()]
        for form in ("NFC", "NFD"):
            yield _FORMS, [unicodedata.normalize(form, word)]
        yield _ESCAPES, [html.unescape(word)]
        yield _ESCAPES, [word.replace("'", "&apos;")]
        start, end = len(word) - len(word.lstrip('"(“«¿¡')), len(word.rstrip('.,;:!?")”»।،'))
        for inner in word[start:end], word[start:end].lower():
            if len(inner) < len(word):
                yield _TOKENS, [*word[:start], inner, *word[end:]]
        if len(word) > 3 and any(unicodedata.name(c, "").startswith(_UNSPACED) for c in word[:9]):
            yield _SEGMENTS, self._segments(word[:100])

    def _segments(self, word: str) -> list[str]:
        """Its known words, the longest taken first, if several make up most of it."""
        found, start = [], 0
        while start < len(word):
            ends = range(min(start + 12, len(word)), start, -1)
            end = next((end for end in ends if self._knows(word[start:end])), None)
            found += [word[start:end]] if end else []
            start = end or start + 1
        return found if len(found) > 2 and 2 * sum(map(len, found)) > len(word) else []


class InputWatch:
    """Looks at the first words that a decoder reads, and warns at most once."""

    def __init__(self, known: Vocabulary) -> None:
        self._tally: _Tally | None = _Tally(known.__contains__)
        self._lock = threading.Lock()

    def see(self, words: Iterable[str | None]) -> None:
        with self._lock:
            if (tally := self._tally) is None:
                return
            tally.add(filter(None, words))
            warning = None
            if found := tally.difference():
                warning = (
                    f"the input differs from the grammar in {found[0]}: the grammar lacks "
                    f"{found[1]}. Such words are copied. Prepare it like the training text."
                )
            elif tally.words >= _FEWEST_WORDS and tally.unknown > 0.7 * tally.words:
                warning = (
                    f"the grammar lacks {tally.unknown:,} of the input's first {tally.words:,} "
                    "words, which are copied. Check that the input is in its source language, is "
                    "tokenised like the training text, and that it was not filtered for other text."
                )
            if warning:
                logger.warning(warning)
            if warning or tally.words >= _WORDS_WATCHED:
                self._tally = None


def warn_of_unfit_model(grammar: Grammar, model: LanguageModelFeature) -> None:
    """A small model lacks most of a large grammar's words, but not those that rules use most."""
    words, name = grammar.target_vocabulary, model.names[0]

    def tally(ids: Sequence[int]) -> _Tally:
        counted = _Tally(lambda word: model._source.word_id(word) != 0)
        counted.add(words[at] for at in ids[:: 1 + len(ids) // _SAMPLE] if at >= 0)
        return counted

    listed = tally(range(len(words)))
    if found := listed.difference():
        logger.warning(
            f"the language model of {name} differs from the grammar in {found[0]}: it lacks "
            f"{found[1]}. Estimate it on text that is prepared like the training text."
        )
    elif listed.words >= 5 and listed.unknown > 0.6 * listed.words:
        first_rules = Scanner(grammar.trie).take(10 * _SAMPLE)
        used = tally(RuleBatch(**first_rules).target.tolist() if first_rules else [])
        if used.unknown > 0.7 * used.words:
            logger.warning(
                f"the language model of {name} does not know {listed.unknown / listed.words:.0%} "
                "of the grammar's target words. Check that it is of the target language, and of "
                "text that is prepared like the training text."
            )
