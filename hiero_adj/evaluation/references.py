"""Warnings of references that a translation cannot match, however good it is.

Text is never changed to make it match: scores stay those that sacreBLEU would give.
"""

from __future__ import annotations

import html
import logging
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import regex

if TYPE_CHECKING:
    from hiero_adj.grammar import Grammar

logger = logging.getLogger(__name__)

_COMPATIBILITY = "Unicode normalisation (NFKC, as of full-width forms and ligatures)"
_TOKEN_ESCAPES = {"@-@": "-"} | {
    spelling: bracket
    for name, bracket in zip(["LRB", "RRB", "LSB", "RSB", "LCB", "RCB"], "()[]{}", strict=True)
    for spelling in (f"-{name}-", f"-{name.lower()}-")
}
# An escape, also if it was escaped again or tokenised; or else a letter with its marks.
_SYMBOL = regex.compile(
    r"&(?:amp;)*(?:[A-Za-z]{2,8}|#[0-9]{1,7}|#x[0-9A-Fa-f]{1,6});"
    r"|& (?:amp|apos|quot|lt|gt|# ?[0-9]{2,3}) ;|@-@|-(?i:[lr][rsc]b)-|\X"
)


def warn_of_mismatches(
    references: Mapping[str, Sequence[str]], outputs: Mapping[str, Sequence[str]]
) -> None:
    """For scoring. Both map the name of a text to its lines."""
    _warn_of_blanks(references)
    symbols = {name: _symbols(lines) for name, lines in {**references, **outputs}.items()}
    _warn_of_spellings(
        mismatch
        for reference, lines in references.items()
        for output in outputs
        for here, there in [(reference, output), (output, reference)]
        for mismatch in _unmatched(here, symbols[here], there, symbols[there], len(lines))
    )


def warn_of_unfit_references(
    references: Sequence[Sequence[str]], grammars: Iterable[Grammar]
) -> None:
    """For tuning and forced decoding, which compare with the words that the grammars can write."""
    named = numbered(references)
    _warn_of_blanks(named)
    known = _symbols(word for grammar in grammars for word in grammar.target_vocabulary)
    _warn_of_spellings(
        mismatch
        for name, lines in named.items()
        for mismatch in _unmatched(name, _symbols(lines), "the grammar", known, len(lines))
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


def _warn_of_spellings(mismatches: Iterable[tuple[str, str]]) -> None:
    """Once for each cause, with its first example."""
    examples: dict[str, str] = {}
    for cause, example in mismatches:
        examples.setdefault(cause, example)
    for cause, example in examples.items():
        logger.warning(
            f"{example}. The texts differ in {cause}, so such words never match. "
            "Prepare both in the same way."
        )


def _unmatched(
    here: str, ours: Counter[str], there: str, theirs: Counter[str], sentences: int
) -> Iterator[tuple[str, str]]:
    """The cause and an example, for each of our symbols that they only ever spell another way."""
    spellings = {_plain(symbol): symbol for symbol in theirs}
    for symbol, count in ours.most_common():
        plain = _plain(symbol)
        if symbol not in theirs and (plain in spellings or all(each in theirs for each in plain)):
            rival = spellings.get(plain, plain)  # a ligature stands for several symbols
            cause = _cause(symbol, rival)
            # A stray full-width digit or ligature is part of real text; many are a mismatch.
            if cause != _COMPATIBILITY or count * 50 >= sentences:
                yield cause, f"{here} has {_shown(symbol)} where {there} has {_shown(rival)}"


def _symbols(lines: Iterable[str]) -> Counter[str]:
    return Counter(_SYMBOL.findall("\n".join(lines)))


def _unescaped(symbol: str) -> str:
    if len(symbol) > 1 and symbol.startswith("&"):
        return html.unescape(regex.sub("(?<=&)(?:amp;)+(?=.)", "", symbol.replace(" ", "")))
    return _TOKEN_ESCAPES.get(symbol, symbol)


def _plain(symbol: str) -> str:
    return unicodedata.normalize("NFKC", _unescaped(symbol))


def _cause(one: str, other: str) -> str:
    if (_unescaped(one), _unescaped(other)) != (one, other):
        return "their escapes"
    if unicodedata.normalize("NFC", one) == unicodedata.normalize("NFC", other):
        return "Unicode normalisation (composed, NFC, or decomposed, NFD)"
    return _COMPATIBILITY


def _shown(symbol: str) -> str:
    codes = " ".join(f"U+{ord(character):04X}" for character in symbol)
    return repr(symbol) if symbol.isascii() else f"{symbol!r} ({codes})"


def _where(lines: set[int]) -> str:
    more = f" and {len(lines) - 1:,} more" if len(lines) > 1 else ""
    return f"at sentence {min(lines):,}{more}"
