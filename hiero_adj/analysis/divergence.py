"""How many edges two trees share, before and after altering them (Georgi, Xia and Lewis 2012)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hiero_adj.analysis.projection import members
from hiero_adj.analysis.results import Analysis, Key, Share, Topic
from hiero_adj.analysis.sides import DIRECTIONS, SIDES, AlignedSides
from hiero_adj.analysis.tally import AnalysisSettings, Tally, shares
from hiero_adj.corpus import Links
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import Word
from hiero_adj.syntax.heads import dependency_trees, require_head_rules
from hiero_adj.syntax.trees import Trees


class AlteredTrees(NamedTuple):
    """The trees after all three operations, and the links between what is left of them."""

    source: Trees
    target: Trees
    links: Links


class _Tree:
    """Nodes keep the positions of their words. ``links[i]`` is the set that node i is linked to."""

    def __init__(self, heads: Sequence[int], links: Sequence[int]) -> None:
        self.parents = dict(enumerate(heads))
        self.links = list(links)
        self.words = [1 << word for word in range(len(heads))]
        self.roles = list(range(len(heads)))

    def child_among(self, children: int, parents: int) -> int | None:
        """The first of some nodes whose parent is one of some others."""
        for child in members(children):
            if self.parents[child] >= 0 and parents >> self.parents[child] & 1:
                return child
        return None

    def remove(self, node: int) -> None:
        """Definition 1. The children of a root become roots."""
        above = self.parents.pop(node)
        self.parents |= {child: above for child, parent in self.parents.items() if parent == node}

    def swap(self, node: int) -> None:
        """Definition 3. It turns one edge of the present tree, so it cannot make a cycle."""
        parent = self.parents[node]
        self.parents[node], self.parents[parent] = self.parents[parent], node
        self.roles[node], self.roles[parent] = self.roles[parent], self.roles[node]

    def places(self) -> dict[int, int]:
        """Of the nodes that are left, in the altered sentence."""
        return {-1: -1} | {node: at for at, node in enumerate(self.parents)}

    def sentence(self, words: Sequence[Word]) -> Iterator[Word]:
        """Merged forms are joined by +; swapped nodes trade labels."""
        places = self.places()
        for node, parent in self.parents.items():
            form = "+".join(words[word].form for word in members(self.words[node]))
            role = words[self.roles[node]]
            label = "root" if parent < 0 <= role.head else role.label
            yield words[node]._replace(form=form, head=places[parent], label=label)


class _Change(NamedTuple):
    """An altered word and perhaps its parent, and the other side's words that called for it."""

    side: int
    words: tuple[int, ...]
    counterparts: int = 0


def _remove(*trees: _Tree) -> Iterator[_Change]:
    """Step 1 of the paper's Table 2: words without links go."""
    for side, tree in enumerate(trees):
        for node in [node for node in tree.parents if not tree.links[node]]:
            yield _Change(side, (node,))
            tree.remove(node)


def _merge(*trees: _Tree) -> Iterator[_Change]:
    """Step 2: a word that shares a counterpart with its parent joins it, links and all.

    The parent's new links may call for another merge, so each tree is swept until none is left.
    The result is then the same in any order.
    """
    for side, (tree, other) in enumerate([trees, trees[::-1]]):
        nodes: list[int] = []
        while len(nodes) != len(tree.parents):
            nodes = list(tree.parents)
            for node in nodes:
                parent = tree.parents[node]
                if parent >= 0 and (shared := tree.links[node] & tree.links[parent]):
                    yield _Change(side, (node, parent), shared)
                    tree.remove(node)
                    tree.words[parent] |= tree.words[node]
                    tree.links[parent] |= tree.links[node]
                    for each in members(tree.links[node]):
                        other.links[each] = other.links[each] & ~(1 << node) | 1 << parent


def _swap(*trees: _Tree) -> Iterator[_Change]:
    """Step 3: a source edge that the target has the other way round is turned.

    Links are taken once each, by source and then target position. The target tree stays as it is;
    its changes name the edges that called for the swaps.
    """
    source, target = trees
    for node, counterpart in _links(source):
        parent = source.parents[node]
        child = target.child_among(source.links[parent], 1 << counterpart) if parent >= 0 else None
        if child is not None:
            yield _Change(0, (node, parent), 1 << child | 1 << counterpart)
            yield _Change(1, (child, counterpart), 1 << node | 1 << parent)
            source.swap(node)


