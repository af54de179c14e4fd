"""Which spans translate each other, and of which types they are (Arnoult 2021, 3.2.3)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from hiero_adj.analysis.figures import Key, Topic
from hiero_adj.analysis.gold import ROLES, Partner, Partners, role
from hiero_adj.analysis.pairing import pair_spans
from hiero_adj.analysis.phrases import Phrases
from hiero_adj.analysis.projection import ONE_SIDED, Projection
from hiero_adj.analysis.sides import DIRECTIONS, said
from hiero_adj.analysis.tally import Figures, Formula, Share, Tally, share_table

_ALIGNMENTS = ("synchronous", "switch", "n-m", "unaligned")
_LIKENESS = ("same", "different")
_UNALIGNED_LISTED = 3


def find_partners(source: Sequence[Projection], target: Sequence[Projection]) -> Partners:
    """In place of gold pairs: those that the pairing procedure finds within each role.

    A span left over switches if it forms a phrase pair with a span of the other role.
    """
    found: Partners = {}
    for adjunct in (True, False) if source and target else ():
        here, there = (
            [p for p in side if p.span.is_adjunct == adjunct] for side in (source, target)
        )
        for each, kind, _, partners in pair_spans(here, there):
            if partners:
                found[each] = Partner("synchronous" if kind.endswith("11") else "n-m", partners[0])
    by_links = {(each.image, each.linked, each.span.is_adjunct): each for each in target}
    for each in source:
        other = by_links.get((each.linked, each.image, not each.span.is_adjunct))
        if other and each.image and each not in found:
            found[each] = Partner("switch", other)
    return found


def count_alignments(
    tally: Tally,
    backward: bool,
    spans: Sequence[Projection],
    partners: Partners,
    phrases: Phrases | None,
    other_phrases: Phrases | None,
) -> None:
    """A side without a parse has no ``phrases``, and its spans no types."""
    way = DIRECTIONS[backward]
    for each in spans:
        name, partner = role(each.span), partners.get(each)
        kind, there = ("unaligned", 0) if partner is None else (partner.kind, partner.span.words)
        tally.see(("alignment", way, name, kind), each.words, there, backward)
        if phrases is None:
            continue
        own, governor = phrases.category(each.span)
        tally.add(("typed", way, name, own, governor, kind, each.agreement))
        if partner is None:
            key = "unaligned", way, name, f"{own}^{governor}"
            tally.see(key, each.words, each.image, backward)
        elif other_phrases is not None and kind != "n-m":
            theirs = other_phrases.category(partner.span.span)
            likeness = _LIKENESS[governor != theirs[1]], _LIKENESS[own != theirs[0]]
            tally.add(("similar", way, name, *likeness, kind))


def alignment_figures() -> Figures:
    """Table 3.2."""
    prefixes = [("alignment", way, name) for way in DIRECTIONS for name in ROLES]
    return share_table(
        prefixes,
        _ALIGNMENTS,
        title="Alignment of adjuncts and complements",
        about="Percent of spans. synchronous: paired one to one with a span of its role. switch: "
        "with one of the other role. n-m: one of several in a pair.",
        examples=("switch", "n-m"),
    )


def unaligned_figures(tally: Tally, ways: Sequence[str]) -> Figures:
    """Table 3.3."""
    formulas: dict[Key, Formula] = {
        key: Share([key], [("alignment", way, name, "unaligned")])
        for way in ways
        for name in ROLES
        for key in tally.commonest(("unaligned", way, name), _UNALIGNED_LISTED)
    }
    return formulas, Topic(
        title="Commonest unaligned spans",
        about="Percent of the role's unaligned spans. adj^np is an adjectival phrase whose "
        "governor heads a noun phrase.",
        header=["direction", "role", "type^governor", "share"],
        rows=[[said(key[1]), *key[2:], key] for key in formulas],
        counted="count",
        examples={f"{key[2]} {key[3]}, {said(key[1])}": key for key in formulas},
    )


def similarity_figures() -> Figures:
    """Table 3.4."""
    cells = [
        (way, name, governor, own)
        for way in DIRECTIONS
        for name in ROLES
        for governor in _LIKENESS
        for own in _LIKENESS
    ]
    formulas: dict[Key, Formula] = {}
    for cell in cells:
        kept, switched = (("similar", *cell, kind) for kind in _ALIGNMENTS[:2])
        formulas[("similarity", *cell)] = Share([kept], [kept, switched])
    return formulas, Topic(
        title="Synchrony by syntactic similarity",
        about="Percent of the spans paired one to one that keep their role, by whether the two "
        "governors, and the two spans, are of the same type.",
        header=["direction", "role", "governor", "type", "synchronous"],
        rows=[[said(key[1]), *key[2:], key] for key in formulas],
        counted="total",
    )


def type_figures(tally: Tally, way: str, paired: bool) -> Figures:
    """Figures 3.3 and 3.5, the second also by governor."""
    formulas: dict[Key, Formula] = {}
    rows: list[list[str | Key]] = []
    for name in ROLES:
        events = tally.commonest(("typed", way, name))
        for place, by in ((3, "type"), (4, "governor")):
            classes = defaultdict(list)
            for event in events:
                classes[event[place]].append(event)
            for kind, own in sorted(classes.items()):
                judged = [key for key in own if key[5] == "synchronous"] if paired else own
                row = {"share": Share(own, events)}
                if paired:
                    row["synchronous"] = Share(judged, own)
                for case in ONE_SIDED:
                    row[case] = Share([key for key in judged if key[6] == case], judged)
                keys: list[Key] = [("types", way, name, by, kind, column) for column in row]
                formulas.update(zip(keys, row.values(), strict=True))
                rows.append([name, by, kind, *keys])
    return formulas, Topic(
        title=f"Spans by their type and their governor's, {said(way)}",
        about="share: percent of the role's spans. "
        + ("synchronous: percent of those. " if paired else "")
        + f"Then how the {'synchronous ones' if paired else 'spans'} agree with the links.",
        header=["role", "by", "", "share", *["synchronous"] * paired, *ONE_SIDED],
        rows=rows,
        counted="count",
    )
