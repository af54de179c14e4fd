"""Fits a pair of tokenisers to a training corpus, and stores them."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

import regex

from hiero_adj.corpus.escapes import is_escaped
from hiero_adj.preparation.languages import WIDE, lowercased
from hiero_adj.preparation.orthography import learn_words, looks_tokenised
from hiero_adj.preparation.tokenising import Tokeniser
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files import PathLike, read_lines, write_lines

SAMPLE = 50_000
"""How many pairs are learnt from. A fifth of them is enough for the spacing."""

_WIDE_RUN = regex.compile(rf"(?:[{WIDE}&&\p{{L}}]\p{{M}}*)+", regex.V1)
_LONGEST_MEAN_WORD = 8


def learn_tokenisers(
    source: Tokeniser,
    target: Tokeniser,
    pairs: Iterable[Sequence[str]],
    *,
    tokenised: bool = False,
) -> tuple[Tokeniser, Tokeniser]:
    """The two tokenisers, with what the first pairs show. ``tokenised`` pairs are to be matched."""
    sample = list(islice(pairs, SAMPLE))
    sides = [[pair[side] for pair in sample] for side in (0, 1)]
    learnt = [_words(*side, tokenised) for side in zip((source, target), sides, strict=True)]
    raw = [each.orthography for each in learnt if not each.orthography.tokenised]
    for at, each in enumerate(learnt):
        if each.orthography.tokenised or not each.has_spacing:
            continue
        # An abbreviation gets the same tokens on both sides, and so does a name such as Macy's.
        clitics = {clitic for side in raw for clitic in side.clitics if clitic[0] in "'’"}
        each = each.knowing(
            abbreviations=tuple(sorted({word for side in raw for word in side.abbreviations})),
            clitics=tuple(sorted({*each.orthography.clitics, *clitics})),
        )
        lines = map(each.normalised, sides[at][:: 1 + 5 * len(sample) // SAMPLE])
        orthography = each.spacing.learnt((line, each.pieces(line)) for line in lines)
        learnt[at] = replace(each, orthography=orthography)
    return learnt[0], learnt[1]


def _words(tokeniser: Tokeniser, lines: list[str], tokenised: bool) -> Tokeniser:
    escaped = tokenised and tokeniser.version > 1 and is_escaped(map(str.encode, lines))
    if tokeniser.version > 2 and tokeniser.has_spacing:
        plain = replace(tokeniser, normalise=tokeniser.normalise or escaped)
        lines = [lowercased(plain.normalised(line), tokeniser.language) for line in lines]
        if tokeniser.method == "words" and not tokenised:
            _require_spaces(lines[:1000], tokeniser.language)
        words = learn_words(lines, tokenised=tokenised or looks_tokenised(lines))
        tokeniser = replace(tokeniser, orthography=words)
    return tokeniser.knowing(escaped=escaped)


def _require_spaces(lines: list[str], language: str) -> None:
    runs = [run for line in lines for run in _WIDE_RUN.findall(line)]
    letters = sum(each.isalpha() for run in runs for each in run)
    if letters > max(_LONGEST_MEAN_WORD * len(runs), sum(map(len, lines)) / 3):
        raise SettingsError(
            f"the text in {language} has no spaces between its words",
            remedy="Japanese is ja and Chinese zh. For Thai: python -m pip install pythainlp. "
            "Segment any other language first, or use characters as tokens.",
        )


def write_tokenisers(tokenisers: Sequence[Tokeniser], path: PathLike) -> None:
    stored = {"source": tokenisers[0].to_dict(), "target": tokenisers[1].to_dict()}
    write_lines([json.dumps(stored, indent=2, ensure_ascii=False)], path)


def read_tokenisers(path: PathLike) -> tuple[Tokeniser, Tokeniser]:
    """Those of the source and of the target, from a tokenisers.json."""
    try:
        stored = json.loads("".join(read_lines(path)))
        return Tokeniser.from_dict(stored["source"]), Tokeniser.from_dict(stored["target"])
    except (AttributeError, LookupError, TypeError, ValueError):
        remedy = "Prepare the training corpus again."
        raise InputError("these are not two tokenisers", path=path, remedy=remedy) from None
