"""Preordering with a latent reordering grammar (Arnoult 2021, chapter 5), and a network."""

from hiero_adj.preordering.gold import gold_permutations, gold_reordered, read_linked_source
from hiero_adj.preordering.grammar import ReorderingGrammar
from hiero_adj.preordering.inspection import grammar_size, rule_entropy, top_rewritings
from hiero_adj.preordering.parsing import Preorderer
from hiero_adj.preordering.scoring import PreorderingScores, evaluate_preordering, label_precision
from hiero_adj.preordering.settings import PreorderSettings
from hiero_adj.preordering.training import train_reordering_grammar

__all__ = [
    "PreorderSettings",
    "Preorderer",
    "PreorderingScores",
    "ReorderingGrammar",
    "evaluate_preordering",
    "gold_permutations",
    "gold_reordered",
    "grammar_size",
    "label_precision",
    "read_linked_source",
    "rule_entropy",
    "top_rewritings",
    "train_reordering_grammar",
]
