"""Pairs the adjuncts of two sentences through their links (Arnoult and Sima'an 2014)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hiero_adj.analysis.projection import Alignment, covered, union
from hiero_adj.analysis.results import Analysis, Key, Topic
from hiero_adj.analysis.sides import DIRECTIONS, AlignedSides
from hiero_adj.analysis.tally import AnalysisSettings, Formula, HarmonicMean, Share, Tally
from hiero_adj.errors import SettingsError
from hiero_adj.progress import Progress, silent
from hiero_adj.syntax import Span

TYPES = ("null", "div", "we-nm", "we-11", "eq-nm", "eq-11")
_CLASSES = {"divergent": TYPES[:2], "weakly_equivalent": TYPES[2:4], "equivalent": TYPES[4:]}
_COLUMNS = (*DIRECTIONS, "harmonic_mean")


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
    return pair_spans(sides[0], sides[1], Alignment.of(links, *lengths))


def pair_spans(source: Sequence[Span], target: Sequence[Span], links: Alignment) -> list[Pairing]:
    """The procedure of section 2.2.1, for spans ordered by start and then longest first."""
    # A target span overlaps a projection more than its children do just when one of its own words,
    # those in no child, is in the projection. That spares the search through the tree.
    own, taken = {}, 0
    for span in sorted(target, key=lambda span: span.end - span.start):
        own[span] = covered(span) & ~taken
        taken |= own[span]
    own_words = [(span, own[span]) for span in target]
    images = {span: links.project(span) for span in source}
    suitors: dict[tuple[Span, ...], list[Span]] = {}
    for span, image in images.items():
        if image & taken:
            partners = _outermost([each for each, words in own_words if words & image])
            suitors.setdefault(partners, []).append(span)

    found = {}
    for partners, spans in suitors.items():
        wanted = union(map(covered, partners)) & links.target_aligned
        group = _outermost([span for span in spans if _adds(span, spans, images, wanted)])
        bijective = (
            union(images[span] for span in group) == wanted
            and union(map(links.project_back, partners))
            == union(map(covered, group)) & links.source_aligned
        )
        shape = "11" if len(group) == len(partners) == 1 else "nm"
        for span in group:
            found[span] = Pairing(span, f"{'eq' if bijective else 'we'}-{shape}", group, partners)
    return [found.get(span) or Pairing(span, "div" if images[span] else "null") for span in source]


def _outermost(spans: Iterable[Span]) -> tuple[Span, ...]:
    kept: list[Span] = []
    for span in spans:
        if not kept or span.end > kept[-1].end:
            kept.append(span)
    return tuple(kept)


def _adds(span: Span, rivals: Sequence[Span], images: dict[Span, int], wanted: int) -> bool:
    """Whether a span reaches more of its partners than the rivals inside it do together."""
    inner = union(
        images[each]
        for each in rivals
        if each is not span and span.start <= each.start and each.end <= span.end
    )
    return bool(images[span] & wanted & ~inner)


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
        here, there, links = adjuncts[0][number], adjuncts[1][number], corpus.alignment(number)
        for backward, direction in enumerate(DIRECTIONS):
            for span, kind, group, partners in pair_spans(here, there, links):
                tally.see(
                    (direction, kind),
                    union(map(covered, group)) or covered(span),
                    union(map(covered, partners)) or links.project(span),
                    bool(backward),
                )
            here, there, links = there, here, links.reversed()
    options = {"drop_function_links": drop_function_links} if drop_function_links else {}
    return tally.finish("pairing", _formulas(), _topics(), options)


def _formulas() -> dict[Key, Formula]:
    formulas: dict[Key, Formula] = {}
    for prefix, classes in [((), {name: (name,) for name in TYPES}), (("classes",), _CLASSES)]:
        for name, types in classes.items():
            both = [
                Share([(way, kind) for kind in types], [(way, kind) for kind in TYPES])
                for way in DIRECTIONS
            ]
            for column, formula in zip(_COLUMNS, [*both, HarmonicMean(*both)], strict=True):
                formulas[(*prefix, column, name)] = formula
    return formulas


def _topics() -> list[Topic]:
    columns = [column.replace("_", " ") for column in _COLUMNS]
    return [
        Topic(
            title="Types of pairing",
            about="Percent of adjuncts. null: no links. div: paired with no adjunct. we: paired, "
            "but some links leave the pair. eq: paired, and none do. 11 is one to one, nm any "
            "other shape.",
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
