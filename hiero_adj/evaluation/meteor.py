"""METEOR (Banerjee and Lavie 2005), matching words by their form and then by their stem.

The weights and the greedy matching are NLTK's. There are no synonyms or paraphrases.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable

from hiero_adj.corpus.text import tokens
from hiero_adj.evaluation.base import SentenceMetric
from hiero_adj.support.errors import SettingsError

_ALPHA, _BETA, _GAMMA = 0.9, 3, 0.5


class Meteor(SentenceMetric):
    """``language`` names one of Snowball's stemmers, or is "none"."""

    name = "METEOR"

    def __init__(self, language: str = "english") -> None:
        import snowballstemmer

        self.settings = f"stem:{language}|alpha:{_ALPHA}|beta:{_BETA}|gamma:{_GAMMA}"
        self._stages: list[Callable[[str], str]] = [str]
        if language in snowballstemmer.algorithms():
            self._stages.append(snowballstemmer.stemmer(language).stemWord)
        elif language != "none":
            raise SettingsError(
                f"METEOR has no stemmer called {language!r}",
                remedy="Give meteor:none to match exact forms only, or choose from "
                f"{', '.join(sorted(snowballstemmer.algorithms()))}.",
            )

    def score(self, hypothesis: str, reference: str) -> float:
        ours, theirs = tokens(hypothesis), tokens(reference)
        matches = self._matches(ours, theirs)
        if not matches:
            return 0.0
        chunks = 1 + sum(then != (i + 1, j + 1) for (i, j), then in itertools.pairwise(matches))
        f_mean = len(matches) / (_ALPHA * len(theirs) + (1 - _ALPHA) * len(ours))
        return 100 * f_mean * (1 - _GAMMA * (chunks / len(matches)) ** _BETA)

    def _matches(self, ours: list[str], theirs: list[str]) -> list[tuple[int, int]]:
        """From the right, each word takes the last of its matches that is still free."""
        matched: dict[int, int] = {}
        for key in self._stages:
            free = defaultdict(list)
            for j in sorted(set(range(len(theirs))) - set(matched.values())):
                free[key(theirs[j])].append(j)
            for i in reversed(range(len(ours))):
                if i not in matched and (places := free[key(ours[i])]):
                    matched[i] = places.pop()
        return sorted(matched.items())
