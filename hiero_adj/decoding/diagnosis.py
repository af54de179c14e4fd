"""Why a system scores as it does: the best that its forests hold, and the rules that it uses."""

from __future__ import annotations

import functools
from collections.abc import Generator, Iterable, Sequence
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj.decoding.decoder import Decoder
from hiero_adj.decoding.nbest import Translation
from hiero_adj.decoding.parsing import Line, each_line
from hiero_adj.decoding.settings import SHORT_SPAN
from hiero_adj.grammar import Gap, Grammar
from hiero_adj.support.progress import Progress
from hiero_adj.syntax import MarkedSpans, Span

Side = tuple[str | Gap, ...]


def with_oracles(
    decoder: Decoder,
    sentences: Iterable[tuple[Line, Sequence[str]]],
    mbr: int,
    jobs: int,
    progress: Progress,
) -> Generator[tuple[Translation, str], None, None]:
    """Each line's translation, with the text in its forest that is nearest to its references."""

    def search(sentence: tuple[Line, Sequence[str]], stop: Event) -> tuple[Translation, str]:
        return decoder._with_oracle(*sentence, mbr, stop)

    return each_line(search, sentences, jobs, "decoding", progress)


def rule_shares(
    derivations: Iterable[Sequence[dict[str, Any]]],
    marks: MarkedSpans | None,
    others: Sequence[Grammar],
) -> dict[str, NDArray[np.float64]]:
    """For each sentence: how many of how many rules are long, or are in none of the ``others``,
    and how many gaps are filled by adjuncts."""
    uses = list(map(rule_uses, derivations))
    shares: dict[str, Iterable[Sequence[bool]]] = {
        "long_rules": ([use.end - use.start > SHORT_SPAN for use in each] for each in uses)
    }
    if marks is not None:
        shares["adjunct_gaps"] = map(adjunct_gaps, uses, marks)
    if others:
        is_new = functools.cache(functools.partial(_is_new, others))
        shares["new_rules"] = ([is_new(use.source, use.target) for use in each] for each in uses)
    return {
        name: np.array([(sum(each), len(each)) for each in sentences], np.float64)
        for name, sentences in shares.items()
    }


class RuleUse(NamedTuple):
    """A grammar's rule in a derivation, with the source spans of the rule and of its gaps."""

    start: int
    end: int
    gaps: list[tuple[int, int]]
    source: Side
    target: Side


def rule_uses(trees: Sequence[dict[str, Any]]) -> list[RuleUse]:
    """From the trees of `Derivation.to_dict`. Glue and copied words are no rules."""
    uses, pending = [], list(trees)
    while pending:
        pending += (node := pending.pop())["children"]
        if node["kind"] == "rule":
            start, end = node["span"]
            gaps = [tuple(child["span"]) for child in node["children"]]
            uses.append(RuleUse(start, end, gaps, _side(node["source"]), _side(node["target"])))
    return uses


def adjunct_gaps(uses: Iterable[RuleUse], marks: Sequence[Span]) -> list[bool]:
    """For each gap, whether it is filled by exactly one adjunct, or by several in a row."""
    adjuncts = sorted((mark.start, mark.end) for mark in marks if mark.is_adjunct)

    def is_tiled(start: int, end: int) -> bool:
        reached = {start}
        for first, last in adjuncts:
            if first in reached:
                reached.add(last)
        return end in reached

    return [is_tiled(*gap) for use in uses for gap in use.gaps]


def _side(symbols: Sequence[str | int]) -> Side:
    return tuple(Gap(each) if isinstance(each, int) else each for each in symbols)


def _is_new(grammars: Sequence[Grammar], source: Side, target: Side) -> bool:
    return not any(grammar.has_rule(source, target) for grammar in grammars)
