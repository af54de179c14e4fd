"""A person's pairs of spans, and whether parses and links find them (Arnoult 2021, 3.5)."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, product
from typing import TypeAlias

import numpy as np

from hiero_adj.analysis.gold import Attachments
from hiero_adj.analysis.projection import ROLES, Projection, role, union
from hiero_adj.analysis.results import Derived, Formula, Key, Share, Topic
from hiero_adj.analysis.sides import SIDES
from hiero_adj.analysis.tally import shares
from hiero_adj.analysis.view import View
from hiero_adj.corpus.faults import Faults, quoted, report
from hiero_adj.corpus.text import tokens
from hiero_adj.evaluation.significance import Rows
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, display_name, read_lines
from hiero_adj.syntax import Span

Bounds: TypeAlias = tuple[int, int]

_SPAN = "([0-9]{1,5})-([0-9]{1,5})"
_PAIR = re.compile(f"{_SPAN}={_SPAN}")
_MATCHES = ("src_u", "pair_u", "src_l", "pair_l")
_CELLS = ("both", "parsed_only", "gold_only", "neither")


@dataclass(frozen=True, eq=False)
class GoldPairs:
    """For each sentence, the (start, end) of source and target spans that translate each other."""

    sentences: Sequence[Sequence[tuple[Bounds, Bounds]]]
    path: str | None = None

    def __len__(self) -> int:
        return len(self.sentences)

    def give_partners(self, *views: View) -> None:
        """To the gold spans of a pair's source and target."""
        pairs = sorted(set(self.sentences[views[0].number]))
        known = [{each.span[:2]: each for each in view.gold} for view in views]
        uses = Counter((side, bounds) for pair in pairs for side, bounds in enumerate(pair))
        for side, (start, end) in sorted(uses):
            if (start, end) not in known[side]:
                raise InputError(
                    f"{start}-{end} is not a marked span of the {SIDES[side]}",
                    path=self.path,
                    line=views[0].number + 1,
                    remedy="Pairs join the gold spans, or the marked ones of a side without any.",
                )
        for a, b in pairs:
            here, there = known[0][a], known[1][b]
            kind = "synchronous" if role(here.span) == role(there.span) else "switch"
            here.pairing = there.pairing = "n-m" if uses[0, a] > 1 or uses[1, b] > 1 else kind
            here.partner, there.partner = there, here


def read_gold_pairs(
    path: PathLike, *, encoding: str | None = None, faults: Faults | None = None
) -> GoldPairs:
    """Read a line such as "1-2=3-5 4-6=6-7" for each sentence pair."""
    name = display_name(path)
    sentences: list[list[tuple[Bounds, Bounds]]] = []
    for number, line in enumerate(read_lines(path, encoding=encoding)):
        sentences.append([])
        for token in tokens(line):
            if found := _PAIR.fullmatch(token):
                a, b, c, d = map(int, found.groups())
                sentences[-1].append(((a, b), (c, d)))
            else:
                error = InputError(
                    f"{quoted(token)} is not a pair of spans",
                    path=name,
                    line=number + 1,
                    remedy="Write a source span and a target span as 1-2=3-5.",
                )
                report(faults, "unreadable pair", number, error)
    return GoldPairs(sentences, name)


def count_validation(
    view: View, other: View, tight: Mapping[Projection, str], matches: Mapping[Span, Span]
) -> None:
    """``tight`` has the counterpart's case for each tight span, and ``matches`` its gold span."""
    unlinked = ~union(view.links.ahead)
    attachments = Attachments([each.span for each in other.parsed], other.words, unlinked)
    by_span = {each.span: each for each in view.gold}
    for each, counterpart in tight.items():
        synchronous = False
        if each.span in matches:
            gold, paired = by_span[matches[each.span]], False
            if gold.partner is not None and gold.pairing != "n-m":
                paired = attachments.explain(each.image, gold.partner.linked)
            labelled = role(gold.span) == role(each.span)
            synchronous = paired and labelled and gold.pairing == "synchronous"
            for match in compress(_MATCHES, [True, paired, labelled, synchronous]):
                view.count("projected", each, match)
        cell = _CELLS[2 * (counterpart != "synchronous") + (not synchronous)]
        view.count("information", each, cell, there=each.image)


def validation_tables(ways: Sequence[str]) -> Iterator[Topic]:
    """Tables 3.9 and 3.10."""
    projected: dict[Key, Formula] = {}
    information: dict[Key, Formula] = {}
    for way, name in product(ways, ROLES):
        tight = "information", way, name
        found: list[Key] = [("projected", way, name, match) for match in _MATCHES]
        projected |= {key: Share([key], [tight]) for key in found}
        projected["projected", way, name, "pair_l|src_u"] = Share(found[-1:], found[:1])
        cells: list[Key] = [(*tight, cell) for cell in _CELLS]
        information |= shares(cells)
        information[(*tight, "bits")] = Derived(_mutual_information, [*shares(cells).values()])
        information[(*tight, "gold|parsed")] = Share(cells[:1], cells[:2])
    yield Topic(
        title="Parsed spans against gold pairs",
        about="Percent of tight parsed spans. src: it matches a gold span. pair: its counterpart "
        "through the links also matches that span's one partner. _u: whatever the roles. _l: all "
        "have its role. The last column is of those with src_u. Matches are relaxed.",
        path=("projected",),
        labels=["direction", "role"],
        figures=projected,
        counted="total",
    )
    yield Topic(
        title="Parsed synchrony against gold synchrony",
        about="Percent of tight parsed spans that are synchronous by the two parses, by the gold "
        "pairs (pair_l), by both or by neither. bits: the mutual information of the two verdicts. "
        "gold|parsed: how often the gold pairs confirm the parses.",
        path=("information",),
        labels=["direction", "role"],
        figures=information,
        counted="total",
        examples=[key for key in information if key[-1] in _CELLS[1:3]],
    )


def _mutual_information(*cells: Rows) -> Rows:
    """In bits, between two verdicts, from the percentages of their four combinations."""
    joint = np.reshape(cells, (2, 2, -1)) / 100
    apart = joint.sum(axis=0, keepdims=True) * joint.sum(axis=1, keepdims=True)
    return np.asarray(np.where(joint == 0, 0.0, joint * np.log2(joint / apart)).sum((0, 1)))
