"""Measures of how synchronous the adjuncts and trees of a parallel corpus are."""

from hiero_adj.analysis.divergence import AlteredTrees, alter_trees, measure_divergence
from hiero_adj.analysis.gold_pairs import GoldPairs, read_gold_pairs
from hiero_adj.analysis.pairing import Pairing, measure_pairing, pair_adjuncts
from hiero_adj.analysis.results import Analysis, Estimate
from hiero_adj.analysis.sides import AlignedSides, Side, align_sides, read_side
from hiero_adj.analysis.synchrony import compare_with_gold, measure_synchrony
from hiero_adj.analysis.tally import AnalysisSettings

__all__ = [
    "AlignedSides",
    "AlteredTrees",
    "Analysis",
    "AnalysisSettings",
    "Estimate",
    "GoldPairs",
    "Pairing",
    "Side",
    "align_sides",
    "alter_trees",
    "compare_with_gold",
    "measure_divergence",
    "measure_pairing",
    "measure_synchrony",
    "pair_adjuncts",
    "read_gold_pairs",
    "read_side",
]
