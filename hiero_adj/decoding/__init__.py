"""The chart decoder, its weights, and the translations that it returns."""

from hiero_adj.decoding.decoder import Decoder, ParsedSentence
from hiero_adj.decoding.derivations import Derivation
from hiero_adj.decoding.nbest import NBestList, Translation
from hiero_adj.decoding.settings import SearchSettings
from hiero_adj.decoding.weights import DEFAULT_WEIGHTS, read_weights, write_weights

__all__ = [
    "DEFAULT_WEIGHTS",
    "Decoder",
    "Derivation",
    "NBestList",
    "ParsedSentence",
    "SearchSettings",
    "Translation",
    "read_weights",
    "write_weights",
]
