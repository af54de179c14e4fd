"""Rule extraction: policies, fractional counts, features and filtering."""

from typing import TYPE_CHECKING

from hiero_adj.support.lazy import on_first_use

if TYPE_CHECKING:
    from hiero_adj.extraction.catalogue import POLICIES
    from hiero_adj.extraction.clusters import LabelClusters, cluster_labels
    from hiero_adj.extraction.inspection import judge_pairs, span_table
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
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "POLICIES",
    "ExtractionSettings",
    "Extractor",
    "GrammarRequest",
    "LabelClusters",
    "MaxEffectiveLength",
    "MaxLength",
    "NoCrossing",
    "NoMasking",
    "Policy",
    "Predicate",
    "cluster_labels",
    "extract_grammar",
    "judge_pairs",
    "span_table",
]
