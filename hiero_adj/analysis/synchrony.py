"""How well marked spans agree with the links and with each other (Arnoult 2021, chapter 3)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hiero_adj.analysis.categories import category_figures, count_categories
from hiero_adj.analysis.figures import Key, SentenceScores, Topic
from hiero_adj.analysis.gold import ROLES, GoldPairs, count_gold, gold_figures, role
from hiero_adj.analysis.pairing import pair_spans
from hiero_adj.analysis.projection import ONE_SIDED, TWO_SIDED, Projection
from hiero_adj.analysis.results import Analysis
from hiero_adj.analysis.sides import DIRECTIONS, SIDES, AlignedSides, Side
from hiero_adj.analysis.tally import AnalysisSettings, Formula, Share, Tally, shares
from hiero_adj.corpus import Faults, Links
from hiero_adj.corpus.parallel import require_same_count
from hiero_adj.errors import SettingsError
from hiero_adj.progress import Progress, silent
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
    for number in tally.sentences("Measuring synchrony", progress):
        _count_pair(tally, corpus, number, marked, gold_pairs)

    ways = [DIRECTIONS[at] for at in marked]
    parts = [_one_sided(ways, two_sided, gold_pairs is not None)]
    if two_sided:
        parts += [_two_sided(), _counterparts()]
    parts += [gold_figures(SIDES[at]) for at in marked if corpus.sides[at].gold is not None]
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
    """Table 3.7 alone, which needs no translation: ``side.spans`` against ``side.gold``.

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
    for number in tally.sentences("Comparing spans", progress):
        _count_gold(tally, corpus, 0, number, side.spans[number])
    formulas, topic = gold_figures(SIDES[0])
    return tally.finish("synchrony", formulas, [topic])


