"""The chart decoder, its weights, and the translations that it returns."""

from hiero_adj.decoding.decoder import Decoder
from hiero_adj.decoding.derivations import Derivation
from hiero_adj.decoding.forest import Forest
from hiero_adj.decoding.guidance import FixedSpan, GuidedLine, guide
from hiero_adj.decoding.nbest import NBestList, Translation
from hiero_adj.decoding.parsing import ParsedSentence
from hiero_adj.decoding.remote import decode_on
from hiero_adj.decoding.settings import SearchSettings
from hiero_adj.decoding.weights import DEFAULT_WEIGHTS, FLAT_WEIGHTS, read_weights, write_weights

__all__ = [
    "DEFAULT_WEIGHTS",
    "FLAT_WEIGHTS",
    "Decoder",
    "Derivation",
    "FixedSpan",
    "Forest",
    "GuidedLine",
    "NBestList",
    "ParsedSentence",
    "SearchSettings",
    "Translation",
    "decode_on",
    "guide",
    "read_weights",
    "write_weights",
]
