"""How well marked spans agree with the links and with each other (Arnoult 2021, chapter 3)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hiero_adj.analysis import categories, correspondence
from hiero_adj.analysis.gold import count_gold, gold_table
from hiero_adj.analysis.gold_pairs import GoldPairs, count_validation, validation_tables
from hiero_adj.analysis.projection import ONE_SIDED, PAIRINGS, TWO_SIDED, Projection
from hiero_adj.analysis.results import Analysis, SentenceScores, Topic
from hiero_adj.analysis.sides import DIRECTIONS, SIDES, AlignedSides, Side
from hiero_adj.analysis.tally import AnalysisSettings, Tally
from hiero_adj.analysis.view import View, role_table
from hiero_adj.corpus import Faults, Links
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.progress import Progress, silent


def measure_synchrony(
    corpus: AlignedSides,
    *,
    gold_pairs: GoldPairs | None = None,
    settings: AnalysisSettings | None = None,
    progress: Progress = silent,
) -> Analysis:
    """Every table for which there is input, and a score for each pair in ``scores``.

    One side at least needs ``spans``. Without ``gold_pairs``, the synchronous pairs are those that
    the pairing procedure finds one to one. A side with ``gold`` is compared with it.
    """
    marked = [at for at, side in enumerate(corpus.sides) if side.spans is not None]
    two_sided = len(marked) == 2
    if not marked:
        raise SettingsError("synchrony needs a parse or marked spans, of one side or both")
    if any(side.gold is not None and side.spans is None for side in corpus.sides):
        raise SettingsError(
            "gold spans are compared with the parse or the marked spans of their side",
            remedy="To measure the gold spans themselves, give them as the marked spans.",
        )
    if gold_pairs is not None:
        if not two_sided:
            raise SettingsError("gold pairs need a parse or marked spans for each side")
        require_same_count(corpus.links, gold_pairs)

    tally = Tally(corpus, settings)
    for number in tally.pairs("Measuring synchrony", progress):
        links = corpus.alignment(number)
        views = View(tally, number, 0, links), View(tally, number, 1, links.reversed())
        if gold_pairs is not None:
            gold_pairs.give_partners(*views)
        for side in marked:
            _count(views[side], views[1 - side], gold_pairs is not None)
    tables = list(_tables(tally, marked, gold_pairs is not None))
    pairs_from = "pairing" if gold_pairs is None else "gold"
    analysis = tally.finish("synchrony", tables, pairs_from=pairs_from if two_sided else None)
    return replace(analysis, scores=_scores(tally))


def compare_with_gold(
    side: Side,
    *,
    faults: Faults | None = None,
    settings: AnalysisSettings | None = None,
    progress: Progress = silent,
) -> Analysis:
    """Tables 3.7 and 3.8, which need no translation: ``side.spans`` against ``side.gold``.

    Sentences that ``faults`` has recorded are skipped.
    """
    if side.spans is None or side.gold is None:
        raise SettingsError("the comparison needs both marked spans and gold spans")
    require_same_count(side.spans, side.gold)
    corpus = AlignedSides(side, Side(), Links.from_sentences([""] * len(side.spans)), faults=faults)
    tally = Tally(corpus, settings)
    for number in tally.pairs("Comparing spans", progress):
        count_gold(View(tally, number, 0, corpus.alignment(number)))
    return tally.finish("synchrony", [gold_table("source", side.closed is not None)])


def _count(view: View, other: View, gold_pairs: bool) -> None:
    """The spans of one side of a pair. Gold pairs are of gold spans, so those are then judged."""
    judged = view.dependents(view.gold if gold_pairs else view.parsed)
    if not gold_pairs:
        correspondence.find_partners(judged, other.dependents(other.parsed))
    for each in judged:
        there = each.partner.words if each.partner else 0
        view.count("alignment", each, each.pairing, there=there)
        view.count("one_sided", each, "all", each.agreement, there=each.image)
        if each.partner and each.pairing == "synchronous":
            view.count("one_sided", each, "synchronous", each.agreement)
            view.count("two_sided", each, each.agreement_with(each.partner), there=there)
        else:
            view.count("one_sided", each, "other", each.agreement)
    correspondence.count_types(view, other, judged)
    categories.count_categories(view, other)
    tight = dict(_count_counterparts(view, other))
    if view.own.gold is not None:
        matches = count_gold(view)
        if gold_pairs:
            count_validation(view, other, tight, matches)


def _count_counterparts(view: View, other: View) -> Iterator[tuple[Projection, str]]:
    """Count and give the case of each tight span."""
    by_links = {(each.linked, each.span.is_adjunct): each for each in other.parsed}
    for each in (each for each in view.dependents(view.parsed) if each.agreement == "tight"):
        same = by_links.get((each.image, each.span.is_adjunct))
        found = same or by_links.get((each.image, not each.span.is_adjunct))
        # Where the other side has no marks, being extractable is all that can be asked.
        case = "synchronous" if same or other.own.spans is None else "switch" if found else "none"
        view.count("counterparts", each, case, there=found.words if found else each.image)
        yield each, case


def _scores(tally: Tally) -> SentenceScores:
    good, adjuncts = (
        np.bincount(tally.occurrences(starts), minlength=len(tally.corpus))
        for starts in (
            [("counterparts", way, "adjunct", "synchronous") for way in DIRECTIONS],
            [("cases", way) for way in DIRECTIONS],
        )
    )
    scores, measured = np.zeros(len(good)), tally.corpus.measured
    mean = good.sum() / max(adjuncts.sum(), 1)
    scores[measured] = ((good + mean) / (adjuncts + 1))[measured]
    return SentenceScores(scores, good, adjuncts)


def _tables(tally: Tally, marked: Sequence[int], gold_pairs: bool) -> Iterator[Topic]:
    sides, ways = tally.corpus.sides, [DIRECTIONS[side] for side in marked]
    paired = len(marked) == 2
    typed = [DIRECTIONS[side] for side in marked if sides[side].dependencies is not None]
    with_gold = [side for side in marked if sides[side].gold is not None]
    found = "in the gold pairs" if gold_pairs else "by the pairing procedure"
    yield role_table(  # Table 3.5
        "one_sided",
        ways,
        ["all", "synchronous", "other"] if paired else ["all"],
        ONE_SIDED,
        title="Agreement with the links on one side",
        about="Percent of spans. tight: one side of a phrase pair. loose: the same, with unlinked "
        "words at an edge. null: no links. fail: the links forbid it."
        + f" A synchronous span is paired one to one, with one of its role, {found}."
        * paired,
    )
    if paired:
        yield role_table(  # Table 3.6
            "two_sided",
            ways,
            TWO_SIDED,
            title="Agreement with the links on both sides",
            about="Percent of synchronous pairs. tight: Hiero can extract it. loose: a "
            "phrase-based model can. src-fail: the span itself is null or fails. trg-fail: its "
            "links miss its partner.",
        )
        yield role_table(  # Table 3.11
            "counterparts",
            ways,
            ["synchronous", "switch", "none"],
            title="Synchronous adjuncts and complements",
            about="Percent of tight spans whose counterpart through the links is a span of the "
            "same role, of the other role, or none.",
        )
        yield role_table(  # Table 3.2
            "alignment",
            ways,
            PAIRINGS,
            title="Alignment of adjuncts and complements",
            about="Percent of spans. synchronous: paired one to one with a span of its role. "
            "switch: with one of the other role. n-m: one of several in a pair.",
        )
    if paired and typed:
        yield correspondence.unaligned_table(tally, typed)
    if len(typed) == 2:
        yield correspondence.similarity_table()
    yield from (correspondence.type_table(tally, way, paired) for way in typed)
    yield from (gold_table(SIDES[side], sides[side].closed is not None) for side in with_gold)
    if gold_pairs and with_gold:
        yield from validation_tables([DIRECTIONS[side] for side in with_gold])
    for way in ways:
        yield from categories.category_tables(tally, way, paired)
