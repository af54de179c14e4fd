"""What a derivation is scored by, beside the values that its grammar holds."""

from hiero_adj.features.base import EdgeFeature, RuleFeature, SpanFeature
from hiero_adj.features.crossing import Crossing
from hiero_adj.features.language_model import LanguageModelFeature
from hiero_adj.features.reordering import Distortion, LexicalReordering
from hiero_adj.features.reordering_table import estimate_reordering_table

__all__ = [
    "Crossing",
    "Distortion",
    "EdgeFeature",
    "LanguageModelFeature",
    "LexicalReordering",
    "RuleFeature",
    "SpanFeature",
    "estimate_reordering_table",
]
