"""What a metric is: numbers for each sentence, whose sums give the score of any set of sentences.

That form is all that the significance tests need, so every metric gets them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hiero_adj.support.errors import MissingExtraError, SettingsError

# sacrebleu's other tokenisers download a model.
TOKENIZERS = ("none", "13a", "intl", "char", "zh", "ja-mecab", "ko-mecab")


@dataclass(frozen=True)
class TextOptions:
    """How text is treated before it is compared."""

    tokenize: str = "none"
    lowercase: bool = False

    def __post_init__(self) -> None:
        if self.tokenize not in TOKENIZERS:
            raise SettingsError(
                f"no tokeniser is called {self.tokenize!r}",
                remedy=f"Choose from {', '.join(TOKENIZERS)}.",
            )

    def bleu(self) -> Any:
        """sacrebleu's BLEU with these options, which also lends the other metrics its tokeniser."""
        from sacrebleu.metrics import BLEU

        try:
            return BLEU(tokenize=self.tokenize, lowercase=self.lowercase, force=True)
        except RuntimeError as error:
            raise MissingExtraError(
                f"the {self.tokenize} tokeniser is not installed",
                remedy=f"Run: pip install 'sacrebleu[{self.tokenize[:2]}]'",
            ) from error

    def preprocessor(self) -> Callable[[str], str]:
        tokenise = self.bleu().tokenizer
        return lambda line: str(tokenise(line.lower() if self.lowercase else line)).strip()


@dataclass(frozen=True)
class Segments:
    """For each sentence: its translation, its references, and its source if that is known.

    Blank references are left out; a sentence that has no other has the one reference "".
    """

    hypotheses: Sequence[str]
    references: Sequence[Sequence[str]]
    sources: Sequence[str] | None = None


class CorpusMetric(ABC):
    """A metric that is computed from counts summed over sentences, as BLEU and CER are."""

    name = ""
    """Its key in results; by default, the name of the class."""
    higher_is_better = True
    digits = 2
    settings = ""
    """Whatever else decides the score, for the signature: ``key:value|key:value``."""
    compares: Literal["words", "characters", "text"] = "text"
    """It decides which differences of preparation spoil it. Characters are without spaces."""

    def __init_subclass__(cls) -> None:
        cls.name = vars(cls).get("name", cls.__name__)

    def count(self, hypothesis: str, references: Sequence[str]) -> Sequence[float]:
        """One sentence's counts. The text has been tokenised and lowercased, if that was asked."""
        raise NotImplementedError("the metric defines neither count nor statistics")

    @abstractmethod
    def value(self, totals: NDArray[np.float64]) -> float:
        """The score of summed counts."""

    def statistics(self, segments: Segments, options: TextOptions) -> Sequence[Sequence[float]]:
        """Every sentence's counts. A metric that needs all sentences at once overrides this."""
        prepared = options.preprocessor()
        return [
            self.count(prepared(hypothesis), [prepared(each) for each in references])
            for hypothesis, references in zip(segments.hypotheses, segments.references, strict=True)
        ]

    def signature(self, options: TextOptions, references: int | None) -> str:
        """The settings behind a score. ``references`` is None if sentences differ in that."""
        case = "lc" if options.lowercase else "mixed"
        common = f"nrefs:{references or 'var'}|case:{case}|tok:{options.tokenize}"
        return f"{common}|{self.settings}" if self.settings else common

    def tokenisation(self, options: TextOptions) -> str:
        """What is done to the text, in a few words."""
        if self.compares == "characters":
            return "characters, without spaces"
        return "tokens as given" if options.tokenize == "none" else f"{options.tokenize} tokens"

    def details(self, totals: NDArray[np.float64]) -> str:
        """The parts of the score, in words."""
        return ""


class SentenceMetric(CorpusMetric):
    """The mean of a score for each sentence, taken against the reference that suits it best.

    A sentence without any reference does not count.
    """

    @abstractmethod
    def score(self, hypothesis: str, reference: str) -> float:
        """One translation's score against one reference."""

    def count(self, hypothesis: str, references: Sequence[str]) -> Sequence[float]:
        scores = [self.score(hypothesis, reference) for reference in references if reference]
        return best_of(scores, self.higher_is_better)

    def value(self, totals: NDArray[np.float64]) -> float:
        return ratio(totals)


def best_of(scores: Sequence[float], higher_is_better: bool) -> tuple[float, float]:
    """A sentence's counts towards a mean: its best score and 1, or zeros if it has no score."""
    if not scores:
        return 0.0, 0.0
    return float(np.max(scores) if higher_is_better else np.min(scores)), 1.0


def ratio(totals: NDArray[np.float64]) -> float:
    return float(totals[0] / max(totals[1], 1))
