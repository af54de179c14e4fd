"""Warnings of input, or of a language model, that plainly does not fit the grammar."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterable, Sequence

from hiero_adj._kernels.grammar.scanner import Scanner
from hiero_adj.corpus import Vocabulary
from hiero_adj.corpus.mismatches import ENOUGH_WORDS, Comparison
from hiero_adj.features.language_model import LanguageModelFeature
from hiero_adj.grammar import Grammar, RuleBatch

logger = logging.getLogger(__name__)

_SAMPLE = 500


class InputWatch:
    """Looks at the first words that a decoder reads, and warns at most once."""

    def __init__(self, known: Vocabulary) -> None:
        self._seen = Comparison("the input", "the grammar", known.__contains__)
        self._lock, self._done = threading.Lock(), False

    def see(self, words: Iterable[str | None]) -> None:
        with self._lock:
            if self._done:
                return
            warning = self._seen.add(filter(None, words)).difference()
            if not warning and (warning := self._seen.strangeness()):
                warning += " The grammar may also have been filtered for other text."
            if warning:
                logger.warning(f"{warning} Unknown words are copied.")
            self._done = bool(warning) or self._seen.words >= ENOUGH_WORDS


def warn_of_unfit_model(grammar: Grammar, model: LanguageModelFeature) -> None:
    """A small model lacks most of a large grammar's words, but not those that rules use most."""
    words, name = grammar.target_vocabulary, f"the language model of {model.names[0]}"

    def compared(ids: Sequence[int]) -> Comparison:
        comparison = Comparison("the grammar", name, lambda word: model._source.word_id(word) != 0)
        return comparison.add(words[at] for at in ids[:: 1 + len(ids) // _SAMPLE] if at >= 0)

    listed = compared(range(len(words)))
    warning = listed.difference()
    if not warning and listed.strangeness(0.6, fewest=5):
        first_rules = Scanner(grammar.trie).take(10 * _SAMPLE)
        used = RuleBatch(**first_rules).target.tolist() if first_rules else []
        warning = compared(used).strangeness(fewest=1)
    if warning:
        logger.warning(warning)
