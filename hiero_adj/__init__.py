"""Hierarchical phrase-based translation with adjunct-driven rule extraction.

The public API is what the manual shows: the names below, and those in each subpackage's
``__all__``. They load on first use, so that importing the package costs nothing.
"""

from typing import TYPE_CHECKING

from hiero_adj._version import __version__
from hiero_adj.support.errors import HieroAdjError, InputError, MissingExtraError, SettingsError
from hiero_adj.support.lazy import on_first_use

if TYPE_CHECKING:
    from hiero_adj.corpus import read_corpus
    from hiero_adj.decoding import Decoder, SearchSettings
    from hiero_adj.evaluation import score
    from hiero_adj.experiment import Experiment, Translator, load_config
    from hiero_adj.extraction import ExtractionSettings, extract_grammar
    from hiero_adj.grammar import load_grammar
    from hiero_adj.lm import estimate_lm, load_lm
    from hiero_adj.syntax import read_annotated_corpus
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "Decoder",
    "Experiment",
    "ExtractionSettings",
    "HieroAdjError",
    "InputError",
    "MissingExtraError",
    "SearchSettings",
    "SettingsError",
    "Translator",
    "__version__",
    "estimate_lm",
    "extract_grammar",
    "load_config",
    "load_grammar",
    "load_lm",
    "read_annotated_corpus",
    "read_corpus",
    "score",
]
