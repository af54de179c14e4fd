"""What the measures read: links, and whatever is known of each side."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hiero_adj.analysis.projection import Alignment
from hiero_adj.corpus import Faults, Links, Text, Vocabulary
from hiero_adj.corpus.faults import report
from hiero_adj.corpus.link_formats import first_words
from hiero_adj.corpus.links import oriented
from hiero_adj.corpus.parallel import checked_corpus, link_reach, require_same_count
from hiero_adj.corpus.ragged import offsets_of
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.syntax import MarkedSpans, function_words
from hiero_adj.syntax.scheme import Scheme
from hiero_adj.syntax.spans import checked_spans
from hiero_adj.syntax.trees import Trees

SIDES = ("source", "target")
DIRECTIONS = ("source_to_target", "target_to_source")


def said(direction: str) -> str:
    return direction.replace("_", " ")


@dataclass(frozen=True, eq=False, kw_only=True)
class Side:
    """One language. Every part may be missing; each measure says which it needs.

    ``spans`` are a scheme's marks and ``gold`` a person's. ``scheme`` says which words of
    ``trees`` are function words, and is detected if it is None.
    """

    text: Text | None = None
    trees: Trees | None = None
    spans: MarkedSpans | None = None
    gold: MarkedSpans | None = None
    scheme: Scheme | None = None

    @cached_property
    def words(self) -> Text | None:
        """The text, or failing that the forms in the trees."""
        if self.text is not None or self.trees is None:
            return self.text
        trees = self.trees
        return Text(trees.names.forms, trees.forms, trees.offsets, trees.path)

    def parts(self) -> list[Text | Trees | MarkedSpans]:
        return [part for part in (self.text, self.trees, self.spans, self.gold) if part is not None]

    def lengths(self, at_least: NDArray[np.int64]) -> NDArray[np.int64]:
        """Without words, a sentence is as long as its spans and ``at_least`` need."""
        if self.words is not None:
            return self.words.lengths
        lengths = at_least.copy()
        for spans in (self.spans, self.gold):
            if spans is not None:
                np.maximum.at(lengths, np.repeat(np.arange(len(spans)), spans.lengths), spans.ends)
        return lengths

    def tags(self, sentence: int, *, fine: bool = False) -> list[str] | None:
        """The chosen column of tags, or the other where that one is blank."""
        if self.trees is None:
            return None
        names, offsets = self.trees.names.tags, self.trees.offsets
        rows = self.trees.tags[offsets[sentence] : offsets[sentence + 1]].tolist()
        return [tag if (tag := names[row[fine]]) != "_" else names[row[not fine]] for row in rows]


@dataclass(frozen=True, eq=False)
class AlignedSides:
    """Two sides and their links, checked against each other.

    Pairs in ``skipped`` (counted from 0) and pairs with an empty side are left out. A pair that
    merely has no links is measured: its adjuncts are untranslated and its edges unmatched.
    """

    source: Side
    target: Side
    links: Links
    skipped: frozenset[int] = field(default=frozenset(), kw_only=True)

    def __post_init__(self) -> None:
        checked_links(self.source, self.target, self.links)
        if any(not 0 <= number < len(self) for number in self.skipped):
            raise SettingsError(f"skipped pairs must be from 0 to {len(self) - 1}")

    def __len__(self) -> int:
        return len(self.links)

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.source, self.target

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        """A row of source and target length for each pair."""
        reach = link_reach(self.links)
        return np.stack([side.lengths(reach[:, at]) for at, side in enumerate(self.sides)], axis=1)

    @cached_property
    def measured(self) -> NDArray[np.int64]:
        """The numbers of the pairs that are not left out."""
        kept = self.lengths.sum(axis=1) > 0
        for side in self.sides:
            for part in (side.text, side.trees):
                if part is not None:
                    kept &= part.lengths > 0
        kept[sorted(self.skipped)] = False
        return np.flatnonzero(kept)

    def alignment(self, number: int) -> Alignment:
        return Alignment.of(self.links[number], *self.lengths[number].tolist())

    def without_function_links(self, *, either: bool = False) -> AlignedSides:
        """Less the links between two function words (Arnoult and Sima'an 2014, 4.5).

        With ``either``, one function word is enough.
        """
        links = self.links.emptied(np.setdiff1d(np.arange(len(self)), self.measured))
        sentences = np.repeat(np.arange(len(self)), links.lengths)
        ends = []
        for at, side in enumerate(self.sides):
            if side.trees is None:
                raise SettingsError(
                    "function words are told from the trees",
                    remedy="Give parses of both sides.",
                )
            closed = function_words(side.trees, side.scheme)
            ends.append(closed[side.trees.offsets[sentences] + links.pairs[:, at]])
        dropped = ends[0] | ends[1] if either else ends[0] & ends[1]
        return replace(self, links=links.where(~dropped))


def checked_links(source: Side, target: Side, links: Links, faults: Faults | None = None) -> Links:
    """Report what does not fit its sentence. Faulty and half-empty pairs lose their links."""
    require_same_count(links, *source.parts(), *target.parts())
    if links.words:
        words = first_words(source.words or ()), first_words(target.words or ())
        links = oriented(links, words, "the corpus")
    reach = link_reach(links)
    texts = []
    for at, side in enumerate((source, target)):
        if side.words is None:
            # Only the lengths are compared, and those of a side without words always suffice.
            offsets = offsets_of(side.lengths(reach[:, at]))
            texts.append(Text(Vocabulary(), np.empty(0, np.int32), offsets))
        else:
            texts.append(side.words)
            _check_side(side, side.words, faults)
    return checked_corpus(texts[0], texts[1], links, faults=faults).links


def _check_side(side: Side, words: Text, faults: Faults | None) -> None:
    for spans in (side.spans, side.gold):
        if spans is not None:
            checked_spans(spans.emptied(np.flatnonzero(words.lengths == 0)), words, faults=faults)
    if side.trees is not None:
        nodes = side.trees.lengths
        for number in np.flatnonzero((nodes != words.lengths) & (nodes > 0)).tolist():
            error = InputError(
                f"tree {number + 1} has {nodes[number]} words for {words.lengths[number]} tokens",
                path=side.trees.path,
                remedy="Read the trees with their text: read_trees(path, text).",
            )
            report(faults, "tree and text differ", number, error)
