"""The chart decoder, its weights, and the translations that it returns."""

from hiero_adj.decoding.decoder import Decoder
from hiero_adj.decoding.forest import Forest
from hiero_adj.decoding.guidance import FixedSpan, GuidedLine, guide
from hiero_adj.decoding.nbest import NBestList, Translation
from hiero_adj.decoding.remote import decode_on
from hiero_adj.decoding.settings import SearchSettings
from hiero_adj.decoding.weights import DEFAULT_WEIGHTS

__all__ = [
    "DEFAULT_WEIGHTS",
    "Decoder",
    "FixedSpan",
    "Forest",
    "GuidedLine",
    "NBestList",
    "SearchSettings",
    "Translation",
    "decode_on",
    "guide",
]
