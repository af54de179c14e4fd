"""One sentence pair as the tables of synchrony see it: from the side whose spans are counted."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product

from hiero_adj.analysis.projection import ROLES, Alignment, Projection, role
from hiero_adj.analysis.results import Topic
from hiero_adj.analysis.sides import DIRECTIONS
from hiero_adj.analysis.tally import Tally, shares


class View:
    """``parsed`` are a side's marked spans, and ``gold`` its gold spans, or else the same."""

    def __init__(self, tally: Tally, number: int, side: int, links: Alignment) -> None:
        self.tally, self.number, self.side, self.links = tally, number, side, links
        self.way, self.own = DIRECTIONS[side], tally.corpus.sides[side]
        self.parsed = links.project([] if self.own.spans is None else self.own.spans[number])
        self.gold = self.parsed if self.own.gold is None else links.project(self.own.gold[number])
        self.phrases = self.own.phrases(number)

    @property
    def words(self) -> list[str]:
        return self.tally.corpus.texts[self.side][self.number]

    def dependents(self, spans: Iterable[Projection]) -> list[Projection]:
        """Less the whole sentence, which is a complement of nothing and always agrees."""
        whole = (1 << len(self.links.ahead)) - 1
        return [each for each in spans if each.span.is_adjunct or each.words != whole]

    def count(self, table: str, each: Projection, *case: str, there: int = 0) -> None:
        """A span, in a table by direction and role. An example also marks the words ``there``."""
        self.tally.add((table, self.way, role(each.span), *case), self.side, each.words, there)


def role_table(
    table: str, ways: Sequence[str], *cases: Sequence[str], title: str, about: str
) -> Topic:
    """The shares of the last of ``cases``, for what `View.count` has counted.

    Any cases before those say which of a role's spans make a row; only "all" is plotted.
    """
    figures = shares(product([table], ways, ROLES, *cases))
    shown = [key for key in figures if key[3:-1] in ((), ("all",))]
    return Topic(
        title=title,
        about=about,
        path=(table,),
        labels=["direction", "role", "spans"][: 1 + len(cases)],
        figures=figures,
        counted="total",
        bars=shown,
        trend=shown[:: len(cases[-1])],
        examples=shown,
    )
