"""Removes, merges and swaps the nodes of a tree pair (Georgi, Xia and Lewis 2012, Table 2)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from hiero_adj.analysis.projection import Alignment, members, union
from hiero_adj.syntax import Word


class Change(NamedTuple):
    """An operation on a word and its parent (-1 for a removal), on side 0 or 1.

    ``counterparts`` are the positions on the other side that called for it.
    """

    side: int
    word: int
    parent: int = -1
    counterparts: int = 0


class Tree:
    """Nodes keep the positions of their words. ``links[i]`` is the set that node i is linked to."""

    def __init__(self, heads: Sequence[int], links: Sequence[int]) -> None:
        self.parents = dict(enumerate(heads))
        self.links = list(links)
        self.words = [1 << word for word in range(len(heads))]
        self.roles = list(range(len(heads)))
        self._children = [0] * (len(heads) + 1)  # The last holds the roots.
        for word, head in enumerate(heads):
            self._children[head] |= 1 << word

    def edges(self) -> list[tuple[int, int]]:
        """(child, parent), without the arcs that mark roots."""
        return [(child, parent) for child, parent in self.parents.items() if parent >= 0]

    def children_of(self, nodes: int) -> int:
        if nodes.bit_count() == 1:
            return self._children[nodes.bit_length() - 1]
        return union(self._children[node] for node in members(nodes))

    def remove(self, node: int) -> None:
        """Definition 1. The children of a root become roots."""
        parent = self.parents.pop(node)
        for child in members(self._children[node]):
            self.parents[child] = parent
        self._children[parent] = self._children[parent] & ~(1 << node) | self._children[node]

    def swap(self, node: int) -> None:
        """Definition 3. It turns one edge of the present tree, so it cannot make a cycle."""
        parent = self.parents[node]
        self._attach(node, self.parents[parent])
        self._attach(parent, node)
        self.roles[node], self.roles[parent] = self.roles[parent], self.roles[node]

    def _attach(self, node: int, parent: int) -> None:
        self._children[self.parents[node]] &= ~(1 << node)
        self._children[parent] |= 1 << node
        self.parents[node] = parent

    def sentence(self, words: Sequence[Word]) -> list[Word]:
        """The nodes that are left. Merged forms are joined by +; swapped nodes trade labels."""
        place = {-1: -1} | {node: at for at, node in enumerate(self.parents)}
        altered = []
        for node, parent in self.parents.items():
            form = "+".join(words[word].form for word in members(self.words[node]))
            role = words[self.roles[node]]
            label = "root" if parent < 0 <= role.head else role.label
            altered.append(words[node]._replace(form=form, head=place[parent], label=label))
        return altered


class TreePair:
    """Two trees and their links, altered in place by `remove`, `merge` and `swap` in turn."""

    def __init__(self, source: Sequence[int], target: Sequence[int], links: Alignment) -> None:
        self.trees = Tree(source, links.ahead), Tree(target, links.back)

    def matches(self, side: int) -> Iterable[tuple[int, int, bool]]:
        """Each edge of one tree, and whether the other tree has it too (Table 5)."""
        tree, other = self.trees[side], self.trees[1 - side]
        for child, parent in tree.edges():
            yield child, parent, bool(tree.links[child] & other.children_of(tree.links[parent]))

    def remove(self) -> list[Change]:
        """Step 1: words without links go."""
        changes = [
            Change(side, node)
            for side, tree in enumerate(self.trees)
            for node in tree.parents
            if not tree.links[node]
        ]
        for change in changes:
            self.trees[change.side].remove(change.word)
        return changes

    def merge(self) -> list[Change]:
        """Step 2: a word that shares a counterpart with its parent joins it, links and all.

        The parent's new links may call for another merge, so each tree is swept until none is
        left. The result is then the same in any order.
        """
        changes: list[Change] = []
        for side, (tree, other) in enumerate([self.trees, self.trees[::-1]]):
            before = -1
            while before < len(changes):
                before = len(changes)
                for node in list(tree.parents):
                    parent = tree.parents[node]
                    if parent < 0 or not (shared := tree.links[node] & tree.links[parent]):
                        continue
                    changes.append(Change(side, node, parent, shared))
                    tree.remove(node)
                    tree.words[parent] |= tree.words[node]
                    tree.links[parent] |= tree.links[node]
                    for each in members(tree.links[node]):
                        other.links[each] = other.links[each] & ~(1 << node) | 1 << parent
        return changes

    def swap(self) -> list[Change]:
        """Step 3: a source edge that the target has the other way round is turned.

        Links are taken once each, by source and then target position. The target tree stays as it
        is; its changes name the edges that called for the swaps.
        """
        source, target = self.trees
        changes = []
        for node, counterpart in self.links():
            parent = source.parents[node]
            if parent >= 0 and (
                below := target.children_of(1 << counterpart) & source.links[parent]
            ):
                child = next(members(below))
                changes.append(Change(0, node, parent, 1 << child | 1 << counterpart))
                changes.append(Change(1, child, counterpart, 1 << node | 1 << parent))
                source.swap(node)
        return changes

    def links(self) -> list[tuple[int, int]]:
        source = self.trees[0]
        return [(i, j) for i in source.parents for j in members(source.links[i])]

    def renumbered_links(self) -> list[tuple[int, int]]:
        """As positions in the altered sentences."""
        source, target = ({node: at for at, node in enumerate(t.parents)} for t in self.trees)
        return [(source[i], target[j]) for i, j in self.links()]
