"""Data sets as stages see them."""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Faults, Links, ParallelCorpus, Text, spilling
from hiero_adj.corpus.parallel import checked_corpus
from hiero_adj.experiment.engine.stage import UNKEYED, File, Output, Work
from hiero_adj.preordering.gold import gold_reordered, reordered
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import display_name, split_part
from hiero_adj.syntax import MarkedSpans
from hiero_adj.syntax.dataset import SIDES, AnnotatedCorpus, Dataset, Side, report_skipped
from hiero_adj.syntax.trees import Trees

LinkList: TypeAlias = list[tuple[int, int]]
ByLine = TypeVar("ByLine", Text, MarkedSpans, ParallelCorpus, Trees)


@dataclass(frozen=True, kw_only=True)
class Parts:
    """Files of links or marks, one for each part of a text that `Join` made.

    ``texts`` are the user's files for each part, by which faults are named.
    """

    files: list[File]
    texts: list[list[File]]
    sizes: File

    def split(self, work: Work, text: Text, side: Side) -> Iterator[tuple[File, int, Text]]:
        """Each file, with the place at which its part starts, and that part of the text."""
        bounds = pairwise(accumulate(map(int, work.lines(self.sizes)), initial=0))
        for file, given, (start, stop) in zip(self.files, self.texts, bounds, strict=True):
            name = display_name(work.path(given[0 if side == "source" else -1]))
            yield file, start, replace(text[start:stop], path=name)


@dataclass(frozen=True, kw_only=True)
class Marks:
    """A parse or a spans file. A scheme is known by its text, whatever it is called."""

    file: File | Parts
    is_parse: bool
    scheme: str | None = field(default=None, metadata=UNKEYED)
    scheme_text: str | None = None
    # Part of the key of every stage that reads marks. Raise it when a parse gives other spans.
    version: int = 2


@dataclass(frozen=True, kw_only=True)
class Lines:
    """The first ``head`` lines after ``skip``, passing over those that are ``held_out``.

    Or ``only`` those that a file of line numbers lists, in its order.
    """

    skip: int = 0
    head: int | None = None
    held_out: File | None = None
    only: File | None = None

    def rest(self, work: Work, text: Text) -> NDArray[np.int64]:
        """The places of all the lines that ``head`` counts."""
        if self.only is not None:
            return places_in(work, self.only)
        places = np.arange(self.skip, len(text))
        if self.held_out is not None:
            places = np.setdiff1d(places, places_in(work, self.held_out), assume_unique=True)
        if not len(places):
            after = "from_train" if self.skip < len(text) else "skip"
            raise InputError(
                f"it has {len(text):,} lines, so none is left after {after}"
                if len(text)
                else "it is empty",
                path=text.path,
            )
        return places

    def in_use(self, work: Work, text: Text) -> NDArray[np.int64]:
        """The places of these lines, and of those held out."""
        places = self.rest(work, text)[: self.head]
        return (
            places if self.held_out is None else np.union1d(places, places_in(work, self.held_out))
        )

    def cut(self, work: Work, text: Text, whole: ByLine) -> ByLine:
        """These lines of ``whole``, which is the text itself or goes with it line by line."""
        places = self.rest(work, text)[: self.head]
        return whole.take(places) if self.held_out or self.only else whole[self.as_slice()]

    def as_slice(self) -> slice:
        return slice(self.skip, None if self.head is None else self.skip + self.head)


def places_in(work: Work, numbers: File) -> NDArray[np.int64]:
    """A file of line numbers, counted from 0."""
    return np.array(work.lines(numbers), np.int64) - 1


