"""What the measures read: links, and whatever is known of each side."""

from __future__ import annotations

import logging
from contextlib import suppress
from dataclasses import KW_ONLY, InitVar, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hiero_adj.analysis.phrases import Phrases
from hiero_adj.analysis.projection import Alignment
from hiero_adj.corpus import Faults, Links, Text, Vocabulary, read_text
from hiero_adj.corpus.parallel import checked_corpus, link_reach, matched, require_same_count
from hiero_adj.corpus.ragged import offsets_of
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files import PathLike, require_readable
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax import MarkedSpans, function_words, load_scheme, mark_spans, read_spans
from hiero_adj.syntax.dataset import Dataset, describe_marks
from hiero_adj.syntax.heads import dependency_trees, require_head_rules
from hiero_adj.syntax.reading import read_parse
from hiero_adj.syntax.scheme import Scheme
from hiero_adj.syntax.spans import checked_spans
from hiero_adj.syntax.trees import Trees

logger = logging.getLogger(__name__)

SIDES = ("source", "target")
DIRECTIONS = ("source_to_target", "target_to_source")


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

    def checked_words(self, reach: NDArray[np.int64]) -> Text:
        """Failing words, their positions: as many as the spans and the links' ``reach`` need."""
        marks = [spans for spans in (self.spans, self.gold) if spans is not None]
        if self.words is None:
            for spans in marks:
                np.maximum.at(reach, np.repeat(np.arange(len(spans)), spans.lengths), spans.ends)
            offsets, names = offsets_of(reach), Vocabulary(map(str, range(reach.max(initial=0))))
            positions = np.arange(offsets[-1]) - np.repeat(offsets[:-1], reach)
            return Text(names, positions.astype(np.int32), offsets)
        tokens = self.words.lengths
        for spans in marks:
            checked_spans(spans.emptied(np.flatnonzero(tokens == 0)), self.words)
        if self.trees is not None:
            nodes = self.trees.lengths
            for number in np.flatnonzero((nodes != tokens) & (nodes > 0)):
                raise InputError(
                    f"tree {number + 1} has {nodes[number]} words for {tokens[number]} tokens",
                    path=self.trees.path,
                    remedy="Read the trees with their text: read_trees(path, text).",
                )
        return self.words

    def tags(self, sentence: int, *, fine: bool = False) -> list[str]:
        """The chosen column of tags, or the other where that one is blank. Empty without trees."""
        if self.trees is None:
            return []
        names, offsets = self.trees.names.tags, self.trees.offsets
        rows = self.trees.tags[offsets[sentence] : offsets[sentence + 1]].tolist()
        return [tag if (tag := names[row[fine]]) != "_" else names[row[not fine]] for row in rows]

    # Given spans may come with trees in unknown categories or labels. That only costs tables.

    @cached_property
    def dependencies(self) -> Trees | None:
        """The trees with heads, if they can have any."""
        if self.trees is not None:
            with suppress(InputError):
                require_head_rules(self.trees)
                return dependency_trees(self.trees)
        return None

    @cached_property
    def closed(self) -> NDArray[np.bool_] | None:
        """Which words are function words, if a comparison with gold spans can use that."""
        if self.trees is not None and self.dependencies is not None and self.gold is not None:
            with suppress(InputError):
                return function_words(self.trees, self.scheme)
        return None

    def phrases(self, sentence: int) -> Phrases | None:
        if self.dependencies is None:
            return None
        rows = slice(*self.dependencies.offsets[sentence : sentence + 2])
        closed = () if self.closed is None else self.closed[rows].tolist()
        return Phrases(self.dependencies[sentence], closed)


