"""How well marked spans agree with the links and with each other (Arnoult 2021, chapter 3)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hiero_adj.analysis.categories import category_figures, count_categories
from hiero_adj.analysis.gold import ROLES, GoldPairs, count_gold, gold_figures, role
from hiero_adj.analysis.pairing import pair_spans
from hiero_adj.analysis.projection import ONE_SIDED, TWO_SIDED, Alignment, covered
from hiero_adj.analysis.results import Analysis, Key, SentenceScores, Topic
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
    spans = [[] if side.spans is None else side.spans[number] for side in corpus.sides]
    lengths = corpus.lengths[number].tolist()
    forward = corpus.alignment(number)
    judged, given = spans, None
    if gold_pairs is not None:
        judged = [
            own if side.gold is None else side.gold[number]
            for side, own in zip(corpus.sides, spans, strict=True)
        ]
        pairs = gold_pairs.synchronous(number, *judged)
        given = pairs, {partner: span for span, partner in pairs.items()}
    judged = list(map(_dependents, judged, lengths))
    for at in marked:
        backward, links = bool(at), forward.reversed() if at else forward
        partners = given[at] if given else _paired(judged[at], judged[1 - at], links)
        _count_agreement(tally, backward, judged[at], partners, links)
        others = spans[1 - at] if len(marked) == 2 else None
        _count_counterparts(tally, backward, _dependents(spans[at], lengths[at]), others, links)
        tags = corpus.sides[1 - at].tags(number)
        count_categories(tally, backward, spans[at], spans[1 - at], tags, links)
        _count_gold(tally, corpus, at, number, spans[at])


def _dependents(spans: Sequence[Span], length: int) -> list[Span]:
    """Less the whole sentence, which is a complement of nothing and always agrees."""
    return [span for span in spans if span.is_adjunct or span.end - span.start < length]


def _paired(source: Sequence[Span], target: Sequence[Span], links: Alignment) -> dict[Span, Span]:
    partners = {}
    for adjunct in (True, False) if target else ():
        here, there = ([s for s in side if s.is_adjunct == adjunct] for side in (source, target))
        for pairing in pair_spans(here, there, links):
            if pairing.type.endswith("-11"):
                partners[pairing.span] = pairing.partners[0]
    return partners


def _count_agreement(
    tally: Tally,
    backward: bool,
    spans: Sequence[Span],
    partners: Mapping[Span, Span],
    links: Alignment,
) -> None:
    way = DIRECTIONS[backward]
    for span in spans:
        name, case, partner = role(span), links.agreement(span), partners.get(span)
        words = covered(span)
        tally.see(("one_sided", way, name, "all", case), words, links.project(span), backward)
        tally.add(("one_sided", way, name, "synchronous" if partner else "other", case))
        if partner:
            key = "two_sided", way, name, links.pair_agreement(span, partner)
            tally.see(key, words, covered(partner), backward)


def _count_counterparts(
    tally: Tally,
    backward: bool,
    spans: Sequence[Span],
    others: Sequence[Span] | None,
    links: Alignment,
) -> None:
    way = DIRECTIONS[backward]
    by_links = {(covered(s) & links.target_aligned, s.is_adjunct): s for s in others or ()}
    for span in spans:
        tally.add(("marked", way, role(span)))
        if links.agreement(span) != "tight":
            continue
        image = links.project(span)
        same, opposite = (
            by_links.get((image, span.is_adjunct == alike)) for alike in (True, False)
        )
        # Where the other side has no marks, being extractable is all that can be asked.
        case = "synchronous" if same or others is None else "switch" if opposite else "none"
        found = same or opposite
        key = "counterparts", way, role(span), case
        tally.see(key, covered(span), covered(found) if found else image, backward)


def _count_gold(
    tally: Tally, corpus: AlignedSides, at: int, number: int, spans: Sequence[Span]
) -> None:
    side = corpus.sides[at]
    if side.gold is not None:
        length = int(corpus.lengths[number, at])
        words = [] if side.words is None else side.words[number]
        parsed, gold = _dependents(spans, length), _dependents(side.gold[number], length)
        count_gold(tally, SIDES[at], parsed, gold, words)


def _scores(tally: Tally, corpus: AlignedSides, ways: Sequence[str]) -> SentenceScores:
    good = tally.by_sentence([("counterparts", way, "adjunct", "synchronous") for way in ways])
    adjuncts = tally.by_sentence([("marked", way, "adjunct") for way in ways])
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
