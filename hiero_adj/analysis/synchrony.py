"""How well marked spans agree with the links and with each other (Arnoult 2021, chapter 3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hiero_adj.analysis.categories import category_figures, count_categories
from hiero_adj.analysis.correspondence import (
    alignment_figures,
    count_alignments,
    find_partners,
    similarity_figures,
    type_figures,
    unaligned_figures,
)
from hiero_adj.analysis.figures import SentenceScores
from hiero_adj.analysis.gold import (
    ROLES,
    Attachments,
    GoldPairs,
    Partners,
    count_gold,
    gold_figures,
    role,
)
from hiero_adj.analysis.phrases import Phrases, SidePhrases
from hiero_adj.analysis.projection import ONE_SIDED, TWO_SIDED, Projection
from hiero_adj.analysis.results import Analysis
from hiero_adj.analysis.sides import DIRECTIONS, SIDES, AlignedSides, Side
from hiero_adj.analysis.tally import AnalysisSettings, Figures, Tally, share_table
from hiero_adj.analysis.validation import count_validation, information_figures, projection_figures
from hiero_adj.corpus import Faults, Links
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import Span

_COUNTERPARTS = ("synchronous", "switch", "none")
_STATES = ("all", "synchronous", "other")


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
    syntax = [SidePhrases(side) for side in corpus.sides]
    for number in tally.sentences("Measuring synchrony", progress):
        _count_pair(tally, corpus, number, marked, gold_pairs, [each[number] for each in syntax])

    ways = [DIRECTIONS[at] for at in marked]
    parts = [_one_sided(ways, two_sided, gold_pairs is not None)]
    typed = [DIRECTIONS[at] for at in marked if syntax[at].typed]
    with_gold = [at for at in marked if corpus.sides[at].gold is not None]
    if two_sided:
        parts += [_two_sided(), _counterparts(), alignment_figures()]
        if typed:
            parts.append(unaligned_figures(tally, typed))
        if len(typed) == 2:
            parts.append(similarity_figures())
    parts += [type_figures(tally, way, two_sided) for way in typed]
    parts += [gold_figures(SIDES[at], syntax[at].knows_function_words) for at in with_gold]
    if gold_pairs is not None and with_gold:
        judged = [DIRECTIONS[at] for at in with_gold]
        parts += [projection_figures(judged), information_figures(judged)]
    formulas = {key: formula for some, _ in parts for key, formula in some.items()}
    topics = [topic for _, topic in parts]
    for way in ways:
        some, tables = category_figures(tally, way, two_sided)
        formulas |= some
        topics += tables
    options = {"pairs_from": "pairing" if gold_pairs is None else "gold"} if two_sided else {}
    analysis = tally.finish("synchrony", formulas, topics, options)
    return replace(analysis, scores=_scores(tally, corpus, ways))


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
    if faults is not None:
        faults.warn()
    links = Links.from_sentences([""] * len(side.spans))
    corpus = AlignedSides(
        side, Side(), links, skipped=frozenset(faults.sentences if faults else ())
    )
    tally = Tally(corpus, settings)
    syntax = SidePhrases(side)
    for number in tally.sentences("Comparing spans", progress):
        _count_gold(tally, corpus, 0, number, side.spans[number], syntax[number])
    formulas, topic = gold_figures(SIDES[0], syntax.knows_function_words)
    return tally.finish("synchrony", formulas, [topic])


def _count_pair(
    tally: Tally,
    corpus: AlignedSides,
    number: int,
    marked: Sequence[int],
    gold_pairs: GoldPairs | None,
    phrases: Sequence[Phrases | None],
) -> None:
    forward = corpus.alignment(number)
    links = forward, forward.reversed()
    lengths = corpus.lengths[number].tolist()
    spans = [[] if side.spans is None else side.spans[number] for side in corpus.sides]
    gold = [None if side.gold is None else side.gold[number] for side in corpus.sides]
    parsed = [links[at].project(spans[at]) for at in (0, 1)]
    dependents = [[p for p in parsed[at] if _depends(p.span, lengths[at])] for at in (0, 1)]
    if gold_pairs is None:
        judged = dependents
        partners = find_partners(*dependents), find_partners(*dependents[::-1])
    else:
        both = [
            parsed[at] if (own := gold[at]) is None else links[at].project(own) for at in (0, 1)
        ]
        judged = [[p for p in both[at] if _depends(p.span, lengths[at])] for at in (0, 1)]
        partners = gold_pairs._partners(number, *both)
    for at in marked:
        backward, others, there = bool(at), parsed[1 - at], corpus.sides[1 - at]
        _count_agreement(tally, backward, judged[at], partners[at])
        count_alignments(tally, backward, judged[at], partners[at], phrases[at], phrases[1 - at])
        tight = _count_counterparts(
            tally, backward, dependents[at], others if len(marked) == 2 else None
        )
        count_categories(tally, backward, parsed[at], others, there.tags(number))
        matches = _count_gold(tally, corpus, at, number, spans[at], phrases[at])
        if gold_pairs is not None and gold[at] is not None:
            words = [] if there.words is None else there.words[number]
            attachments = Attachments(spans[1 - at], words, ~links[at].target_aligned)
            by_span = {each.span: partner for each, partner in partners[at].items()}
            count_validation(tally, backward, tight, matches, by_span, attachments)


def _depends(span: Span, length: int) -> bool:
    """False for the whole sentence, which is a complement of nothing and always agrees."""
    return span.is_adjunct or span.end - span.start < length


def _count_agreement(
    tally: Tally,
    backward: bool,
    spans: Sequence[Projection],
    partners: Partners,
) -> None:
    way = DIRECTIONS[backward]
    for each in spans:
        name, case, partner = role(each.span), each.agreement, partners.get(each)
        tally.see(("one_sided", way, name, "all", case), each.words, each.image, backward)
        if partner is None or partner.kind != "synchronous":
            tally.add(("one_sided", way, name, "other", case))
        else:
            tally.add(("one_sided", way, name, "synchronous", case))
            key = "two_sided", way, name, each.agreement_with(partner.span)
            tally.see(key, each.words, partner.span.words, backward)


def _count_counterparts(
    tally: Tally, backward: bool, spans: Sequence[Projection], others: Sequence[Projection] | None
) -> dict[Projection, str]:
    """Count and give the case of each tight span."""
    way, cases = DIRECTIONS[backward], {}
    by_links = {(each.linked, each.span.is_adjunct): each for each in others or ()}
    for each in spans:
        if each.agreement != "tight":
            continue
        image, adjunct = each.image, each.span.is_adjunct
        same = by_links.get((image, adjunct))
        found = same or by_links.get((image, not adjunct))
        # Where the other side has no marks, being extractable is all that can be asked.
        case = "synchronous" if same or others is None else "switch" if found else "none"
        key = "counterparts", way, role(each.span), case
        tally.see(key, each.words, found.words if found else image, backward)
        cases[each] = case
    return cases


def _count_gold(
    tally: Tally,
    corpus: AlignedSides,
    at: int,
    number: int,
    spans: Sequence[Span],
    phrases: Phrases | None,
) -> dict[Span, Span]:
    side = corpus.sides[at]
    if side.gold is None:
        return {}
    length = int(corpus.lengths[number, at])
    words = [] if side.words is None else side.words[number]
    parsed, gold = ([s for s in each if _depends(s, length)] for each in (spans, side.gold[number]))
    return count_gold(tally, SIDES[at], parsed, gold, words, phrases)


def _scores(tally: Tally, corpus: AlignedSides, ways: Sequence[str]) -> SentenceScores:
    good = tally.by_sentence([("counterparts", way, "adjunct", "synchronous") for way in ways])
    adjuncts = tally.by_sentence(
        [key for way in ways for key in tally.commonest(("category", way))]
    )
    scores = np.zeros(len(corpus))
    mean = good.sum() / max(adjuncts.sum(), 1)
    scores[corpus.measured] = ((good + mean) / (adjuncts + 1))[corpus.measured]
    return SentenceScores(scores, good.astype(np.int64), adjuncts.astype(np.int64))


def _one_sided(ways: Sequence[str], paired: bool, gold: bool) -> Figures:
    states = _STATES if paired else _STATES[:1]
    prefixes = [("one_sided", way, name, s) for way in ways for name in ROLES for s in states]
    about = (
        "Percent of spans. tight: one side of a phrase pair. loose: the same, with unlinked words "
        "at an edge. null: no links. fail: the links forbid it."
    )
    if paired:
        found = "in the gold pairs" if gold else "by the pairing procedure"
        about += f" A synchronous span is paired one to one, with one of its role, {found}."
    return share_table(
        prefixes,
        ONE_SIDED,
        title="Agreement with the links on one side",
        about=about,
        trend=ONE_SIDED[:1],
        examples=ONE_SIDED,
    )


def _two_sided() -> Figures:
    prefixes = [("two_sided", way, name) for way in DIRECTIONS for name in ROLES]
    return share_table(
        prefixes,
        TWO_SIDED,
        title="Agreement with the links on both sides",
        about="Percent of synchronous pairs. tight: Hiero can extract it. loose: a phrase-based "
        "model can. src-fail: the span itself is null or fails. trg-fail: its links miss its "
        "partner.",
        trend=TWO_SIDED[:1],
        examples=TWO_SIDED,
    )


def _counterparts() -> Figures:
    prefixes = [("counterparts", way, name) for way in DIRECTIONS for name in ROLES]
    return share_table(
        prefixes,
        _COUNTERPARTS,
        title="Synchronous adjuncts and complements",
        about="Percent of tight spans whose counterpart through the links is a span of the same "
        "role, of the other role, or none.",
        trend=_COUNTERPARTS[:1],
        examples=_COUNTERPARTS,
    )
