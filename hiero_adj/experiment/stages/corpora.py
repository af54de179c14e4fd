"""Data sets as stages see them, and the stages that pick out the held-out sentences."""

from __future__ import annotations

import functools
import threading
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import ParallelCorpus, Text, spilling
from hiero_adj.corpus.holding_out import Draw, draw_pairs, warn_of_skewed_lengths
from hiero_adj.corpus.parallel import checked_corpus, require_same_count
from hiero_adj.experiment.engine.stage import UNKEYED, File, Output, Stage, Summary, Work
from hiero_adj.preordering.gold import gold_reordered, reordered
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import write_lines
from hiero_adj.syntax import MarkedSpans, write_spans
from hiero_adj.syntax.dataset import SIDES, AnnotatedCorpus, Dataset, Side, report_skipped
from hiero_adj.syntax.trees import Trees

LinkList: TypeAlias = list[tuple[int, int]]
ByLine = TypeVar("ByLine", Text, MarkedSpans, ParallelCorpus, Trees)


@dataclass(frozen=True, kw_only=True)
class Marks:
    """A parse or a spans file. A scheme is known by its text, whatever it is called."""

    file: File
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
            return _places(work, self.only)
        places = np.arange(self.skip, len(text))
        if self.held_out is not None:
            places = np.setdiff1d(places, _places(work, self.held_out), assume_unique=True)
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
        return places if self.held_out is None else np.union1d(places, _places(work, self.held_out))

    def cut(self, work: Work, text: Text, whole: ByLine) -> ByLine:
        """These lines of ``whole``, which is the text itself or goes with it line by line."""
        places = self.rest(work, text)[: self.head]
        return whole.take(places) if self.held_out or self.only else whole[self.as_slice()]

    def as_slice(self) -> slice:
        return slice(self.skip, None if self.head is None else self.skip + self.head)


def _places(work: Work, numbers: File) -> NDArray[np.int64]:
    """A file of line numbers, counted from 0."""
    return np.array(work.lines(numbers), np.int64) - 1


@dataclass(frozen=True, kw_only=True)
class Corpus:
    """A `Dataset` whose files may be outputs of stages. ``options`` has all but its files.

    A stage is given only the files that it reads, so that no other can make it run again.
    """

    source: File | None = None
    target: File | None = None
    links: File | None = None
    marks: Marks | None = None
    target_marks: Marks | None = None
    options: Dataset = field(default_factory=Dataset)
    lines: Lines = Lines()
    gold_order: bool = False
    ranks: File | None = None  # or the order that `PreorderCorpus` predicted

    def dataset(self, work: Work) -> Dataset:
        files = {"source": self.source, "target": self.target, "align": self.links}
        given: dict[str, Any] = {}
        for prefix, marks in {"": self.marks, "target_": self.target_marks}.items():
            if marks is not None:
                files[prefix + ("parse" if marks.is_parse else "spans")] = marks.file
                given[f"{prefix}scheme"] = marks.scheme
        given |= {name: work.optional(file) for name, file in files.items()}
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
        trees = self.dataset(work).trees(text, work.progress)
        return None if trees is None else self.lines.cut(work, text, trees)

    def read(self, work: Work) -> AnnotatedCorpus:
        """The stages of one process share the reading of each file. Large ones are mapped."""
        with _READING, spilling(work.memory, work.spill_folder):
            files = [_state(work.path(f)) for f in (self.source, self.target, self.links) if f]
            kept = _kept((*files, self.options))
            if "corpus" not in kept:
                kept["corpus"] = self._linked(work)
            corpus: ParallelCorpus = kept["corpus"]
            sides: list[MarkedSpans | None] = []
            for side, marks in zip(SIDES, (self.marks, self.target_marks), strict=True):
                if marks is None:
                    sides.append(None)
                    continue
                key = side, _state(work.path(marks.file)), marks.is_parse, marks.scheme_text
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
        faults = self.options.faults()
        spans = self.dataset(work).marks(side, text, faults, work.jobs, work.progress)
        assert spans is not None
        if faults is not None:
            faults.warn()
        return spans, sorted(faults.sentences) if faults else []

    def _linked(self, work: Work) -> ParallelCorpus:
        dataset = replace(self, marks=None, target_marks=None).dataset(work)
        faults = dataset.faults()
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


def _state(path: Path) -> tuple[Path, int]:
    return path, path.stat().st_ctime_ns


class HoldOut(Stage):
    """Writes the line numbers of each draw to ``numbers.N``, and those of all to ``all``."""

    corpus: Corpus
    draws: list[Draw]

    def run(self, work: Work) -> Summary:
        source, target = (self.corpus.whole(work, side) for side in SIDES)
        drawn = list(draw_pairs(source, target, self.draws))
        for number, chosen in enumerate(drawn, 1):
            write_lines(map(str, chosen + 1), work.folder / f"numbers.{number}")
        write_lines(map(str, np.sort(np.concatenate(drawn)) + 1), work.folder / "all")
        return {"pairs": sum(map(len, drawn)), "of": len(source)}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['pairs']:,} of {summary['of']:,} pairs"


class Select(Stage):
    """Checks a held-out set, and writes the sentences that are used, with their line numbers."""

    corpus: Corpus
    references: list[File]
    max_length: int | None = None
    for_tuning: bool = False

    def run(self, work: Work) -> Summary:
        corpus, faults = self.corpus, self.corpus.options.faults()
        source = corpus.dataset(work).text("source", faults)
        references = [
            replace(corpus, target=file).dataset(work).text("target", faults)
            for file in self.references
        ]
        require_same_count(source, *references)
        chosen = corpus.lines.rest(work, source)
        if self.max_length is not None:
            chosen = chosen[source.lengths[chosen] <= self.max_length]
        chosen = chosen[: corpus.lines.head]
        if not len(chosen):
            raise InputError(
                f"no sentence has at most {self.max_length} words",
                path=source.path,
                remedy="Raise max_length.",
            )
        if self.for_tuning and (corpus.lines.only is None or self.max_length):
            warn_of_skewed_lengths(source, references[0], chosen)
        write_lines(map(str, chosen + 1), work.folder / "numbers")
        write_lines(source.take(chosen).lines(), work.folder / "source")
        for number, reference in enumerate(references, 1):
            write_lines(reference.take(chosen).lines(), work.folder / f"reference.{number}")
        if corpus.links is not None:
            links = corpus.dataset(work).links(faults)
            links = checked_corpus(source, references[0], links, faults=faults).links
            write_lines(map(link_line, links.take(chosen)), work.folder / "links")
        return {"sentences": len(chosen), "of": len(source)}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['sentences']:,} of {summary['of']:,} sentences"


class Annotate(Stage):
    """The marked spans of the sentences that `Select` chose."""

    corpus: Corpus

    def run(self, work: Work) -> Summary:
        text = self.corpus.whole(work, "source")
        spans, _ = self.corpus.marked(work, "source", text)
        write_spans(self.corpus.lines.cut(work, text, spans), work.folder / "spans")
        return {}


def link_line(links: LinkList) -> str:
    return " ".join(f"{source}-{target}" for source, target in links)
