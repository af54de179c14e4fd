"""What adjuncts of each category become in the other parse (Arnoult and Sima'an 2012, 2.2)."""

from __future__ import annotations

from collections.abc import Sequence

from hiero_adj.analysis.projection import Alignment, covered, hull, members
from hiero_adj.analysis.results import Key, Topic
from hiero_adj.analysis.sides import DIRECTIONS
from hiero_adj.analysis.tally import PAIRS, Formula, Share, Tally
from hiero_adj.syntax import Span

CASES = ("nc/A", "f?", "nc/P", "f0", "c/P")
_PROJECTIONS = 3


def category(span: Span) -> str:
    return span.label or ("A" if span.is_adjunct else "C")


def count_categories(
    tally: Tally,
    backward: bool,
    spans: Sequence[Span],
    others: Sequence[Span],
    tags: Sequence[str] | None,
    links: Alignment,
) -> None:
    """``others`` and ``tags`` are the other side's constituents and parts of speech."""
    way = DIRECTIONS[backward]
    # Unlinked words at a constituent's edges may fall on either side of a phrase's boundary.
    trimmed = [
        (linked, span) for span in others if (linked := covered(span) & links.target_aligned)
    ]
    for span in (span for span in spans if span.is_adjunct):
        name, image = category(span), links.project(span)
        if not image:
            case = "f0"
        elif links.agreement(span) == "fail":
            case = "nc/A"
        elif not others:
            case = "f?"
        elif any(linked & image not in (0, linked, image) for linked, _ in trimmed):
            case = "nc/P"
        else:
            case = "c/P"
            parts = _parts(image, trimmed)
            names = [
                category(part) if isinstance(part, Span) else tags[part] if tags else "word"
                for part in parts
            ]
            key = "projections", way, name, " ".join(names)
            tally.see(key, covered(span), hull(image), backward)
            if all(isinstance(part, Span) and part.is_adjunct for part in parts):
                tally.add(("adjuncts", way, name))
        tally.add(("category", way, name))
        tally.add(("cases", way, name, case))
        tally.see(("categories", way, case), covered(span), image, backward)


def _parts(image: int, trimmed: Sequence[tuple[int, Span]]) -> list[Span | int]:
    """The largest constituents inside an image, and the linked words that are in none of them."""
    inside = [(linked, span) for linked, span in trimmed if not linked & ~image]
    # Of constituents with the same linked words, an adjunct is preferred, and then the shortest.
    inside.sort(key=lambda each: (-each[0].bit_count(), not each[1].is_adjunct, covered(each[1])))
    parts: dict[int, Span | int] = {}
    for linked, span in inside:
        if not linked & ~image:
            parts[next(members(linked))] = span
            image &= ~linked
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
    said = way.replace("_", " ")
    topics = [
        Topic(
            title=f"Adjuncts by category, {said}",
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
                title=f"Bounds by category, {said}",
                about="Percent of adjuncts. UB: f0 and c/P. LB: f0 and the three commonest "
                "projections. adjuncts: the counterpart is one or more adjuncts.",
                header=["category", "UB", "LB", "adjuncts"],
                rows=bounds_rows,
                bars="rows",
            ),
            Topic(
                title=f"Commonest projections, {said}",
                about="Percent of the category's c/P. A constituent is named by its label, and a "
                "word outside any by its part of speech.",
                header=["category", "projection", "share"],
                rows=[[*key[2:], key] for key in projections],
                counted="count",
                examples={f"{key[2]} as {key[3]}": key for key in projections},
            ),
        ]
    return formulas, topics