@dataclass(frozen=True, kw_only=True)
class Corpus:
    """A `Dataset` whose files may be outputs of stages. ``options`` has all but its files.

    A stage is given only the files that it reads, so that no other can make it run again.
    """

    source: File | None = None
    target: File | None = None
    links: File | Parts | None = None
    marks: Marks | None = None
    target_marks: Marks | None = None
    options: Dataset = field(default_factory=Dataset)
    lines: Lines = Lines()
    gold_order: bool = False
    ranks: File | None = None  # or the order that `PreorderCorpus` predicted

    def dataset(self, work: Work) -> Dataset:
        """Without the files that come in `Parts`: each of those is read by itself."""
        files = {"source": self.source, "target": self.target, "align": self.links}
        given: dict[str, Any] = {}
        for prefix, marks in {"": self.marks, "target_": self.target_marks}.items():
            if marks is not None and not isinstance(marks.file, Parts):
                files[prefix + ("parse" if marks.is_parse else "spans")] = marks.file
                given[f"{prefix}scheme"] = marks.scheme
        given |= {
            name: work.optional(file) for name, file in files.items() if not isinstance(file, Parts)
        }
        ours = tuple(name for name, file in files.items() if isinstance(file, Output))
        return replace(self.options, **given, utf8=ours)

    def agrees_with(self, other: Corpus) -> bool:
        """Whether they are the same pairs, with the same marks unless one has none."""
        if self.options.skip_faulty or (
            self.marks and other.marks
        ):  # a faulty parse costs its pair
            return self == other
        return replace(self, marks=other.marks) == other

    def whole(self, work: Work, side: Side) -> Text:
        with spilling(work.memory, work.spill_folder):
            return self.dataset(work).text(side, self.options.faults(), work.progress)

    def text(self, work: Work, side: Side) -> Text:
        text = self.whole(work, side)
        return self.lines.cut(work, text, text)

    def trees(self, work: Work) -> Trees | None:
        text = self.whole(work, "source")
        read = [
            each.dataset(work).trees(part, work.progress)
            for each, _, part in self._marked_parts(work, "source", text)
        ]
        trees = [each for each in read if each is not None]
        return self.lines.cut(work, text, Trees.join(trees)) if trees == read else None

    def read(self, work: Work) -> AnnotatedCorpus:
        """The stages of one process share the reading of each file. Large ones are mapped."""
        with _READING, spilling(work.memory, work.spill_folder):
            files = [_state(work, f) for f in (self.source, self.target, self.links) if f]
            kept = _kept((*files, self.options))
            if "corpus" not in kept:
                kept["corpus"] = self._pairs(work)
            corpus: ParallelCorpus = kept["corpus"]
            sides: list[MarkedSpans | None] = []
            for side, marks in zip(SIDES, (self.marks, self.target_marks), strict=True):
                if marks is None:
                    sides.append(None)
                    continue
                key = side, _state(work, marks.file), marks.is_parse, marks.scheme_text
                if key not in kept:
                    kept[key] = self.marked(work, side, getattr(corpus, side))
                spans, faulty = kept[key]
                corpus = corpus.skipping(faulty)
                sides.append(self.lines.cut(work, corpus.source, spans))
            corpus = self.lines.cut(work, corpus.source, corpus)
        if self.ranks is not None:
            corpus = reordered(corpus, np.load(work.path(self.ranks)))
        return AnnotatedCorpus(gold_reordered(corpus) if self.gold_order else corpus, *sides)

    def marked(self, work: Work, side: Side, text: Text) -> tuple[MarkedSpans, list[int]]:
        """The marks of a whole text, and the places of its faulty sentences."""
        marked, faulty = [], []
        for each, start, part in self._marked_parts(work, side, text):
            faults = self.options.faults()
            spans = each.dataset(work).marks(
                side, part, faults, work.jobs, work.progress, held_out=self.lines.only is not None
            )
            assert spans is not None
            marked.append(spans)
            if faults is not None:
                faults.warn()
                faulty += [start + at for at in sorted(faults.sentences)]
        return MarkedSpans.join(marked), faulty

    def linked(
        self, work: Work, source: Text, target: Text, faults: Faults | None
    ) -> ParallelCorpus:
        """The two whole texts with their links."""
        if not isinstance(self.links, Parts):
            links = self.dataset(work).links(faults, work.progress)
            return checked_corpus(source, target, links, faults=faults)
        parts = []
        for (file, start, sources), (*_, targets) in zip(
            self.links.split(work, source, "source"),
            self.links.split(work, target, "target"),
            strict=True,
        ):
            own = self.options.faults()
            parts.append(replace(self, links=file).linked(work, sources, targets, own).links)
            if faults is not None and own is not None:
                faults.include(own, start)
        return ParallelCorpus(source, target, Links.join(parts))

    def _marked_parts(self, work: Work, side: Side, text: Text) -> list[tuple[Corpus, int, Text]]:
        """As `Parts.split`, with a corpus that has the one file for its marks."""
        marks = self.marks if side == "source" else self.target_marks
        if marks is None or not isinstance(marks.file, Parts):
            return [(self, 0, text)]
        return [
            (replace(self, marks=(one := replace(marks, file=file)), target_marks=one), start, part)
            for file, start, part in marks.file.split(work, text, side)
        ]

    def _pairs(self, work: Work) -> ParallelCorpus:
        faults = self.options.faults()
        if isinstance(self.links, Parts):
            texts = self.whole(work, "source"), self.whole(work, "target")
            corpus = self.linked(work, *texts, faults)
        else:
            dataset = replace(self, marks=None, target_marks=None).dataset(work)
            corpus = dataset.read_whole(faults, work.jobs, work.progress).corpus
        report_skipped(corpus, faults, self.lines.in_use(work, corpus.source))
        return corpus


_READING = threading.Lock()


@functools.lru_cache(maxsize=1)
def _kept(corpus: tuple[Any, ...]) -> dict[Any, Any]:
    """What has been read of the latest corpus."""
    return {}


def forget_corpus() -> None:
    _kept.cache_clear()


def _state(work: Work, file: File | Parts) -> tuple[tuple[Path, int], ...]:
    paths = map(work.path, file.files if isinstance(file, Parts) else [file])
    return tuple((path, os.stat(split_part(path)[0]).st_ctime_ns) for path in paths)


def link_line(links: LinkList) -> str:
    return " ".join(f"{source}-{target}" for source, target in links)
