"""Which spans translate each other, and of which types they are (Arnoult 2021, 3.2.3)."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from hiero_adj.analysis.pairing import pair_spans
from hiero_adj.analysis.projection import ONE_SIDED, ROLES, Projection
from hiero_adj.analysis.results import Key, Share, Topic, said
from hiero_adj.analysis.sides import DIRECTIONS
from hiero_adj.analysis.tally import Tally, shares
from hiero_adj.analysis.view import View

_LIKENESS = ("same", "different")
_UNALIGNED_LISTED = 3


def find_partners(source: Sequence[Projection], target: Sequence[Projection]) -> None:
    """Gives the source's spans the partners that the pairing procedure finds within each role.

    A span left over switches if it forms a phrase pair with a span of the other role.
    """
    by_links = {(each.image, each.linked, each.span.is_adjunct): each for each in target}
    for adjunct in (True, False):
        here, there = ([p for p in own if p.span.is_adjunct == adjunct] for own in (source, target))
        for each, kind, _, partners in pair_spans(here, there):
            if partners:
                each.pairing = "synchronous" if kind.endswith("11") else "n-m"
                each.partner = partners[0]
            elif each.image and (other := by_links.get((each.linked, each.image, not adjunct))):
                each.pairing, each.partner = "switch", other


def count_types(view: View, other: View, spans: Sequence[Projection]) -> None:
    """A side without a parse has no phrases, and its spans no types."""
    if view.phrases is None:
        return
    for each in spans:
        own, governor = view.phrases.category(each.span)
        state = "synchronous" if each.pairing == "synchronous" else "other"
        view.count("types", each, "type", own, state, each.agreement)
        view.count("types", each, "governor", governor, state, each.agreement)
        if each.partner is None:
            view.count("unaligned", each, f"{own}^{governor}", there=each.image)
        elif other.phrases is not None and each.pairing != "n-m":
            theirs = other.phrases.category(each.partner.span)
            likeness = _LIKENESS[governor != theirs[1]], _LIKENESS[own != theirs[0]]
            view.count("similarity", each, *likeness, each.pairing)


def unaligned_table(tally: Tally, ways: Sequence[str]) -> Topic:
    """Table 3.3."""
    starts = product(["unaligned"], ways, ROLES)
    keys = [key for start in starts for key in tally.commonest(start, _UNALIGNED_LISTED)]
    return Topic(
        title="Commonest unaligned spans",
        about="Percent of the role's unaligned spans. adj^np is an adjectival phrase whose "
        "governor heads a noun phrase.",
        path=("unaligned",),
        labels=["direction", "role", "type^governor"],
        figures=shares(keys),
        counted="count",
        examples=keys,
    )


def similarity_table() -> Topic:
    """Table 3.4."""
    keys = product(["similarity"], DIRECTIONS, ROLES, _LIKENESS, _LIKENESS)
    return Topic(
        title="Synchrony by syntactic similarity",
        about="Percent of the spans paired one to one that keep their role, by whether the two "
        "governors, and the two spans, are of the same type.",
        path=("similarity",),
        labels=["direction", "role", "governor", "type"],
        figures={key: Share([(*key, "synchronous")], [key]) for key in keys},
        counted="total",
    )


def type_table(tally: Tally, way: str, paired: bool) -> Topic:
    """Figures 3.3 and 3.5, the second also by governor."""
    figures: dict[Key, Share] = {}
    for start in product(["types"], [way], ROLES, ["type", "governor"]):
        for row in sorted(tally.commonest(start)):
            judged = (*row, "synchronous" if paired else "other")
            figures[(*row, "share")] = Share([row], [start])
            figures |= shares([judged]) if paired else {}
            figures |= {(*row, case): Share([(*judged, case)], [judged]) for case in ONE_SIDED}
    return Topic(
        title=f"Spans by their type and their governor's, {said(way)}",
        about="share: percent of the role's spans. "
        + ("synchronous: percent of those. " if paired else "")
        + f"Then how the {'synchronous ones' if paired else 'spans'} agree with the links.",
        path=("types", way),
        labels=["role", "by", ""],
        figures=figures,
        counted="count",
    )
