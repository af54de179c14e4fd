"""The table of metrics; `Metric`, which binds one to references; and `score` and `measure`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from hiero_adj.evaluation.base import CorpusMetric, Segments, TextOptions
from hiero_adj.evaluation.characters import Accuracy, CharacterErrorRate
from hiero_adj.evaluation.meteor import Meteor, stemmer_of
from hiero_adj.evaluation.references import numbered, require_comparable
from hiero_adj.evaluation.ribes import Ribes
from hiero_adj.evaluation.standard import Bleu, Chrf, DetokenisedBleu, Ter
from hiero_adj.evaluation.word_order import ORDER_METRICS, WordOrder, order_statistics
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.user_code import blaming, load_name

METRICS: dict[str, type[CorpusMetric]] = {
    "bleu": Bleu,
    "ter": Ter,
    "chrf": Chrf,
    "ribes": Ribes,
    "meteor": Meteor,
    "accuracy": Accuracy,
    "cer": CharacterErrorRate,
}
DEFAULT_METRICS = ("bleu", "ter", "chrf")

MetricLike: TypeAlias = str | CorpusMetric
"""A name from the table, "meteor:LANGUAGE", "FILE.py:NAME", or the metric itself."""

_OWN = (*METRICS.values(), DetokenisedBleu, *map(type, ORDER_METRICS))
# Keys that results hold beside the metrics' names, and the arguments of numpy.savez.
_RESERVED = {"sacrebleu", "tau", "lr-kb1", "signatures", "system", "rules", "length"}
_RESERVED |= {"file", "allow_pickle"}


@dataclass(frozen=True)
class Score:
    """A corpus-level score, with the signature of the settings behind it."""

    name: str
    score: float
    signature: str
    details: str = ""


class Metric:
    """One metric, bound to references: a list of sentences for each reference translation.

    A blank line is no reference. ``sources`` are for the metrics that read them.
    """

    def __init__(
        self,
        name: MetricLike,
        references: Sequence[Sequence[str]],
        *,
        tokenize: str = "none",
        lowercase: bool = False,
        sources: Sequence[str] | None = None,
    ) -> None:
        self._metric = metric = load_metric(name)
        self._options = TextOptions(tokenize, lowercase)
        self._references, self._sources = by_sentence(references), sources
        if sources is not None and len(sources) != len(self._references):
            raise InputError("the sources and the references differ in their number of sentences")
        self.name, self.higher_is_better = metric.name, metric.higher_is_better
        self.digits = metric.digits
        count, *more = set(map(len, self._references))
        with _blamed(metric):
            self.signature = metric.signature(self._options, None if more else count)
            self.tokenisation = metric.tokenisation(self._options)

    def statistics(self, hypotheses: Sequence[str]) -> NDArray[np.float64]:
        """One row for each sentence; the sum of any rows gives those sentences' score."""
        count = len(self._references)
        if isinstance(hypotheses, str) or len(hypotheses) != count:
            raise InputError(
                f"expected a list of {count} translations, one for each reference sentence"
            )
        segments = Segments(list(hypotheses), self._references, self._sources)
        with _blamed(self._metric):
            rows = np.array(self._metric.statistics(segments, self._options), dtype=np.float64)
        if rows.ndim != 2 or len(rows) != count:
            raise InputError(f"the metric {self.name} must give a list of counts for each sentence")
        if len(faulty := np.flatnonzero(~np.isfinite(rows).all(axis=1))):
            raise InputError(f"the metric {self.name} gave no number for sentence {faulty[0] + 1}")
        return rows

    def value(self, totals: NDArray[np.float64]) -> float:
        """The score of summed statistics, as a bare number."""
        with _blamed(self._metric):
            return float(self._metric.value(totals))

    def from_totals(self, totals: NDArray[np.float64]) -> Score:
        """The score of summed statistics."""
        with _blamed(self._metric):
            return Score(
                self.name, self.value(totals), self.signature, self._metric.details(totals)
            )


def score(
    hypotheses: Sequence[str],
    references: Sequence[Sequence[str]],
    *,
    metrics: Sequence[MetricLike] = DEFAULT_METRICS,
    tokenize: str = "none",
    lowercase: bool = False,
    sources: Sequence[str] | None = None,
    as_is: bool = False,
) -> dict[str, Score]:
    """Score translations, by metric name. The text is taken as tokenised unless ``tokenize`` says.

    ``references`` holds one list of sentences for each reference translation. Texts that were
    plainly prepared in different ways are refused, unless they are to be scored ``as_is``.
    """
    found = _counted(hypotheses, references, metrics, tokenize, lowercase, sources, as_is)
    return {metric.name: metric.from_totals(rows.sum(axis=0)) for metric, rows in found}


