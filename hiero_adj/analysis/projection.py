"""What a span of one sentence becomes in the other. Sets of positions are bits of an int."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from hiero_adj.syntax import Span

ONE_SIDED = ("tight", "loose", "null", "fail")
TWO_SIDED = ("tight", "loose", "src-fail", "trg-fail")


def covered(span: Span) -> int:
    return (1 << span.end) - (1 << span.start)


def union(sets: Iterable[int]) -> int:
    return reduce(or_, sets, 0)


def members(positions: int) -> Iterator[int]:
    while positions:
        lowest = positions & -positions
        yield lowest.bit_length() - 1
        positions ^= lowest


def hull(positions: int) -> int:
    """All positions from the first of these to the last."""
    return positions and (1 << positions.bit_length()) - (positions & -positions)


class Alignment(NamedTuple):
    """One pair's links. ``ahead[i]`` holds the target positions of source word i."""

    ahead: Sequence[int]
    back: Sequence[int]
    source_aligned: int
    target_aligned: int

    @classmethod
    def of(
        cls, links: Iterable[tuple[int, int]], source_length: int, target_length: int
    ) -> Alignment:
        ahead, back = [0] * source_length, [0] * target_length
        for i, j in links:
            ahead[i] |= 1 << j
            back[j] |= 1 << i
        return cls(ahead, back, union(back), union(ahead))

    def reversed(self) -> Alignment:
        return Alignment(self.back, self.ahead, self.target_aligned, self.source_aligned)

    def project(self, span: Span) -> int:
        """The target positions that are linked to the span."""
        return union(self.ahead[span.start : span.end])

    def project_back(self, span: Span) -> int:
        return union(self.back[span.start : span.end])

    def agreement(self, span: Span) -> str:
        """One of ONE_SIDED (Arnoult 2021, 3.3.1).

        The nodes of a permutation tree and their runs of sisters are just the tight phrase pairs,
        so the tree need not be built.
        """
        image = self.project(span)
        if not image:
            return "null"
        first = (image & -image).bit_length() - 1
        if union(self.back[first : image.bit_length()]) & ~covered(span):
            return "fail"
        return "tight" if self.ahead[span.start] and self.ahead[span.end - 1] else "loose"

    def pair_agreement(self, span: Span, partner: Span) -> str:
        """One of TWO_SIDED, for a source span and the target span that translates it."""
        own = self.agreement(span)
        if own in ("null", "fail"):
            return "src-fail"
        if covered(partner) & self.target_aligned != self.project(span):
            return "trg-fail"
        tight = own == "tight" and self.back[partner.start] and self.back[partner.end - 1]
        return "tight" if tight else "loose"
