"""Puts pairs of tags around the words that translate those which they enclosed."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field


@dataclass
class Element:
    """Two tags around the source tokens from ``start`` up to ``end``, and the pairs inside them."""

    opening: str = ""
    closing: str = ""
    start: int = 0
    end: int = 0
    children: list[Element] = field(default_factory=list)


def with_tags(words: Sequence[str], sources: Sequence[Collection[int]], whole: Element) -> str:
    """The words joined, with every tag inside ``whole`` once, and nested as before.

    Each word brings the space that comes before it, and has the source positions it is linked to.
    """

    def written(element: Element, start: int, end: int) -> str:
        parts, done = [], start
        for first, last, child in _placed(element, sources, start, end):
            parts += [*words[done:first], written(child, first, last)]
            done = last
        inner = "".join([*parts, *words[done:end]])
        space = " " * inner.startswith(" ")
        return space + element.opening + inner.removeprefix(" ") + element.closing

    return written(whole, 0, len(words))


def _placed(
    parent: Element, sources: Sequence[Collection[int]], start: int, end: int
) -> list[tuple[int, int, Element]]:
    """Each child's run of target words, from left to right. None overlaps another."""
    links = sorted((i, at) for at in range(start, end) for i in sources[at])
    taken: dict[int, int] = {}  # for a word in a run, where that ends
    placed, empty = [], []
    for child in parent.children:
        inside = links[bisect_left(links, (child.start, 0)) : bisect_left(links, (child.end, 0))]
        fills = (child.start, child.end) == (parent.start, parent.end) and not taken
        own = {at for _, at in inside}
        first, last = (start, end) if fills else _best_run(own, sources, taken)
        taken.update(dict.fromkeys(range(first, last), last))
        if first < last:
            placed.append((first, last, child))
        else:
            empty.append(child)
    for child in empty:  # it follows the translation of the nearest word before it
        before = bisect_left(links, (child.start, 0))
        at = taken.get(links[before - 1][1], links[before - 1][1] + 1) if before else start
        placed.append((at, at, child))
    return sorted(placed, key=lambda each: each[:2])


def _best_run(
    own: set[int], sources: Sequence[Collection[int]], taken: Collection[int]
) -> tuple[int, int]:
    """The free run with most of an element's ``own`` words. Any other linked word counts half
    against it, so that a run may bridge a stray word."""
    best, run = 0.0, (0, 0)
    total, first = 0.0, 0
    for at in range(min(own, default=0), max(own, default=-1) + 1):
        if total <= 0:
            total, first = 0, at
        if at in taken:
            total = 0
        elif sources[at]:
            total += 1 if at in own else -0.5
        if total > best:
            best, run = total, (first, at + 1)
    return run
