"""Links between the words, or the characters, of sentence pairs."""

from hiero_adj.alignment.aligning import AlignmentSettings, align_corpus
from hiero_adj.alignment.symmetrisation import symmetrise

__all__ = ["AlignmentSettings", "align_corpus", "symmetrise"]
