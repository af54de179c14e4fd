"""Warnings of references that a translation cannot match, however good it is.

Text is never changed to make it match: scores stay those that sacreBLEU would give.
"""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from hiero_adj.corpus.mismatches import COMPOSITION, ESCAPES, FORMS, Comparison, words_of

if TYPE_CHECKING:
    from hiero_adj.grammar import Grammar

logger = logging.getLogger(__name__)

# Case and tokens are left to the metrics' own options.
_CASES = ESCAPES, COMPOSITION, FORMS


def warn_of_mismatches(
    references: Mapping[str, Sequence[str]], outputs: Mapping[str, Sequence[str]]
) -> None:
    """For scoring. Both map the name of a text to its lines."""
    _warn_of_blanks(references)
    words = {name: words_of(lines) for name, lines in {**references, **outputs}.items()}
    _warn_once(
        Comparison(here, there, set(words[there]).__contains__, _CASES).add(words[here])
        for reference in references
        for output in outputs
        for here, there in [(reference, output), (output, reference)]
    )


def warn_of_unfit_references(
    references: Sequence[Sequence[str]], grammars: Sequence[Grammar]
) -> None:
    """For tuning and forced decoding, which compare with the words that the grammars can write."""

    def knows(word: str) -> bool:
        return any(word in grammar.target_vocabulary for grammar in grammars)

    _warn_of_blanks(named := numbered(references))
    _warn_once(
        Comparison(name, "the grammar", knows, _CASES).add(words_of(lines))
        for name, lines in named.items()
    )


def numbered(references: Sequence[Sequence[str]]) -> dict[str, Sequence[str]]:
    """Names for references that come without their files'."""
    if len(references) == 1:
        return {"the reference": references[0]}
    return {f"reference {number}": lines for number, lines in enumerate(references, 1)}


def _warn_of_blanks(references: Mapping[str, Sequence[str]]) -> None:
    blanks = {
        name: {at for at, line in enumerate(lines, 1) if not line.strip()}
        for name, lines in references.items()
    }
    everywhere = set.intersection(*blanks.values())
    for name, blank in blanks.items():
        if own := blank - everywhere:
            logger.warning(f"{name} is blank {_where(own)}; only the other references count there.")
    if everywhere:
        which = "every reference" if len(blanks) > 1 else next(iter(blanks))
        logger.warning(f"{which} is blank {_where(everywhere)}, so no word can be right there.")


def _warn_once(comparisons: Iterable[Comparison]) -> None:
    if warning := next(filter(None, map(Comparison.difference, comparisons)), None):
        logger.warning(f"{warning} Such words never match.")


def _where(lines: set[int]) -> str:
    more = f" and {len(lines) - 1:,} more" if len(lines) > 1 else ""
    return f"at sentence {min(lines):,}{more}"
