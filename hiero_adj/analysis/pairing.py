"""Pairs the adjuncts of two sentences through their links (Arnoult and Sima'an 2014)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from hiero_adj.analysis.figures import Key, Topic
from hiero_adj.analysis.projection import Alignment, Projection, union
from hiero_adj.analysis.results import Analysis
from hiero_adj.analysis.sides import DIRECTIONS, AlignedSides
from hiero_adj.analysis.tally import AnalysisSettings, Formula, HarmonicMean, Share, Tally
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import Span

TYPES = ("null", "div", "we-nm", "we-11", "eq-nm", "eq-11")
_CLASSES = {"divergent": TYPES[:2], "weakly_equivalent": TYPES[2:4], "equivalent": TYPES[4:]}
_COLUMNS = (*DIRECTIONS, "harmonic_mean")

_Run: TypeAlias = tuple[Projection, ...]


class Pairing(NamedTuple):
    """``span`` and the others in ``group`` are together paired with ``partners``.

    ``type`` is one of the paper's Table 2. For null and div, both sequences are empty.
    """

    span: Span
    type: str
    group: tuple[Span, ...] = ()
    partners: tuple[Span, ...] = ()


def pair_adjuncts(
    source: Iterable[Span], target: Iterable[Span], links: Iterable[tuple[int, int]]
) -> list[Pairing]:
    """The pairing of each source adjunct of one sentence pair, by start and then longest first."""
    links = list(links)
    if any(position < 0 for link in links for position in link):
        raise SettingsError("the positions in links count from 0")
    sides = [
        sorted({span for span in side if span.is_adjunct}, key=lambda span: (span.start, -span.end))
        for side in (source, target)
    ]
    lengths = [
        max([0, *(span.end for span in spans), *(link[at] + 1 for link in links)])
        for at, spans in enumerate(sides)
    ]
    forward = Alignment.of(links, *lengths)
    here, there = forward.project(sides[0]), forward.reversed().project(sides[1])
    return [
        Pairing(each.span, kind, *(tuple(one.span for one in side) for side in both))
        for each, kind, *both in pair_spans(here, there)
    ]


def pair_spans(
    source: Sequence[Projection], target: Sequence[Projection]
) -> Iterator[tuple[Projection, str, _Run, _Run]]:
    """The procedure of section 2.2.1, for spans ordered by start and then longest first.

    It gives each source span with its type, its group and their partners.
    """
    # A target span overlaps a projection more than its children do just when one of its own words,
    # those in no child, is in the projection. That spares the search through the tree.
    own, taken = {}, 0
    for each in sorted(target, key=lambda each: each.words.bit_count()):
        own[each] = each.words & ~taken
        taken |= each.words
    suitors: dict[_Run, list[Projection]] = {}
    for each in source:
        if each.image & taken:
            partners = _outermost([other for other in target if own[other] & each.image])
            suitors.setdefault(partners, []).append(each)

    found = {}
    for partners, rivals in suitors.items():
        wanted, returned = _together(partners)
        if len(rivals) > 1:
            rivals = [each for each in rivals if _adds(each, rivals, wanted)]
        group = _outermost(rivals)
        one_to_one = len(group) == len(partners) == 1
        if _together(group) == (returned, wanted):
            kind = "eq-11" if one_to_one else "eq-nm"
        else:
            kind = "we-11" if one_to_one else "we-nm"
        for each in group:
            found[each] = each, kind, group, partners
    return (found.get(each) or (each, "div" if each.image else "null", (), ()) for each in source)


def _outermost(spans: list[Projection]) -> _Run:
    kept = spans[:1]
    for each in spans:
        if each.words & ~kept[-1].words:
            kept.append(each)
    return tuple(kept)


def _together(spans: _Run) -> tuple[int, int]:
    """Their linked words, and the image of those."""
    linked = image = 0
    for each in spans:
        linked |= each.linked
        image |= each.image
    return linked, image


def _adds(span: Projection, rivals: Sequence[Projection], wanted: int) -> bool:
    """Whether a span reaches more of its partners than the rivals inside it do together."""
    inner = union(
        each.image for each in rivals if each is not span and not each.words & ~span.words
    )
    return bool(span.image & wanted & ~inner)


def measure_pairing(
    corpus: AlignedSides,
    *,
    drop_function_links: str | None = None,
    settings: AnalysisSettings | None = None,
    progress: Progress = silent,
) -> Analysis:
    """The share of adjuncts of each type, in both directions. Both sides need ``spans``.

    ``drop_function_links`` first drops the links that have a function word at "both" ends or at
    "either"; both sides then need ``trees`` too.
    """
    marks = [side.spans for side in corpus.sides if side.spans is not None]
    if len(marks) < 2:
        raise SettingsError("pairing needs a parse or marked spans for each side")
    if drop_function_links not in (None, "both", "either"):
        raise SettingsError(f"drop_function_links is both or either, not {drop_function_links!r}")
    if drop_function_links:
        corpus = corpus.without_function_links(either=drop_function_links == "either")
    adjuncts = [spans.where(spans.is_adjunct) for spans in marks]
    tally = Tally(corpus, settings)
    for number in tally.sentences("Pairing adjuncts", progress):
        links = corpus.alignment(number)
        here, there = (
            links.project(adjuncts[0][number]),
            links.reversed().project(adjuncts[1][number]),
        )
        for backward, direction in enumerate(DIRECTIONS):
            for span, kind, group, partners in pair_spans(here, there):
                tally.see(
                    (direction, kind),
                    union(each.words for each in group) or span.words,
                    union(each.words for each in partners) or span.image,
                    bool(backward),
                )
            here, there = there, here
    options = {"drop_function_links": drop_function_links} if drop_function_links else {}
    return tally.finish("pairing", _formulas(), _topics(), options)


def _formulas() -> dict[Key, Formula]:
    formulas: dict[Key, Formula] = {}
    tables: dict[Key, Mapping[str, Sequence[str]]] = {
        (): {name: [name] for name in TYPES},
        ("classes",): _CLASSES,
    }
    for prefix, classes in tables.items():
        for name, types in classes.items():
            both = [
                Share([(way, kind) for kind in types], [(way, kind) for kind in TYPES])
                for way in DIRECTIONS
            ]
            row: list[Formula] = [*both, HarmonicMean(*both)]
            formulas.update(zip([(*prefix, column, name) for column in _COLUMNS], row, strict=True))
    return formulas


def _topics() -> list[Topic]:
    columns = [column.replace("_", " ") for column in _COLUMNS]
    return [
        Topic(
            title="Types of pairing",
            about="Percent of adjuncts. null: no links. div: paired with no adjunct. we: paired, "
            "but some links leave the pair. eq: paired, and none do. 11 is one to one, nm any "
            "other shape. The breakdown by length is of the harmonic mean.",
            header=["type", *columns],
            rows=[[name, *((column, name) for column in _COLUMNS)] for name in TYPES],
            bars="rows",
            trend={name: ("harmonic_mean", name) for name in TYPES},
            examples={
                f"{name}, {way.replace('_', ' ')}": (way, name)
                for name in TYPES
                for way in DIRECTIONS
            },
        ),
        Topic(
            title="Classes of pairing",
            about="The same, with the types taken two by two.",
            header=["class", *columns],
            rows=[
                [name.replace("_", " "), *(("classes", column, name) for column in _COLUMNS)]
                for name in _CLASSES
            ],
        ),
    ]
