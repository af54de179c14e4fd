"""Puts pairs of tags around the words that translate those which they enclosed."""

from __future__ import annotations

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
    free = dict.fromkeys(range(start, end), True)
    placed, empty = [], []
    for child in parent.children:
        fills = (child.start, child.end) == (parent.start, parent.end) and all(free.values())
        first, last = (start, end) if fills else _best_run(child, sources, free)
        free.update(dict.fromkeys(range(first, last), False))
        if first < last:
            placed.append((first, last, child))
        else:
            empty.append(child)
    for child in empty:  # it follows the translation of the nearest word before it
        before = [(i, at + 1) for at in free for i in sources[at] if i < child.start]
        at = max(before, default=(0, start))[1]
        at = next((last for first, last, _ in placed if first < at < last), at)
        placed.append((at, at, child))
    return sorted(placed, key=lambda each: each[:2])


def _best_run(
    element: Element, sources: Sequence[Collection[int]], free: dict[int, bool]
) -> tuple[int, int]:
    """The free run with most words from inside the element. One from outside counts half against
    it, so that a run may bridge a stray word."""
    best, run = 0.0, (0, 0)
    total, first = 0.0, 0
    for at, is_free in free.items():
        if total <= 0:
            total, first = 0, at
        if not is_free:
            total = 0
        elif sources[at]:
            inside = any(element.start <= i < element.end for i in sources[at])
            total += 1 if inside else -0.5
        if total > best:
            best, run = total, (first, at + 1)
    return run
