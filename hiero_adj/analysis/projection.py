"""What a span of one sentence becomes in the other. Sets of positions are bits of an int."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import NamedTuple

from hiero_adj.syntax import Span

ROLES = ("adjunct", "complement")
ONE_SIDED = ("tight", "loose", "null", "fail")
TWO_SIDED = ("tight", "loose", "src-fail", "trg-fail")
PAIRINGS = ("synchronous", "switch", "n-m", "unaligned")


def role(span: Span) -> str:
    return ROLES[not span.is_adjunct]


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


@dataclass(eq=False, slots=True)
class Projection:
    """A span's ``words``, those of them that are ``linked``, and their ``image`` on the other side.

    ``agreement`` is one of ONE_SIDED (Arnoult 2021, 3.3.1). ``pairing`` is one of PAIRINGS, and
    ``partner`` the span that translates this one; for n-m, one of several.
    """

    span: Span
    words: int
    linked: int
    image: int
    agreement: str
    pairing: str = "unaligned"
    partner: Projection | None = None

    def agreement_with(self, partner: Projection) -> str:
        """One of TWO_SIDED, given the span that translates this one."""
        if self.agreement in ("null", "fail"):
            return "src-fail"
        if partner.linked != self.image:
            return "trg-fail"
        return "tight" if self.agreement == partner.agreement == "tight" else "loose"


class Alignment(NamedTuple):
    """One pair's links. ``ahead[i]`` holds the target positions of source word i."""

    ahead: Sequence[int]
    back: Sequence[int]

    @classmethod
    def of(
        cls, links: Iterable[tuple[int, int]], source_length: int, target_length: int
    ) -> Alignment:
        ahead, back = [0] * source_length, [0] * target_length
        for i, j in links:
            ahead[i] |= 1 << j
            back[j] |= 1 << i
        return cls(ahead, back)

    def reversed(self) -> Alignment:
        return Alignment(self.back, self.ahead)

    def project(self, spans: Iterable[Span]) -> list[Projection]:
        """These source spans, each with what the links make of it.

        The nodes of the thesis' permutation tree and their runs of sisters are just the tight
        phrase pairs, so that tree need not be built.
        """
        ahead, back = self
        aligned, projections = union(back), []
        for span in spans:
            words, image = covered(span), union(ahead[span.start : span.end])
            first = (image & -image).bit_length() - 1
            if not image:
                agreement = "null"
            elif union(back[first : image.bit_length()]) & ~words:
                agreement = "fail"
            else:
                agreement = "tight" if ahead[span.start] and ahead[span.end - 1] else "loose"
            projections.append(Projection(span, words, words & aligned, image, agreement))
        return projections