@dataclass(eq=False)
class AlignedSides:
    """Two sides and their links, checked against each other.

    Pairs in ``skipped`` (counted from 0), pairs that ``faults`` records and pairs with an empty
    side are left out; ``measured`` has the numbers of the others. A pair that merely has no links
    is measured: its adjuncts are untranslated and its edges unmatched.
    """

    source: Side
    target: Side
    links: Links
    _: KW_ONLY
    skipped: frozenset[int] = frozenset()
    faults: InitVar[Faults | None] = None

    def __post_init__(self, faults: Faults | None) -> None:
        self.sides = self.source, self.target
        parts = [*self.source.parts(), *self.target.parts()]
        blank = Text.from_sentences([""] * max(map(len, [self.links, *parts])))
        links = matched(self.links, *(side.words or blank for side in self.sides))
        require_same_count(links, *parts)
        self.texts = list(map(Side.checked_words, self.sides, link_reach(links).T))
        self.links = checked_corpus(self.texts[0], self.texts[1], links, faults=faults).links
        if any(not 0 <= number < len(self) for number in self.skipped):
            raise SettingsError(f"skipped pairs must be from 0 to {len(self) - 1}")
        if faults is not None:
            faults.warn()
            self.skipped |= {number for number in faults.sentences if number < len(self)}
        self.lengths = np.stack([text.lengths for text in self.texts], axis=1)
        filled = [part.lengths > 0 for part in parts if not isinstance(part, MarkedSpans)]
        kept = np.all([self.lengths.any(axis=1), *filled], axis=0)
        kept[sorted(self.skipped)] = False
        self.measured = np.flatnonzero(kept)

    def __len__(self) -> int:
        return len(self.links)

    def alignment(self, number: int) -> Alignment:
        return Alignment.of(self.links[number], *self.lengths[number].tolist())

    def without_function_links(self, *, either: bool = False) -> AlignedSides:
        """Less the links between two function words (Arnoult and Sima'an 2014, 4.5).

        With ``either``, one function word is enough.
        """
        links = self.links.emptied(np.setdiff1d(np.arange(len(self)), self.measured))
        ends = []
        for side, positions in zip(self.sides, links.pairs.T, strict=True):
            if side.trees is None:
                raise SettingsError(
                    "function words are told from the trees", remedy="Give parses of both sides."
                )
            words = np.repeat(side.trees.offsets[:-1], links.lengths) + positions
            ends.append(function_words(side.trees, side.scheme)[words])
        return replace(self, links=links.where(~(np.any if either else np.all)(ends, axis=0)))


def read_side(
    *,
    text: PathLike | None = None,
    parse: PathLike | None = None,
    spans: PathLike | None = None,
    gold: PathLike | None = None,
    scheme: Scheme | PathLike | None = None,
    mark: bool = True,
    encoding: str | None = None,
    faults: Faults | None = None,
    progress: Progress = silent,
) -> Side:
    """One language's files. Positions count the tokens of ``text``, or else the words of ``parse``.

    The parse is marked by ``scheme``, unless ``spans`` are given or ``mark`` is false.
    """
    if scheme is not None and parse is None:
        raise SettingsError("a scheme needs a parse", remedy="Give one, or drop the scheme.")
    require_readable(text, parse, spans, gold)
    how: dict[str, Any] = {"encoding": encoding, "faults": faults, "progress": progress}
    scheme = None if scheme is None else load_scheme(scheme)
    tokens = None if text is None else read_text(text, **how)
    trees = None if parse is None else read_parse(parse, tokens, **how)
    words = Side(text=tokens, trees=trees).words
    marks = None if spans is None else read_spans(spans, words, **how)
    wanted = None if gold is None else read_spans(gold, words, **how)
    if trees is not None and mark and spans is None:
        marks = mark_spans(trees, scheme, faults=faults)
        logger.info("%s: %s", marks.path, describe_marks(marks))
    return Side(text=tokens, trees=trees, spans=marks, gold=wanted, scheme=scheme)


def align_sides(
    source: Side,
    target: Side,
    align: PathLike,
    *,
    sure_only: bool = False,
    faults: Faults | None = None,
    progress: Progress = silent,
    **options: Any,
) -> AlignedSides:
    """Read the links between two sides, with the ``options`` that a `Dataset` has for them.

    Pairs that ``faults`` has recorded are skipped, and so are those outside ``skip`` and ``head``.
    """
    dataset = Dataset(align=align, **options)
    links = dataset.links(faults, progress)
    corpus = AlignedSides(source, target, links.only_sure() if sure_only else links, faults=faults)
    pairs = range(len(corpus))
    if outside := set(pairs).difference(pairs[dataset.rows(corpus.links)]):
        corpus = replace(corpus, skipped=corpus.skipped | outside)
    if empty := len(corpus) - len(corpus.measured) - len(corpus.skipped):
        logger.warning("skipped %s pairs with an empty side", f"{empty:,}")
    if unlinked := np.count_nonzero(corpus.links.lengths[corpus.measured] == 0):
        logger.warning("%s pairs have no links, and count as untranslated", f"{unlinked:,}")
    return corpus
