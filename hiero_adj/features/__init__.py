"""What a derivation is scored by, beside the values that its grammar holds."""

from hiero_adj.features.base import EdgeFeature, Feature, RuleFeature, SpanFeature
from hiero_adj.features.language_model import LanguageModelFeature
from hiero_adj.features.loading import load_feature
from hiero_adj.features.matches import Matches, Spans
from hiero_adj.features.reordering import Distortion, LexicalReordering
from hiero_adj.features.reordering_table import estimate_reordering_table
from hiero_adj.features.rules import Rules, Sides
from hiero_adj.features.sentence import Sentence

__all__ = [
    "Distortion",
    "EdgeFeature",
    "Feature",
    "LanguageModelFeature",
    "LexicalReordering",
    "Matches",
    "RuleFeature",
    "Rules",
    "Sentence",
    "Sides",
    "SpanFeature",
    "Spans",
    "estimate_reordering_table",
    "load_feature",
]
