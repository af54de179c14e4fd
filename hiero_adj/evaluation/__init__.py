"""Translation metrics and significance tests."""

from hiero_adj.evaluation.base import CorpusMetric, SentenceMetric
from hiero_adj.evaluation.command import CommandMetric
from hiero_adj.evaluation.differences import Difference, estimate_difference
from hiero_adj.evaluation.measuring import measure
from hiero_adj.evaluation.metrics import Metric, Score, score
from hiero_adj.evaluation.significance import approximate_randomisation, paired_bootstrap
from hiero_adj.evaluation.word_order import WordOrder, kendall_tau

__all__ = [
    "CommandMetric",
    "CorpusMetric",
    "Difference",
    "Metric",
    "Score",
    "SentenceMetric",
    "WordOrder",
    "approximate_randomisation",
    "estimate_difference",
    "kendall_tau",
    "measure",
    "paired_bootstrap",
    "score",
]
