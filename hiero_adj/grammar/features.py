"""The features that other formats give by position, or not at all."""

MOSES_SCORES = ("FgivenE", "LexFgivenE", "EgivenF", "LexEgivenF")
"""The four scores of a Moses table, in its order."""

DERIVED = ("Rule", "Lexical", "Swap", "Count", "Rarity")
"""What follows from a rule's shape and counts, and so needs no column in a Moses table."""


def moses_name(position: int) -> str:
    return MOSES_SCORES[position] if position < len(MOSES_SCORES) else f"Score_{position}"
