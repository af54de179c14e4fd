"""What adjuncts of each category become in the other parse (Arnoult and Sima'an 2012, 2.2)."""

from __future__ import annotations

from collections.abc import Sequence

from hiero_adj.analysis.figures import Key, Topic
from hiero_adj.analysis.projection import Projection, hull, members
from hiero_adj.analysis.sides import DIRECTIONS, said
from hiero_adj.analysis.tally import PAIRS, Formula, Share, Tally
from hiero_adj.syntax import Span

CASES = ("nc/A", "f?", "nc/P", "f0", "c/P")
_PROJECTIONS = 3


def category(span: Span) -> str:
    return span.label or ("A" if span.is_adjunct else "C")


def count_categories(
    tally: Tally,
    backward: bool,
    spans: Sequence[Projection],
    others: Sequence[Projection],
    tags: Sequence[str] | None,
) -> None:
    """``others`` and ``tags`` are the other side's constituents and parts of speech."""
    way = DIRECTIONS[backward]
    for each in spans:
        if not each.span.is_adjunct:
            continue
        name, image = category(each.span), each.image
        # Only linked words count: others may fall on either side of a phrase's boundary.
        touched = [other for other in others if other.linked & image]
        if not image:
            case = "f0"
        elif each.agreement == "fail":
            case = "nc/A"
        elif not others:
            case = "f?"
        elif any(other.linked & ~image and image & ~other.linked for other in touched):
            case = "nc/P"
        else:
            case = "c/P"
            parts = _parts(image, [other for other in touched if not other.linked & ~image])
            names = [
                category(part) if isinstance(part, Span) else tags[part] if tags else "word"
                for part in parts
            ]
            key = "projections", way, name, " ".join(names)
            tally.see(key, each.words, hull(image), backward)
            if all(isinstance(part, Span) and part.is_adjunct for part in parts):
                tally.add(("adjuncts", way, name))
        tally.add(("category", way, name))
        tally.add(("cases", way, name, case))
        tally.see(("categories", way, case), each.words, image, backward)


def _parts(image: int, inside: list[Projection]) -> list[Span | int]:
    """The largest constituents inside an image, and the linked words that are in none of them."""
    # Of constituents with the same linked words, an adjunct is preferred, and then the shortest.
    inside.sort(key=lambda each: (-each.linked.bit_count(), not each.span.is_adjunct, each.words))
    parts: dict[int, Span | int] = {}
    for each in inside:
        if not each.linked & ~image:
            parts[each.linked.bit_length() - 1] = each.span
            image &= ~each.linked
    parts.update((word, word) for word in members(image))
    return [parts[word] for word in sorted(parts)]


def category_figures(
    tally: Tally, way: str, parsed: bool
) -> tuple[dict[Key, Formula], list[Topic]]:
    """Tables 2 and 3. Unless the other side is ``parsed``, only the links can be judged."""
    formulas: dict[Key, Formula] = {}
    cases_rows: list[list[str | Key]] = []
    bounds_rows: list[list[str | Key]] = []
    projections: list[Key] = []
    cases = CASES if parsed else ("nc/A", "f?", "f0")
    for whole in tally.commonest(("category", way), tally.settings.top):
        name = whole[-1]
        events: dict[str, list[Key]] = {case: [("cases", way, name, case)] for case in cases}
        if parsed:
            top = tally.commonest(("projections", way, name), _PROJECTIONS)
            formulas |= {key: Share([key], events["c/P"]) for key in top}
            projections += top
            events["UB"] = events["f0"] + events["c/P"]
            events["LB"] = events["f0"] + top
            events["adjuncts"] = [("adjuncts", way, name)]
        prefix = "categories", way, name
        formulas[(*prefix, "r")] = Share([whole], [PAIRS], 1.0)
        formulas |= {(*prefix, case): Share(keys, [whole]) for case, keys in events.items()}
        cases_rows.append([name, *((*prefix, case) for case in ("r", *cases))])
        bounds_rows.append([name, *((*prefix, case) for case in ("UB", "LB", "adjuncts"))])
    topics = [
        Topic(
            title=f"Adjuncts by category, {said(way)}",
            about="r: adjuncts a sentence. Then percent of them. nc/A: not consistent with the "
            "links. f0: no links. The others have a counterpart: f? in a sentence without a parse"
            + (", nc/P across constituents, c/P of whole constituents." if parsed else "."),
            header=["category", "r", *cases],
            rows=cases_rows,
            counted="count",
            examples={case: ("categories", way, case) for case in cases},
        )
    ]
    if parsed:
        topics += [
            Topic(
                title=f"Bounds by category, {said(way)}",
                about="Percent of adjuncts. UB: f0 and c/P. LB: f0 and the three commonest "
                "projections. adjuncts: the counterpart is one or more adjuncts.",
                header=["category", "UB", "LB", "adjuncts"],
                rows=bounds_rows,
                bars="rows",
            ),
            Topic(
                title=f"Commonest projections, {said(way)}",
                about="Percent of the category's c/P. A constituent is named by its label, and a "
                "word outside any by its part of speech.",
                header=["category", "projection", "share"],
                rows=[[*key[2:], key] for key in projections],
                counted="count",
                examples={f"{key[2]} as {key[3]}": key for key in projections},
            ),
        ]
    return formulas, topics
