"""Every metric's statistics for one output: what reports and significance tests start from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hiero_adj.evaluation.base import TextOptions, ratio
from hiero_adj.evaluation.metrics import DEFAULT_METRICS, Metric, MetricLike, counted, load_metrics
from hiero_adj.evaluation.word_order import WordOrder, lr_kb1, order_statistics


@dataclass(frozen=True)
class Scorer:
    """Turns summed statistics into a score, and says how to show it."""

    value: Callable[[NDArray[np.float64]], float]
    signature: str
    tokenisation: str = "tokens as given"
    higher_is_better: bool = True
    digits: int = 2


_ORDER_SCORERS = {
    "tau": Scorer(ratio, "pairs in order|mean over sentences", digits=3),
    "LR-KB1": Scorer(lr_kb1, "alpha:0.5|tau:pairs in order|lexical:BLEU-1", digits=3),
}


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
    options = TextOptions(tokenize, lowercase)
    bound = counted(hypotheses, references, ["bleu", *metrics], options, sources, as_is=as_is)
    found = {metric.name: rows for metric, rows in bound.items()}
    return found | (order_statistics(order, found["BLEU"]) if order else {})


def scorer(
    name: str,
    references: Sequence[Sequence[str]],
    *,
    tokenize: str = "none",
    lowercase: bool = False,
    metrics: Sequence[MetricLike] = (),
) -> Scorer:
    """The scorer for one of the names that `measure` returns, when given these ``metrics``."""
    if name in _ORDER_SCORERS:
        return _ORDER_SCORERS[name]
    given = {each.name: each for each in load_metrics(metrics)}
    metric = Metric(given.get(name, name), references, tokenize=tokenize, lowercase=lowercase)
    return Scorer(
        metric.value, metric.signature, metric.tokenisation, metric.higher_is_better, metric.digits
    )
