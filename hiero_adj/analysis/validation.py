"""Whether the pairs that parses and links give are a person's (Arnoult 2021, 3.5.1 and 3.5.2)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from hiero_adj.analysis.figures import Key, Topic
from hiero_adj.analysis.gold import ROLES, Attachments, Partner, role
from hiero_adj.analysis.projection import Projection
from hiero_adj.analysis.sides import DIRECTIONS, said
from hiero_adj.analysis.tally import Figures, Formula, MutualInformation, Share, Tally
from hiero_adj.syntax import Span

_MATCHES = ("src_u", "pair_u", "src_l", "pair_l")
_CELLS = ("both", "parsed_only", "gold_only", "neither")


def count_validation(
    tally: Tally,
    backward: bool,
    tight: Mapping[Projection, str],
    matches: Mapping[Span, Span],
    gold_partners: Mapping[Span, Partner],
    attachments: Attachments,
) -> None:
    """``tight`` has the case of each tight parsed span's counterpart, and ``matches`` its gold
    span. ``attachments`` are those of the other side."""
    way = DIRECTIONS[backward]
    for each, counterpart in tight.items():
        name, gold = role(each.span), matches.get(each.span)
        partner = None if gold is None else gold_partners.get(gold)
        labelled = gold is not None and role(gold) == name
        paired = synchronous = False
        if partner is not None and partner.kind != "n-m":
            paired = attachments.explain(each.image, partner.span.linked)
            synchronous = paired and labelled and partner.kind == "synchronous"
        for match, holds in zip(_MATCHES, (gold, paired, labelled, synchronous), strict=True):
            if holds:
                tally.add(("matched", way, name, match))
        cell = _CELLS[2 * (counterpart != "synchronous") + (not synchronous)]
        tally.see(("information", way, name, cell), each.words, each.image, backward)


def _cells(way: str, name: str) -> list[Key]:
    return [("information", way, name, cell) for cell in _CELLS]


def _topic_rows(formulas: Mapping[Key, Formula], ways: Sequence[str]) -> list[list[str | Key]]:
    return [
        [said(way), name, *(key for key in formulas if key[1:3] == (way, name))]
        for way in ways
        for name in ROLES
    ]


def projection_figures(ways: Sequence[str]) -> Figures:
    """Table 3.9."""
    formulas: dict[Key, Formula] = {}
    for way, name in ((way, name) for way in ways for name in ROLES):
        found: dict[str, list[Key]] = {each: [("matched", way, name, each)] for each in _MATCHES}
        for match, events in found.items():
            formulas["projected", way, name, match] = Share(events, _cells(way, name))
        formulas["projected", way, name, "pair_l|src_u"] = Share(found["pair_l"], found["src_u"])
    return formulas, Topic(
        title="Parsed spans against gold pairs",
        about="Percent of tight parsed spans. src: it matches a gold span. pair: its counterpart "
        "through the links also matches that span's one partner. _u: whatever the roles. _l: all "
        "have its role. The last column is of those with src_u. Matches are relaxed.",
        header=["direction", "role", *_MATCHES, "pair_l|src_u"],
        rows=_topic_rows(formulas, ways),
        counted="total",
    )


def information_figures(ways: Sequence[str]) -> Figures:
    """Table 3.10."""
    formulas: dict[Key, Formula] = {}
    for way, name in ((way, name) for way in ways for name in ROLES):
        cells = _cells(way, name)
        parts = [Share([cell], cells) for cell in cells]
        formulas.update(zip(cells, parts, strict=True))
        formulas["information", way, name, "bits"] = MutualInformation(*parts)
        formulas["information", way, name, "gold|parsed"] = Share(cells[:1], cells[:2])
    return formulas, Topic(
        title="Parsed synchrony against gold synchrony",
        about="Percent of tight parsed spans that are synchronous by the two parses, by the gold "
        "pairs (pair_l), by both or by neither. bits: the mutual information of the two verdicts. "
        "gold|parsed: how often the gold pairs confirm the parses.",
        header=["direction", "role", *_CELLS, "bits", "gold|parsed"],
        rows=_topic_rows(formulas, ways),
        counted="total",
        examples={
            f"{key[2]} {key[3]}, {said(key[1])}": key for key in formulas if key[3] in _CELLS[1:3]
        },
    )
