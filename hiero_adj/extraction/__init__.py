"""Rule extraction: policies, fractional counts, features and filtering."""

from hiero_adj.extraction.catalogue import POLICIES, load_policy
from hiero_adj.extraction.pipeline import extract_grammar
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
    "MaxEffectiveLength",
    "MaxLength",
    "NoCrossing",
    "NoMasking",
    "Policy",
    "Predicate",
    "SourceSpan",
    "SourceSpans",
    "extract_grammar",
    "load_policy",
]
