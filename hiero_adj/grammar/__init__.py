"""Grammars: the packed store, and readers and writers for other decoders' formats."""

from hiero_adj.grammar.conversion import convert_grammar, read_peer_weights
from hiero_adj.grammar.loading import load_grammar
from hiero_adj.grammar.rules import Gap, Rule, RuleBatch
from hiero_adj.grammar.store import Grammar
from hiero_adj.grammar.writing import write_grammar

__all__ = [
    "Gap",
    "Grammar",
    "Rule",
    "RuleBatch",
    "convert_grammar",
    "load_grammar",
    "read_peer_weights",
    "write_grammar",
]
