"""Reorders the lines that a decoder is about to read."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import TypeVar

from hiero_adj.decoding import FixedSpan, GuidedLine
from hiero_adj.preordering.parsing import Preorderer

T = TypeVar("T")


def preordered(
    lines: Iterable[tuple[GuidedLine, T]], preorderer: Preorderer, jobs: int
) -> Generator[tuple[GuidedLine, list[int], T], None, None]:
    """Each line in its new order, each token's place in the old one, and what came with the line.

    A fixed span stays whole, and goes where its first token does.
    """
    waiting: deque[tuple[GuidedLine, T]] = deque()

    def sent() -> Iterator[str]:
        for line, rest in lines:
            waiting.append((line, rest))
            yield line.text

    with closing(preorderer.permute_all(sent(), jobs=jobs)) as found:
        for words, permutation in found:
            line, rest = waiting.popleft()
            spans = {span.start: span for span in line.fixed}
            inner = {at for span in spans.values() for at in range(span.start + 1, span.end)}
            order: list[int] = []
            fixed = []
            for at in permutation:
                if span := spans.get(at):
                    start = len(order)
                    order += range(span.start, span.end)
                    fixed.append(FixedSpan(start, len(order), span.translation))
                elif at not in inner:
                    order.append(at)
            yield replace(line, text=" ".join(words[at] for at in order), fixed=fixed), order, rest
