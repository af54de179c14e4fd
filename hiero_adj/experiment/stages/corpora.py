"""A data set as stages read it."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Faults, Links, ParallelCorpus, Text, spilling
from hiero_adj.corpus.in_step import require_same_order
from hiero_adj.corpus.parallel import checked_corpus
from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.stage import File, Work, key_of
from hiero_adj.preordering.gold import gold_reordered, reordered
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import display_name, read_lines
from hiero_adj.syntax import MarkedSpans
from hiero_adj.syntax.dataset import SIDES, AnnotatedCorpus, Dataset, Side, report_skipped
from hiero_adj.syntax.trees import Trees

ByLine = TypeVar("ByLine", Text, MarkedSpans, ParallelCorpus, Trees)
Read = TypeVar("Read")
TextPair = tuple[File, File | None]

MARKS: dict[Side, tuple[str, str, str, str]] = {
    "source": ("parse", "spans", "scheme", "scheme_text"),
    "target": ("target_parse", "target_spans", "target_scheme", "target_scheme_text"),
}


@dataclass(frozen=True)
class Parts:
    """Files of links or marks, one for each part of a text that `join` made.

    ``texts`` are the user's files for each part, by which faults are named.
    """

    files: list[File]
    texts: list[TextPair]
    sizes: File


@dataclass(frozen=True, kw_only=True)
class Corpus(Dataset):
    """A `Dataset` whose texts may be outputs of stages, and whose other files may be `Parts`.

    A stage is given only the files that it reads, so that no other can make it run again.

    Attributes:
        held_out: the numbers of lines that are not used, and that ``head`` does not count.
        scheme_text: with that of any scheme which it extends, for the stage's key.
        order: of the source's words: as the links say, or as `preorder_corpus` predicted.
        training: the stages of one process share the reading of the training set's files.
    """

    held_out: File | None = None
    scheme_text: str | None = None
    target_scheme_text: str | None = None
    order: Literal["gold"] | File | None = None
    training: bool = False

    def encoding_of(self, name: str) -> str | None:
        """What stages write is UTF-8, whatever the user's files are in."""
        return self.encoding if isinstance(getattr(self, name), Input) else None

    def uncut(self) -> Corpus:
        return replace(self, skip=0, head=None, held_out=None)

    def unmarked(self) -> Corpus:
        """Without the source's marks."""
        return replace(self, parse=None, spans=None, scheme=None, scheme_text=None)

    def candidates(self, size: int) -> NDArray[np.int64]:
        """Of so many lines, the places of those that ``head`` counts."""
        places = np.arange(self.skip, size)
        if self.held_out:
            places = np.setdiff1d(places, places_in(self.held_out), assume_unique=True)
        if not len(places):
            after = "from_train" if self.skip < size else "skip"
            cause = f"it has {size:,} lines, so none is left after {after}"
            raise InputError(cause if size else "it is empty", path=self.source or self.target)
        return places

    def in_use(self, size: int) -> NDArray[np.int64]:
        """The places of the lines that are used, and of those held out."""
        places = self.candidates(size)[: self.head]
        return np.union1d(places, places_in(self.held_out)) if self.held_out else places

    def cut(self, whole: ByLine) -> ByLine:
        """The lines that are used."""
        places = self.candidates(len(whole))[: self.head]
        return whole.take(places) if self.held_out else whole[places[0] : places[-1] + 1]

    def used(self, work: Work) -> AnnotatedCorpus:
        """The pairs that are used, with their marks. Large ones are mapped."""
        pairs, sides = self.whole_pairs(work), list[MarkedSpans | None]()
        with spilling(work.memory, work.spill_folder):
            for side in SIDES:
                spans, faulty = self.whole_marks(work, side)
                pairs = pairs.skipping(faulty)
                sides.append(None if spans is None else self.cut(spans))
            pairs = self.cut(pairs)
        if self.order == "gold":
            pairs = gold_reordered(pairs)
        elif self.order:
            pairs = reordered(pairs, np.load(self.order))
        return AnnotatedCorpus(pairs, *sides)

    def whole_text(self, work: Work, side: Side) -> Text:
        return self._text(work, side)[0]

    def whole_pairs(self, work: Work) -> ParallelCorpus:
        def read() -> ParallelCorpus:
            faults, links = self.faults(), []
            require_same_order(
                *filter(None, self.text_paths()), encoding=self.encoding_of("source")
            )
            for _, of_text in (self._text(work, side) for side in SIDES):
                if faults and of_text:
                    faults.include(of_text, 0)
            for part, own, (source, target) in self._parts(work, "align", faults, *SIDES):
                given = part.links(own, work.progress)
                pairs = checked_corpus(source, target, given, faults=own)
                links.append(pairs.links)
            if len(links) > 1:
                source, target = (self.whole_text(work, side) for side in SIDES)
                pairs = ParallelCorpus(source, target, Links.join(links))
            if self.training:
                report_skipped(pairs, faults, self.in_use(len(pairs)))
            return pairs

        return self._shared(work, read, *SIDES, "align", "reverse_links", "links_from_one")

    def whole_marks(self, work: Work, side: Side) -> tuple[MarkedSpans | None, list[int]]:
        """A side's marks, if it has any, and the places of the sentences whose marks are faulty."""
        key = next((key for key in MARKS[side][:2] if getattr(self, key)), "")

        def read() -> tuple[MarkedSpans, list[int]]:
            faults = self.faults()
            found = [
                part.marks(side, text, own, work.jobs, work.progress, held_out=not self.training)
                for part, own, (text,) in self._parts(work, key, faults, side)
            ]
            if faults:
                faults.warn()
            spans = MarkedSpans.join([each for each in found if each is not None])
            return spans, sorted(faults.sentences) if faults else []

        return self._shared(work, read, side, *MARKS[side]) if key else (None, [])

    def whole_trees(self, work: Work) -> Trees | None:
        """The source's dependency trees, if its parse has heads."""

        def read() -> Trees | None:
            parts = self._parts(work, "parse", None, "source")
            found = [part.trees(text, work.progress) for part, _, (text,) in parts]
            trees = [each for each in found if each is not None]
            return Trees.join(trees) if trees == found else None

        return self._shared(work, read, "source", "parse") if self.parse else None

    def _text(self, work: Work, side: Side) -> tuple[Text, Faults | None]:
        faults = self.faults()
        return self._shared(work, lambda: (self.text(side, faults, work.progress), faults), side)

    def _parts(
        self, work: Work, key: str, faults: Faults | None, *sides: Side
    ) -> Iterator[tuple[Corpus, Faults | None, list[Text]]]:
        """For each file under ``key``: a corpus with just that one, its faults, and its texts."""
        parts, texts = getattr(self, key), {side: self.whole_text(work, side) for side in sides}
        if not isinstance(parts, Parts):
            yield self, faults, list(texts.values())
            return
        bounds = pairwise(accumulate(map(int, read_lines(parts.sizes)), initial=0))
        for file, given, (start, stop) in zip(parts.files, parts.texts, bounds, strict=True):
            names = {"source": display_name(given[0]), "target": display_name(given[1] or given[0])}
            pieces = [replace(text[start:stop], path=names[side]) for side, text in texts.items()]
            own, changes = self.faults(), dict[str, Any]({key: file})
            yield replace(self, **changes), own, pieces
            if faults and own:
                faults.include(own, start)

    def _shared(self, work: Work, read: Callable[[], Read], *fields: str) -> Read:
        """What ``read`` gives, which depends on these fields alone."""
        with spilling(work.memory, work.spill_folder):
            if not self.training:
                return read()
            given = {name: getattr(self, name) for name in (*fields, "encoding", "skip_faulty")}
            with _READING:
                kept: list[Read] = kept_readings(key_of(given))
                if not kept:
                    kept.append(read())
                return kept[0]


_READING = threading.RLock()


@functools.lru_cache(maxsize=8)
def kept_readings(key: str) -> list[Any]:
    """A place for each of the latest readings. A run clears them when it ends."""
    return []


def lines_in(file: File) -> list[str]:
    return list(read_lines(file))


def places_in(numbers: File) -> NDArray[np.int64]:
    """A file of line numbers, counted from 0."""
    return np.array(lines_in(numbers), np.int64) - 1