_OPERATIONS = {"remove": _remove, "merge": _merge, "swap": _swap}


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
    parses, tally = _parses(corpus), Tally(corpus, settings)
    for number in tally.pairs("Altering trees", progress):
        trees = _trees(corpus, parses, number)
        tagged = [side.tags(number, fine=tags == "fine") for side in corpus.sides]
        _count_matches(tally, trees, "baseline")
        for name, operation in _OPERATIONS.items():
            for side, words, counterparts in operation(*trees):
                key = "patterns", name, SIDES[side], *(tagged[side][word] for word in words)
                tally.add(key, side, sum(1 << word for word in words), counterparts)
            _count_matches(tally, trees, name)
    matches: dict[Key, Share] = {
        (way, stage): Share([(way, stage)], [(way, stage), ("unmatched", way, stage)])
        for way in DIRECTIONS
        for stage in ("baseline", *_OPERATIONS)
    }
    topics = [
        Topic(
            title="Matched edges",
            about="Percent of one tree's edges that the other has too: as parsed, then after "
            "removing unlinked words, merging words that share a counterpart, and swapping "
            "reversed edges.",
            labels=["direction"],
            figures=matches,
            bars=list(matches),
            trend=list(matches),
            examples=[(way, "baseline") for way in DIRECTIONS]
            + [("unmatched", way, "swap") for way in DIRECTIONS],
        ),
        _patterns(tally, "remove", ["word"], "Removals", "Percent of that side's removals."),
        _patterns(tally, "merge", ["child", "parent"], "Merges", "Percent of that side's merges."),
        _patterns(
            tally,
            "swap",
            ["child", "parent"],
            "Swaps",
            "Percent of that side's swaps. Only the source tree is turned; the target's rows are "
            "the edges that it met.",
        ),
    ]
    return tally.finish("divergence", topics, tags=tags)


def alter_trees(corpus: AlignedSides, *, progress: Progress = silent) -> AlteredTrees:
    """Apply remove, merge and swap to each pair. A skipped pair keeps its place, and is empty."""
    parses = _parses(corpus)
    sentences: list[list[list[Word]]] = [[[]] * len(corpus) for _ in SIDES]
    links: list[list[tuple[int, int]]] = [[]] * len(corpus)
    for number in corpus.measured.tolist():
        if number % 512 == 0:
            progress("Rebuilding trees", number, len(corpus))
        trees = _trees(corpus, parses, number)
        for operation in _OPERATIONS.values():
            list(operation(*trees))
        for side, tree in enumerate(trees):
            sentences[side][number] = list(tree.sentence(parses[side][number]))
        here, there = (tree.places() for tree in trees)
        links[number] = [(here[i], there[j]) for i, j in _links(trees[0])]
    progress("Rebuilding trees", len(corpus), len(corpus))
    source, target = map(Trees.from_sentences, sentences)
    return AlteredTrees(source, target, Links.from_sentences(links))


def _parses(corpus: AlignedSides) -> list[Trees]:
    parses = [side.trees for side in corpus.sides if side.trees is not None]
    if len(parses) < 2:
        raise SettingsError("divergence needs trees for each side")
    for each in parses:
        require_head_rules(each)
    return list(map(dependency_trees, parses))


def _trees(corpus: AlignedSides, parses: Sequence[Trees], number: int) -> list[_Tree]:
    heads = (each.heads[slice(*each.offsets[number : number + 2])].tolist() for each in parses)
    return list(map(_Tree, heads, corpus.alignment(number)))


def _links(source: _Tree) -> list[tuple[int, int]]:
    return [(i, j) for i in source.parents for j in members(source.links[i])]


def _count_matches(tally: Tally, trees: Sequence[_Tree], stage: str) -> None:
    """Each edge, but not the arcs that mark roots, by whether the other tree has it (Table 5)."""
    for side, (way, tree) in enumerate(zip(DIRECTIONS, trees, strict=True)):
        for child, parent in tree.parents.items():
            if parent >= 0:
                below, above = tree.links[child], tree.links[parent]
                matched = trees[1 - side].child_among(below, above) is not None
                key = (way, stage) if matched else ("unmatched", way, stage)
                tally.add(key, side, 1 << child | 1 << parent, below | above)


def _patterns(tally: Tally, operation: str, words: list[str], name: str, about: str) -> Topic:
    path, top = ("patterns", operation), tally.settings.top
    keys = [key for side in SIDES for key in tally.commonest((*path, side), top, len(words))]
    return Topic(
        title=f"{name} by part of speech",
        about=about,
        path=path,
        labels=["side", *words],
        figures=shares(keys, -len(words)),
        counted="count",
        examples=keys,
    )
