"""What adjuncts of each category become in the other parse (Arnoult and Sima'an 2012, 2.2)."""

from __future__ import annotations

from collections.abc import Iterator

from hiero_adj.analysis.projection import Projection, hull, members
from hiero_adj.analysis.results import Key, Share, Topic, said
from hiero_adj.analysis.tally import PAIRS, Tally, shares
from hiero_adj.analysis.view import View
from hiero_adj.syntax import Span

_PROJECTIONS = 3


def count_categories(view: View, other: View) -> None:
    way, add, tags = view.way, view.tally.add, other.own.tags(view.number)
    for each in (each for each in view.parsed if each.span.is_adjunct):
        name, image = _category(each.span), each.image
        # Only linked words count: others may fall on either side of a phrase's boundary.
        touched = [span for span in other.parsed if span.linked & image]
        if not image:
            case = "f0"
        elif each.agreement == "fail":
            case = "nc/A"
        elif not other.parsed:
            case = "f?"
        elif any(span.linked & ~image and image & ~span.linked for span in touched):
            case = "nc/P"
        else:
            case = "c/P"
            parts = _parts(image, touched)
            names = " ".join(
                _category(part) if isinstance(part, Span) else tags[part] if tags else "word"
                for part in parts
            )
            add(("projections", way, name, names), view.side, each.words, hull(image))
            if all(isinstance(part, Span) and part.is_adjunct for part in parts):
                add(("adjuncts", way, name))
        add(("cases", way, name, case))
        add(("categories", way, case), view.side, each.words, image)


def _category(span: Span) -> str:
    return span.label or ("A" if span.is_adjunct else "C")


def _parts(image: int, spans: list[Projection]) -> list[Span | int]:
    """The largest constituents inside an image, and the linked words that are in none of them."""
    # Of constituents with the same linked words, an adjunct is preferred, and then the shortest.
    spans.sort(key=lambda each: (-each.linked.bit_count(), not each.span.is_adjunct, each.words))
    parts: dict[int, Span | int] = {}
    for each in spans:
        if not each.linked & ~image:
            parts[each.linked.bit_length() - 1] = each.span
            image &= ~each.linked
    parts.update((word, word) for word in members(image))
    return [parts[word] for word in sorted(parts)]


def category_tables(tally: Tally, way: str, parsed: bool) -> Iterator[Topic]:
    """Tables 2 and 3. Unless the other side is ``parsed``, only the links can be judged."""
    names = ("nc/A", "f?", "nc/P", "f0", "c/P") if parsed else ("nc/A", "f?", "f0")
    path = "categories", way
    cases: dict[Key, Share] = {}
    bounds: dict[Key, Share] = {}
    projections: list[Key] = []
    for whole in tally.commonest(("cases", way), tally.settings.top):
        category, null = whole[-1], (*whole, "f0")
        cases[(*path, category, "r")] = Share([whole], [PAIRS], 1.0)
        cases |= {(*path, category, name): Share([(*whole, name)], [whole]) for name in names}
        top = tally.commonest(("projections", way, category), _PROJECTIONS)
        projections += top
        bounds[(*path, category, "UB")] = Share([null, (*whole, "c/P")], [whole])
        bounds[(*path, category, "LB")] = Share([null, *top], [whole])
        bounds[(*path, category, "adjuncts")] = Share([("adjuncts", way, category)], [whole])
    yield Topic(
        title=f"Adjuncts by category, {said(way)}",
        about="r: adjuncts a sentence. Then percent of them. nc/A: not consistent with the "
        "links. f0: no links. The others have a counterpart: f? in a sentence without a parse"
        + (", nc/P across constituents, c/P of whole constituents." if parsed else "."),
        path=path,
        labels=["category"],
        figures=cases,
        counted="count",
        examples=[(*path, name) for name in names],
    )
    if not parsed:
        return
    yield Topic(
        title=f"Bounds by category, {said(way)}",
        about="Percent of adjuncts. UB: f0 and c/P. LB: f0 and the three commonest "
        "projections. adjuncts: the counterpart is one or more adjuncts.",
        path=path,
        labels=["category"],
        figures=bounds,
        bars=list(bounds),
    )
    yield Topic(
        title=f"Commonest projections, {said(way)}",
        about="Percent of the category's c/P. A constituent is named by its label, and a "
        "word outside any by its part of speech.",
        path=("projections", way),
        labels=["category", "projection"],
        figures=shares(projections),
        counted="count",
        examples=projections,
    )
