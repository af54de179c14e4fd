"""Refuses input, or a language model, that plainly does not fit the grammar."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterable, Sequence

from hiero_adj._kernels.grammar.scanner import Scanner
from hiero_adj.corpus import Vocabulary
from hiero_adj.corpus.mismatches import ENOUGH_WORDS, Comparison
from hiero_adj.features.language_model import LanguageModelFeature
from hiero_adj.grammar import Grammar, RuleBatch
from hiero_adj.support.errors import InputError

logger = logging.getLogger(__name__)

_SAMPLE = 500


class InputWatch:
    """Looks at the first words that a decoder reads. It warns once of a sign that is no proof."""

    def __init__(self, known: Vocabulary) -> None:
        self._known, self._lock, self._warned = known, threading.Lock(), False
        self._seen = self._comparison()

    def see(self, words: Iterable[str | None]) -> None:
        with self._lock:
            if self._seen.words >= ENOUGH_WORDS:
                return
            try:
                warning = self._seen.add(filter(None, words)).check()
            except InputError:
                self._seen = self._comparison()  # the caller may go on with sound text
                raise
            if not self._warned and (warning := warning or self._seen.strangeness()):
                logger.warning(f"{warning} Unknown words are copied.")
                self._warned = True

    def _comparison(self) -> Comparison:
        sample = [self._known[at] for at in _spread(range(len(self._known)))]
        cased = sum(word != word.lower() for word in sample) > len(sample) / 20
        return Comparison("the input", "the grammar", self._known.__contains__, cased=cased)


def check_model(grammar: Grammar, model: LanguageModelFeature, *, is_main: bool) -> None:
    """A small model lacks most of a large grammar's words, but not those that rules use most.

    Only the main model is refused: a further one may be meant to know little.
    """
    words, name = grammar.target_vocabulary, f"the language model of {model.names[0]}"

    def compared(ids: Sequence[int]) -> Comparison:
        comparison = Comparison("the grammar", name, lambda word: model.word_id(word) != 0)
        return comparison.add(words[at] for at in _spread(ids) if at >= 0)

    listed = compared(range(len(words)))
    warning, cause = listed.difference(), listed.difference(plain=True)
    if not warning and listed.strangeness(0.6, fewest=5):
        first_rules = Scanner(grammar.trie).take(10 * _SAMPLE)
        used = compared(RuleBatch(**first_rules).target.tolist() if first_rules else [])
        warning = used.strangeness(fewest=1)
        cause = listed.strangeness(0.85, fewest=10) and used.strangeness(0.85, fewest=10)
    if cause and is_main:
        raise InputError(cause, path=model.model.path)
    if warning:
        logger.warning(warning)


def _spread(ids: Sequence[int]) -> Sequence[int]:
    return ids[:: 1 + len(ids) // _SAMPLE]
