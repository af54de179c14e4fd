"""BLEU, TER and chrF, computed by sacrebleu and kept as statistics per sentence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj.errors import InputError, MissingExtraError, SettingsError
from hiero_adj.files import PathLike, display_name, read_lines, require_readable

METRICS = {"bleu": "BLEU", "ter": "TER", "chrf": "chrF"}
# sacrebleu's other tokenisers download a model.
TOKENIZERS = ("none", "13a", "intl", "char", "zh", "ja-mecab", "ko-mecab")


@dataclass(frozen=True)
class Score:
    """A corpus-level score, with sacrebleu's signature of the settings behind it."""

    name: str
    score: float
    signature: str
    details: str = ""


class Metric:
    """One metric, bound to references: a list of sentences for each reference translation."""

    def __init__(
        self,
        name: str,
        references: Sequence[Sequence[str]],
        *,
        tokenize: str = "none",
        lowercase: bool = False,
    ) -> None:
        if name.lower() not in METRICS:
            raise SettingsError(f"no metric is called {name!r}", remedy=_choose(list(METRICS)))
        if tokenize not in TOKENIZERS:
            raise SettingsError(f"no tokeniser is called {tokenize!r}", remedy=_choose(TOKENIZERS))
        _check_references(references)
        self.name = METRICS[name.lower()]
        self.higher_is_better = self.name != "TER"
        self._references = [list(reference) for reference in references]
        self._metric = _sacrebleu_metric(self.name, tokenize, lowercase)
        self._metric.num_refs = len(references)
        self.signature = str(self._metric.get_signature())

    def statistics(self, hypotheses: Sequence[str]) -> NDArray[np.float64]:
        """One row for each sentence; the sum of any rows gives those sentences' score."""
        count = len(self._references[0])
        if isinstance(hypotheses, str) or len(hypotheses) != count:
            raise InputError(
                f"expected a list of {count} translations, one for each reference sentence"
            )
        rows = self._metric._extract_corpus_statistics(list(hypotheses), self._references)
        return np.array(rows, dtype=np.float64)

    def from_totals(self, totals: NDArray[np.float64]) -> Score:
        """The score of summed statistics."""
        result = self._metric._compute_score_from_stats(totals.tolist())
        return Score(self.name, result.score, self.signature, result._verbose)


def score(
    hypotheses: Sequence[str],
    references: Sequence[Sequence[str]],
    *,
    metrics: Sequence[str] = tuple(METRICS),
    tokenize: str = "none",
    lowercase: bool = False,
) -> dict[str, Score]:
    """Score translations, by metric name. The text is taken as tokenised unless ``tokenize`` says.

    ``references`` holds one list of sentences for each reference translation.
    """
    bound = [Metric(name, references, tokenize=tokenize, lowercase=lowercase) for name in metrics]
    return {
        metric.name: metric.from_totals(metric.statistics(hypotheses).sum(axis=0))
        for metric in bound
    }


def length_ratio(totals: Sequence[float] | NDArray[np.float64]) -> float:
    """The output's length over the references', from BLEU's summed statistics."""
    return float(totals[0] / max(totals[1], 1))


def read_parallel_lines(
    paths: Sequence[PathLike], *, encoding: str | None = None
) -> list[list[str]]:
    """The lines of files that must have one line for each sentence."""
    require_readable(*paths)
    first = display_name(paths[0])
    files = [list(read_lines(path, encoding=encoding)) for path in paths]
    if not files[0]:
        raise InputError("the file is empty", path=first, remedy="Give one sentence a line.")
    for path, lines in zip(paths, files, strict=True):
        if len(lines) != len(files[0]):
            raise InputError(
                f"it has {len(lines):,} lines, but {first} has {len(files[0]):,}",
                path=display_name(path),
                line=min(len(lines), len(files[0])) + 1,
                remedy="Give one line for each sentence, in the same order.",
            )
    return files


def _sacrebleu_metric(name: str, tokenize: str, lowercase: bool) -> Any:
    from sacrebleu.metrics import BLEU, CHRF

    from hiero_adj.evaluation.ter import FastTER

    if name == "chrF":
        return CHRF(lowercase=lowercase)
    if name == "TER":
        # TER has only its own tokeniser, which stands in for whichever was asked for.
        return FastTER(
            case_sensitive=not lowercase,
            normalized=tokenize != "none",
            asian_support=tokenize in ("char", "zh", "ja-mecab", "ko-mecab"),
        )
    try:
        return BLEU(tokenize=tokenize, lowercase=lowercase, force=True)
    except RuntimeError as error:
        raise MissingExtraError(
            f"the {tokenize} tokeniser is not installed",
            remedy=f"Run: pip install 'sacrebleu[{tokenize[:2]}]'",
        ) from error


def _check_references(references: Sequence[Sequence[str]]) -> None:
    if not references or any(isinstance(lines, str) or not lines for lines in references):
        raise InputError(
            "references must hold a list of sentences for each reference translation",
            remedy="With one reference, pass [sentences].",
        )
    if len({len(lines) for lines in references}) > 1:
        raise InputError("the reference translations differ in their number of sentences")


def _choose(names: Sequence[str]) -> str:
    return f"Choose from {', '.join(names)}."
