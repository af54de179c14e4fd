"""Rule extraction: policies, fractional counts, features and filtering."""

from hiero_adj.extraction.catalogue import POLICIES, load_policy
from hiero_adj.extraction.clusters import LabelClusters, cluster_labels, load_clusters
from hiero_adj.extraction.inspection import JudgedPair, SpanTable, judge_pairs, span_table
from hiero_adj.extraction.pipeline import Extractor, GrammarRequest, extract_grammar
from hiero_adj.extraction.policies import (
    MaxEffectiveLength,
    MaxLength,
    NoCrossing,
    NoMasking,
    Policy,
    Predicate,
)
from hiero_adj.extraction.settings import ExtractionSettings
from hiero_adj.extraction.spans import SourceSpan, SourceSpans
from hiero_adj.extraction.summary import ExtractionSummary

__all__ = [
    "POLICIES",
    "ExtractionSettings",
    "ExtractionSummary",
    "Extractor",
    "GrammarRequest",
    "JudgedPair",
    "LabelClusters",
    "MaxEffectiveLength",
    "MaxLength",
    "NoCrossing",
    "NoMasking",
    "Policy",
    "Predicate",
    "SourceSpan",
    "SourceSpans",
    "SpanTable",
    "cluster_labels",
    "extract_grammar",
    "judge_pairs",
    "load_clusters",
    "load_policy",
    "span_table",
]
