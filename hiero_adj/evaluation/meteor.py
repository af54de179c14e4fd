"""METEOR (Banerjee and Lavie 2005), matching words by their form and then by their stem.

The weights and the greedy matching are NLTK's. There are no synonyms or paraphrases.
"""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from hiero_adj.corpus.text import tokens
from hiero_adj.evaluation.base import Segments, SentenceMetric, TextOptions
from hiero_adj.support.errors import SettingsError

_ALPHA, _BETA, _GAMMA = 0.9, 3, 0.5
_STEMMERS = {
    "ar": "arabic", "ca": "catalan", "cs": "czech", "da": "danish", "de": "german", "el": "greek",
    "en": "english", "eo": "esperanto", "es": "spanish", "et": "estonian", "eu": "basque",
    "fa": "persian", "fi": "finnish", "fr": "french", "ga": "irish", "hi": "hindi",
    "hu": "hungarian", "hy": "armenian", "id": "indonesian", "it": "italian", "lt": "lithuanian",
    "nb": "norwegian", "ne": "nepali", "nl": "dutch", "nn": "norwegian", "no": "norwegian",
    "pl": "polish", "pt": "portuguese", "ro": "romanian", "ru": "russian", "sr": "serbian",
    "st": "sesotho", "sv": "swedish", "ta": "tamil", "tr": "turkish", "uk": "ukrainian",
    "yi": "yiddish",
}  # fmt: skip
# These are about a quarter of English text, and a few percent at most of any other.
_ENGLISH = re.compile(
    r"\b(?:the|and|of|to|is|are|was|were|with|that|this|it|you|they|she|his|for|from|have|not)\b"
)


def stemmer_of(code: str) -> str:
    """Snowball's name for a language, or "none" if it has no stemmer for it."""
    import snowballstemmer

    name = _STEMMERS.get(code, "none")
    return name if name in snowballstemmer.algorithms() else "none"


class Meteor(SentenceMetric):
    """``language`` names one of Snowball's stemmers, or is "none".

    Without it, the references must be in English.
    """

    name = "METEOR"
    compares = "words"

    def __init__(self, language: str | None = None) -> None:
        import snowballstemmer

        self._is_assumed, language = language is None, language or "english"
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

    def statistics(self, segments: Segments, options: TextOptions) -> Sequence[Sequence[float]]:
        text = " ".join(itertools.chain(*segments.references)).lower()
        words = re.findall(r"[^\W\d]+", text)
        is_telling = not text.isascii() or (len(words) > 7 and max(map(len, words)) > 3)
        if self._is_assumed and is_telling and len(_ENGLISH.findall(text)) < 0.07 * len(words):
            raise SettingsError(
                "METEOR needs the language to stem, for the references are not plainly English",
                remedy="Write meteor:french, meteor:english or the like; or meteor:none.",
            )
        return super().statistics(segments, options)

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
