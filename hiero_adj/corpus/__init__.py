"""Tokenised text, word links and parallel corpora."""

from hiero_adj._kernels.corpus.vocabulary import Vocabulary
from hiero_adj.corpus.bitext import read_bitext
from hiero_adj.corpus.faults import Faults
from hiero_adj.corpus.links import Links, read_links
from hiero_adj.corpus.parallel import ParallelCorpus, read_corpus
from hiero_adj.corpus.text import Text, read_text
from hiero_adj.support.spilling import spilling

__all__ = [
    "Faults",
    "Links",
    "ParallelCorpus",
    "Text",
    "Vocabulary",
    "read_bitext",
    "read_corpus",
    "read_links",
    "read_text",
    "spilling",
]
