"""Grammars: the packed store, and readers and writers for other decoders' formats."""

from hiero_adj.grammar.conversion import pack_grammar
from hiero_adj.grammar.loading import load_grammar
from hiero_adj.grammar.rules import Gap, GrammarHeader, Rule, RuleBatch
from hiero_adj.grammar.store import Grammar
from hiero_adj.grammar.writing import write_grammar

__all__ = [
    "Gap",
    "Grammar",
    "GrammarHeader",
    "Rule",
    "RuleBatch",
    "load_grammar",
    "pack_grammar",
    "write_grammar",
]
