"""What smoothing changes: Tables 8 and 9 of Arnoult and Sima'an (2012)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass
from functools import cache

from hiero_adj.decoding import Translation
from hiero_adj.evaluation import score
from hiero_adj.grammar import Gap, Grammar, Rule
from hiero_adj.support.errors import InputError


@dataclass(frozen=True)
class Origins:
    """Rules, by the table that they come from."""

    baseline_only: int = 0
    shared: int = 0
    new_translation: int = 0
    """Generated, with a source side that the baseline knows."""
    new_source: int = 0

    @property
    def total(self) -> int:
        return sum(astuple(self))

    def __str__(self) -> str:
        shares = [count / max(self.total, 1) for count in astuple(self)]
        return (
            f"{self.total:,} rules: {shares[0]:.1%} baseline only, {shares[1]:.1%} shared, "
            f"{shares[2]:.1%} new translations, {shares[3]:.1%} new source sides"
        )


@dataclass(frozen=True, kw_only=True)
class Changes:
    """Sentences, by how two systems' outputs compare. BLEU is None where there are no sentences."""

    different: int
    resegmented: int
    """The same words, from rules over other spans."""
    identical: int
    baseline_bleu: float | None
    """On the sentences that differ, like ``smoothed_bleu``."""
    smoothed_bleu: float | None
    unchanged_bleu: float | None
    """On all the others."""


def used_origins(
    translations: Iterable[Translation], baseline: Grammar, generated: Grammar
) -> Origins:
    """Count each use of a rule in translations that were decoded with ``derivations=True``."""

    @cache
    def options(grammar: Grammar, source: tuple[str | Gap, ...]) -> set[tuple[object, ...]]:
        return {(rule.lhs, rule.source, rule.target) for rule in grammar.rules_for(source)}

    def origin(rule: Rule) -> str:
        key, known = (rule.lhs, rule.source, rule.target), options(baseline, rule.source)
        if key in known:
            return "shared" if key in options(generated, rule.source) else "baseline_only"
        return "new_translation" if known else "new_source"

    nodes = (node for each in translations for piece in each.derivation for node in piece.walk())
    return Origins(**Counter(origin(node.rule) for node in nodes if node.kind == "rule"))


def count_changes(
    baseline: Sequence[Translation],
    smoothed: Sequence[Translation],
    references: Sequence[Sequence[str]],
) -> Changes:
    """Compare translations that were decoded with ``derivations=True``.

    ``references`` holds one list of sentences for each reference translation.
    """
    if len({len(baseline), len(smoothed), *map(len, references)}) > 1:
        raise InputError("the translations and references differ in their number of sentences")
    same = [i for i, each in enumerate(baseline) if each.text == smoothed[i].text]
    different = sorted(set(range(len(baseline))) - set(same))

    def bleu(translations: Sequence[Translation], lines: list[int]) -> float | None:
        if not lines:
            return None
        wanted = [[reference[i] for i in lines] for reference in references]
        return score([translations[i].text for i in lines], wanted, metrics=["BLEU"])["BLEU"].score

    identical = sum(_segments(baseline[i]) == _segments(smoothed[i]) for i in same)
    return Changes(
        different=len(different),
        resegmented=len(same) - identical,
        identical=identical,
        baseline_bleu=bleu(baseline, different),
        smoothed_bleu=bleu(smoothed, different),
        unchanged_bleu=bleu(baseline, same),
    )


def _segments(translation: Translation) -> set[tuple[tuple[int, int], tuple[int, int]]]:
    nodes = (node for piece in translation.derivation for node in piece.walk())
    return {(node.span, node.target_span) for node in nodes if node.kind in ("rule", "copy")}