def _count_pair(
    tally: Tally,
    corpus: AlignedSides,
    number: int,
    marked: Sequence[int],
    gold_pairs: GoldPairs | None,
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
        partners = [_paired(*dependents), _paired(*dependents[::-1])]
    else:
        both = [
            parsed[at] if (own := gold[at]) is None else links[at].project(own) for at in (0, 1)
        ]
        judged = [[p for p in both[at] if _depends(p.span, lengths[at])] for at in (0, 1)]
        pairs = gold_pairs.synchronous(number, *both)
        partners = [pairs, {partner: each for each, partner in pairs.items()}]
    for at in marked:
        backward, others = bool(at), parsed[1 - at]
        _count_agreement(tally, backward, judged[at], partners[at])
        _count_counterparts(tally, backward, dependents[at], others if len(marked) == 2 else None)
        count_categories(tally, backward, parsed[at], others, corpus.sides[1 - at].tags(number))
        _count_gold(tally, corpus, at, number, spans[at])


def _depends(span: Span, length: int) -> bool:
    """False for the whole sentence, which is a complement of nothing and always agrees."""
    return span.is_adjunct or span.end - span.start < length


def _paired(
    source: Sequence[Projection], target: Sequence[Projection]
) -> dict[Projection, Projection]:
    found = {}
    for adjunct in (True, False) if source and target else ():
        here, there = (
            [p for p in side if p.span.is_adjunct == adjunct] for side in (source, target)
        )
        for each, kind, _, partners in pair_spans(here, there):
            if kind in ("eq-11", "we-11"):
                found[each] = partners[0]
    return found


def _count_agreement(
    tally: Tally,
    backward: bool,
    spans: Sequence[Projection],
    partners: Mapping[Projection, Projection],
) -> None:
    way = DIRECTIONS[backward]
    for each in spans:
        name, case, partner = role(each.span), each.agreement, partners.get(each)
        tally.see(("one_sided", way, name, "all", case), each.words, each.image, backward)
        tally.add(("one_sided", way, name, "synchronous" if partner else "other", case))
        if partner:
            key = "two_sided", way, name, each.agreement_with(partner)
            tally.see(key, each.words, partner.words, backward)


def _count_counterparts(
    tally: Tally, backward: bool, spans: Sequence[Projection], others: Sequence[Projection] | None
) -> None:
    way = DIRECTIONS[backward]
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


def _count_gold(
    tally: Tally, corpus: AlignedSides, at: int, number: int, spans: Sequence[Span]
) -> None:
    side = corpus.sides[at]
    if side.gold is not None:
        length = int(corpus.lengths[number, at])
        words = [] if side.words is None else side.words[number]
        parsed, gold = (
            [s for s in each if _depends(s, length)] for each in (spans, side.gold[number])
        )
        count_gold(tally, SIDES[at], parsed, gold, words)


def _scores(tally: Tally, corpus: AlignedSides, ways: Sequence[str]) -> SentenceScores:
    good = tally.by_sentence([("counterparts", way, "adjunct", "synchronous") for way in ways])
    adjuncts = tally.by_sentence(
        [key for way in ways for key in tally.commonest(("category", way))]
    )
    scores = np.zeros(len(corpus))
    mean = good.sum() / max(adjuncts.sum(), 1)
    scores[corpus.measured] = ((good + mean) / (adjuncts + 1))[corpus.measured]
    return SentenceScores(scores, good.astype(np.int64), adjuncts.astype(np.int64))


def _table(
    prefixes: Sequence[Key], classes: Sequence[str]
) -> tuple[dict[Key, Formula], list[list[str | Key]]]:
    """A row of shares for each prefix, which is a table's name, a direction and more labels."""
    formulas: dict[Key, Formula] = {}
    rows: list[list[str | Key]] = []
    for prefix in prefixes:
        row: dict[Key, Share] = shares(prefix, classes)
        formulas |= row
        rows.append([_said(prefix[1]), *prefix[2:], *row])
    return formulas, rows


def _said(way: str) -> str:
    return way.replace("_", " ")


def _named(keys: Sequence[Key]) -> dict[str, Key]:
    return {f"{key[2]} {key[-1]}, {_said(key[1])}": key for key in keys}


def _one_sided(ways: Sequence[str], paired: bool, gold: bool) -> tuple[dict[Key, Formula], Topic]:
    states = _STATES if paired else _STATES[:1]
    prefixes = [("one_sided", way, name, s) for way in ways for name in ROLES for s in states]
    formulas, rows = _table(prefixes, ONE_SIDED)
    overall = [key for key in formulas if key[3] == "all"]
    about = (
        "Percent of spans. tight: one side of a phrase pair. loose: the same, with unlinked words "
        "at an edge. null: no links. fail: the links forbid it."
    )
    if paired:
        found = "in the gold pairs" if gold else "by the pairing procedure"
        about += f" A synchronous span is paired one to one, with one of its role, {found}."
    return formulas, Topic(
        title="Agreement with the links on one side",
        about=about,
        header=["direction", "role", "spans", *ONE_SIDED],
        rows=rows,
        counted="total",
        bars="columns",
        trend=_named([key for key in overall if key[-1] == "tight"]),
        examples=_named(overall),
    )


def _two_sided() -> tuple[dict[Key, Formula], Topic]:
    prefixes = [("two_sided", way, name) for way in DIRECTIONS for name in ROLES]
    formulas, rows = _table(prefixes, TWO_SIDED)
    return formulas, Topic(
        title="Agreement with the links on both sides",
        about="Percent of synchronous pairs. tight: Hiero can extract it. loose: a phrase-based "
        "model can. src-fail: the span itself is null or fails. trg-fail: its links miss its "
        "partner.",
        header=["direction", "role", *TWO_SIDED],
        rows=rows,
        counted="total",
        bars="columns",
        trend=_named([key for key in formulas if key[-1] == "tight"]),
        examples=_named(list(formulas)),
    )


def _counterparts() -> tuple[dict[Key, Formula], Topic]:
    prefixes = [("counterparts", way, name) for way in DIRECTIONS for name in ROLES]
    formulas, rows = _table(prefixes, _COUNTERPARTS)
    return formulas, Topic(
        title="Synchronous adjuncts and complements",
        about="Percent of tight spans whose counterpart through the links is a span of the same "
        "role, of the other role, or none.",
        header=["direction", "role", *_COUNTERPARTS],
        rows=rows,
        counted="total",
        bars="columns",
        trend=_named([key for key in formulas if key[-1] == "synchronous"]),
        examples=_named(list(formulas)),
    )