def measure(
    hypotheses: Sequence[str],
    references: Sequence[Sequence[str]],
    *,
    metrics: Sequence[MetricLike] = DEFAULT_METRICS,
    order: WordOrder | None = None,
    tokenize: str = "none",
    lowercase: bool = False,
    sources: Sequence[str] | None = None,
    as_is: bool = False,
) -> dict[str, NDArray[np.float64]]:
    """As `score`, but a row of statistics for each sentence. BLEU is always among the metrics."""
    found = _counted(
        hypotheses, references, ["bleu", *metrics], tokenize, lowercase, sources, as_is
    )
    rows = {metric.name: each for metric, each in found}
    return rows | (order_statistics(order, rows["BLEU"]) if order else {})


def _counted(
    hypotheses: Sequence[str],
    references: Sequence[Sequence[str]],
    metrics: Sequence[MetricLike],
    tokenize: str,
    lowercase: bool,
    sources: Sequence[str] | None,
    as_is: bool,
) -> list[tuple[Metric, NDArray[np.float64]]]:
    """Each metric, bound to the references, with its statistics of the translations."""
    loaded, options = load_metrics(metrics), TextOptions(tokenize, lowercase)
    bound = [Metric(each, references, **asdict(options), sources=sources) for each in loaded]
    if not as_is:
        require_comparable(numbered(references), {"the translation": hypotheses}, loaded, options)
    return [(metric, metric.statistics(hypotheses)) for metric in bound]


def for_language(metric: str, code: str) -> str:
    """A metric's name, with the target's language if it needs one and names none."""
    return f"meteor:{stemmer_of(code)}" if metric.strip().lower() == "meteor" else metric


def load_metrics(metrics: Sequence[MetricLike]) -> list[CorpusMetric]:
    """Each metric once. Results are kept by name, so two that differ may not share one."""
    found: dict[str, CorpusMetric] = {}
    for metric in map(load_metric, dict.fromkeys(metrics)):
        first = found.setdefault(metric.name, metric)
        if (type(first), first.settings) != (type(metric), metric.settings):
            raise SettingsError(
                f"two metrics are called {metric.name}", remedy="Drop or rename one."
            )
    return list(found.values())


def load_metric(metric: MetricLike) -> CorpusMetric:
    if isinstance(metric, str):
        metric = _from_file(*place) if (place := metric_file(metric)) else _built_in(metric)
    taken = str(metric.name).lower()
    if type(metric) not in _OWN and (
        taken in (*METRICS, *_RESERVED) or not re.fullmatch(r"\w[\w.+-]*", taken)
    ):
        raise SettingsError(
            f"a metric of your own cannot be called {metric.name!r}",
            remedy="Choose a name that is not taken, of letters, digits and _ . + -",
        )
    return metric


def metric_file(text: str) -> tuple[Path, str] | None:
    """The file and the name of "FILE.py:NAME"; None for any other text."""
    path, _, name = text.rpartition(":")
    return (Path(path), name) if path.endswith(".py") else None


def by_sentence(references: Sequence[Sequence[str]]) -> list[list[str]]:
    """Each sentence's references that are not blank, or [""] if it has none."""
    if not references or any(isinstance(lines, str) or not lines for lines in references):
        raise InputError(
            "references must hold a list of sentences for each reference translation",
            remedy="With one reference, pass [sentences].",
        )
    if len({len(lines) for lines in references}) > 1:
        raise InputError("the reference translations differ in their number of sentences")
    return [
        [line for line in lines if line and not line.isspace()] or [""]
        for lines in zip(*references, strict=True)
    ]


def length_ratio(totals: Sequence[float] | NDArray[np.float64]) -> float:
    """The output's length over the references', from BLEU's summed statistics."""
    return float(totals[0] / max(totals[1], 1))


def _built_in(text: str) -> CorpusMetric:
    name, _, language = text.strip().lower().partition(":")
    if name == "meteor" and language:
        return Meteor(language)
    if name not in METRICS or language:
        raise SettingsError(
            f"no metric is called {text!r}",
            remedy=f"Choose from {', '.join(METRICS)}, or give FILE.py:NAME.",
        )
    return METRICS[name]()


def _from_file(path: Path, name: str) -> CorpusMetric:
    found = load_name(path, name, CorpusMetric, "metric")
    if not isinstance(found, CorpusMetric):
        raise InputError(
            f"it defines no metric called {name!r}",
            path=path,
            remedy="Subclass SentenceMetric or CorpusMetric, from hiero_adj.evaluation.",
        )
    object.__setattr__(found, "_file", path)  # it may be a frozen dataclass
    return found


def _blamed(metric: CorpusMetric) -> AbstractContextManager[None]:
    path = getattr(metric, "_file", None)
    return blaming(path, "metric") if path else nullcontext()
