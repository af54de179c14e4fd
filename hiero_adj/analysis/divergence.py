"""How many edges two trees share, before and after altering them (Georgi, Xia and Lewis 2012)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from hiero_adj.analysis.alteration import Change, TreePair
from hiero_adj.analysis.figures import Key, Topic
from hiero_adj.analysis.results import Analysis
from hiero_adj.analysis.sides import DIRECTIONS, SIDES, AlignedSides
from hiero_adj.analysis.tally import AnalysisSettings, Formula, Share, Tally
from hiero_adj.corpus import Links
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import Word
from hiero_adj.syntax.heads import dependency_trees, require_head_rules
from hiero_adj.syntax.trees import Trees

OPERATIONS = ("remove", "merge", "swap")
STAGES = ("baseline", *OPERATIONS)
_NOUNS = {"remove": "Removals", "merge": "Merges", "swap": "Swaps"}


class AlteredTrees(NamedTuple):
    """The trees after all three operations, and the links between what is left of them."""

    source: Trees
    target: Trees
    links: Links


def measure_divergence(
    corpus: AlignedSides,
    *,
    tags: str = "coarse",
    settings: AnalysisSettings | None = None,
    progress: Progress = silent,
) -> Analysis:
    """Edge match at each stage, and what was altered. Both sides need ``trees``.

    The patterns are by "coarse" or "fine" ``tags``: CoNLL's column 4 or 5.
    """
    if tags not in ("coarse", "fine"):
        raise SettingsError(f"tags must be coarse or fine, not {tags!r}")
    trees = _trees(corpus)
    tally = Tally(corpus, settings)
    for number in tally.sentences("Altering trees", progress):
        pair = _pair(corpus, trees, number)
        tagged = [side.tags(number, fine=tags == "fine") or [] for side in corpus.sides]
        _count_matches(tally, pair, "baseline")
        for name, operation in zip(OPERATIONS, (pair.remove, pair.merge, pair.swap), strict=True):
            for change in operation():
                _count_change(tally, name, change, tagged[change.side])
            _count_matches(tally, pair, name)

    formulas: dict[Key, Formula] = {
        (way, stage): Share([(way, stage)], [("edges", way, stage)])
        for way in DIRECTIONS
        for stage in STAGES
    }
    topics = [_match_topic()]
    for name in OPERATIONS:
        keys = [
            key
            for side in SIDES
            for key in tally.commonest(("patterns", name, side), tally.settings.top)
        ]
        formulas |= {key: Share([key], [key[:3]]) for key in keys}
        topics.append(_pattern_topic(name, keys))
    return tally.finish("divergence", formulas, topics, {"tags": tags})


def alter_trees(corpus: AlignedSides, *, progress: Progress = silent) -> AlteredTrees:
    """Apply remove, merge and swap to each pair. A skipped pair keeps its place, and is empty."""
    trees = _trees(corpus)
    sentences: list[list[list[Word]]] = [[[] for _ in range(len(corpus))] for _ in SIDES]
    links: list[list[tuple[int, int]]] = [[] for _ in range(len(corpus))]
    for number in corpus.measured.tolist():
        if number % 512 == 0:
            progress("Rebuilding trees", number, len(corpus))
        pair = _pair(corpus, trees, number)
        pair.remove()
        pair.merge()
        pair.swap()
        for side, tree in enumerate(pair.trees):
            sentences[side][number] = tree.sentence(trees[side][number])
        links[number] = pair.renumbered_links()
    progress("Rebuilding trees", len(corpus), len(corpus))
    source, target = map(Trees.from_sentences, sentences)
    return AlteredTrees(source, target, Links.from_sentences(links))


def _trees(corpus: AlignedSides) -> list[Trees]:
    trees = [side.trees for side in corpus.sides if side.trees is not None]
    if len(trees) < 2:
        raise SettingsError("divergence needs trees for each side")
    for each in trees:
        require_head_rules(each)
    return list(map(dependency_trees, trees))


def _pair(corpus: AlignedSides, trees: Sequence[Trees], number: int) -> TreePair:
    source, target = (
        each.heads[each.offsets[number] : each.offsets[number + 1]].tolist() for each in trees
    )
    return TreePair(source, target, corpus.alignment(number))


def _count_matches(tally: Tally, pair: TreePair, stage: str) -> None:
    for side, way in enumerate(DIRECTIONS):
        edges = list(pair.matches(side))
        tally.add_many(("edges", way, stage), len(edges))
        if stage in OPERATIONS[:-1]:
            tally.add_many((way, stage), sum(matched for _, _, matched in edges))
            continue
        links = pair.trees[side].links
        for child, parent, matched in edges:
            key = (way, stage) if matched else ("unmatched", way, stage)
            tally.see(key, 1 << child | 1 << parent, links[child] | links[parent], bool(side))


def _count_change(tally: Tally, operation: str, change: Change, tags: Sequence[str]) -> None:
    words = [word for word in (change.word, change.parent) if word >= 0]
    prefix = "patterns", operation, SIDES[change.side]
    tally.add(prefix)
    tally.see(
        (*prefix, *(tags[word] for word in words)),
        sum(1 << word for word in words),
        change.counterparts,
        bool(change.side),
    )


def _match_topic() -> Topic:
    ways = {way: way.replace("_", " ") for way in DIRECTIONS}
    return Topic(
        title="Matched edges",
        about="Percent of one tree's edges that the other has too: as parsed, then after removing "
        "unlinked words, merging words that share a counterpart, and swapping reversed edges.",
        header=["stage", *ways.values()],
        rows=[[stage, *((way, stage) for way in ways)] for stage in STAGES],
        bars="rows",
        trend={f"{stage}, {ways[way]}": (way, stage) for way in ways for stage in STAGES},
        examples={f"matched at baseline, {name}": (way, "baseline") for way, name in ways.items()}
        | {
            f"unmatched at the end, {name}": ("unmatched", way, "swap")
            for way, name in ways.items()
        },
    )


def _pattern_topic(operation: str, keys: Sequence[Key]) -> Topic:
    about = f"Percent of that side's {_NOUNS[operation].lower()}."
    if operation == "swap":
        about += " Only the source tree is turned; the target's rows are the edges that it met."
    return Topic(
        title=f"{_NOUNS[operation]} by part of speech",
        about=about,
        header=["side", *(["word"] if operation == "remove" else ["child", "parent"]), "share"],
        rows=[[*key[2:], key] for key in keys],
        counted="count",
        examples={f"{key[2]}: {' under '.join(key[3:])}": key for key in keys},
    )
