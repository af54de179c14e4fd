"""Tokenising, parsing and aligning raw text. The tools are extras, loaded when they are used."""

from hiero_adj.alignment.aligning import align_corpus
from hiero_adj.alignment.symmetrisation import symmetrise
from hiero_adj.preparation.parsing import parse_text
from hiero_adj.preparation.pipeline import PreparationSettings, prepare_corpus
from hiero_adj.preparation.texts import tokenise_corpus, tokenise_file
from hiero_adj.preparation.tokenising import Tokeniser

__all__ = [
    "PreparationSettings",
    "Tokeniser",
    "align_corpus",
    "parse_text",
    "prepare_corpus",
    "symmetrise",
    "tokenise_corpus",
    "tokenise_file",
]
