"""Pairs the adjuncts of two sentences through their links (Arnoult and Sima'an 2014)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from hiero_adj.analysis.projection import Alignment, Projection, union
from hiero_adj.analysis.results import Analysis, Derived, Formula, Key, Share, Topic
from hiero_adj.analysis.sides import DIRECTIONS, AlignedSides
from hiero_adj.analysis.tally import AnalysisSettings, Tally, harmonic_mean
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import Span

TYPES = ("null", "div", "we-nm", "we-11", "eq-nm", "eq-11")
_CLASSES = {"divergent": TYPES[:2], "weakly_equivalent": TYPES[2:4], "equivalent": TYPES[4:]}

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
    return union(each.linked for each in spans), union(each.image for each in spans)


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
    for number in tally.pairs("Pairing adjuncts", progress):
        links = corpus.alignment(number)
        spans = links.project(adjuncts[0][number]), links.reversed().project(adjuncts[1][number])
        for side, way in enumerate(DIRECTIONS):
            for span, kind, group, partners in pair_spans(spans[side], spans[1 - side]):
                here, there = (union(each.words for each in run) for run in (group, partners))
                tally.add((way, kind), side, here or span.words, there or span.image)
    types = _figures((), {name: [name] for name in TYPES})
    topics = [
        Topic(
            title="Types of pairing",
            about="Percent of adjuncts. null: no links. div: paired with no adjunct. we: paired, "
            "but some links leave the pair. eq: paired, and none do. 11 is one to one, nm any "
            "other shape.",
            labels=["direction"],
            figures=types,
            bars=list(types),
            trend=[("harmonic_mean", name) for name in TYPES],
            examples=[(way, name) for name in TYPES for way in DIRECTIONS],
        ),
        Topic(
            title="Classes of pairing",
            about="The same, with the types taken two by two.",
            path=("classes",),
            labels=["direction"],
            figures=_figures(("classes",), _CLASSES),
        ),
    ]
    return tally.finish("pairing", topics, drop_function_links=drop_function_links)


def _figures(path: Key, classes: Mapping[str, Sequence[str]]) -> dict[Key, Formula]:
    """The share of each class of types in both directions, and their harmonic mean."""
    figures: dict[Key, Formula] = {}
    for name, types in classes.items():
        both = [Share([(way, kind) for kind in types], [(way,)]) for way in DIRECTIONS]
        figures.update(zip([(*path, way, name) for way in DIRECTIONS], both, strict=True))
        figures[(*path, "harmonic_mean", name)] = Derived(harmonic_mean, both)
    return figures
