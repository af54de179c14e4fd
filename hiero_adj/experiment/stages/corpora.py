"""The training corpus as stages see it, and the parts of held-out sets that they use."""

from __future__ import annotations

import functools
import logging
import threading
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from hiero_adj.corpus import Faults, ParallelCorpus, Text, read_links, read_text, spilling
from hiero_adj.corpus.parallel import checked_corpus, read_corpus, require_same_count
from hiero_adj.experiment.engine.stage import UNKEYED, File, Stage, Summary, Work
from hiero_adj.preordering import gold_reordered
from hiero_adj.preordering.gold import reordered
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import write_lines
from hiero_adj.syntax import (
    AnnotatedCorpus,
    MarkedSpans,
    Trees,
    annotate,
    read_spans,
    write_spans,
)
from hiero_adj.syntax.annotated import describe_marks, report_skipped
from hiero_adj.syntax.reading import read_parse

logger = logging.getLogger(__name__)

LinkList: TypeAlias = list[tuple[int, int]]
ByLine = TypeVar("ByLine", Text, MarkedSpans, ParallelCorpus, Trees)

# Each 1% by which the output is too long or too short costs 0.1 to 0.2 BLEU at a score of 20.
_TOLERABLE_SKEW = 0.03


@dataclass(frozen=True, kw_only=True)
class Marks:
    """A parse or a spans file. A scheme is known by its text, whatever it is called."""

    file: File
    is_parse: bool
    scheme: str | None = field(default=None, metadata=UNKEYED)
    scheme_text: str | None = None
    encoding: str | None = None
    # Part of the key of every stage that reads marks. Raise it when a parse gives other spans.
    version: int = 2

    def read(self, work: Work, text: Text, faults: Faults | None = None) -> MarkedSpans:
        shared: dict[str, Any] = {
            "encoding": self.encoding,
            "faults": faults,
            "progress": work.progress,
        }
        path = work.path(self.file)
        if not self.is_parse:
            return read_spans(path, text, **shared)
        spans = annotate(path, text, scheme=self.scheme, jobs=work.jobs, **shared)
        logger.info("%s: %s", path, describe_marks(spans))
        return spans


@dataclass(frozen=True, kw_only=True)
class Lines:
    """The first ``head`` lines after ``skip``, passing over those that are ``held_out``."""

    skip: int = 0
    head: int | None = None
    held_out: File | None = None

    def rest(self, work: Work, text: Text) -> NDArray[np.int64]:
        """The places of all the lines that ``head`` counts."""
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
        return whole[self.as_slice()] if self.held_out is None else whole.take(places)

    def as_slice(self) -> slice:
        return slice(self.skip, None if self.head is None else self.skip + self.head)


def _places(work: Work, numbers: File) -> NDArray[np.int64]:
    """A file of line numbers, counted from 0."""
    return np.array(work.lines(numbers), np.int64) - 1


@dataclass(frozen=True, kw_only=True)
class Corpus:
    source: File
    target: File
    links: File
    marks: Marks | None = None
    target_marks: Marks | None = None
    lines: Lines = Lines()
    encoding: str | None = None
    skip_faulty: bool = False
    gold_order: bool = False
    ranks: File | None = None  # or the order that `PreorderCorpus` predicted

    def agrees_with(self, other: Corpus) -> bool:
        """Whether they are the same pairs, with the same marks unless one has none."""
        if self.skip_faulty or (self.marks and other.marks):  # a faulty parse costs its pair
            return self == other
        return replace(self, marks=other.marks) == other

    def read(self, work: Work) -> AnnotatedCorpus:
        """The stages of one process share the reading of each file. Large ones are mapped."""
        with _READING, spilling(work.memory, work.spill_folder):
            files = [_state(work.path(file)) for file in (self.source, self.target, self.links)]
            kept = _kept((*files, self.encoding, self.skip_faulty))
            if "corpus" not in kept:
                kept["corpus"] = self._linked(work)
            corpus: ParallelCorpus = kept["corpus"]
            sides: list[MarkedSpans | None] = []
            for side, marks in {"source": self.marks, "target": self.target_marks}.items():
                if marks is None:
                    sides.append(None)
                    continue
                key = side, _state(work.path(marks.file)), marks.is_parse, marks.scheme_text
                if key not in kept:
                    kept[key] = self._marked(work, marks, getattr(corpus, side))
                spans, faulty = kept[key]
                corpus = corpus.skipping(faulty)
                sides.append(self.lines.cut(work, corpus.source, spans))
            corpus = self.lines.cut(work, corpus.source, corpus)
        if self.ranks is not None:
            corpus = reordered(corpus, np.load(work.path(self.ranks)))
        return AnnotatedCorpus(gold_reordered(corpus) if self.gold_order else corpus, *sides)

    def with_trees(self, work: Work) -> tuple[ParallelCorpus, Trees | None]:
        """The corpus, and the source's trees if it has marks, which must be a parse."""
        corpus = replace(self, marks=None).read(work).corpus
        if self.marks is None:
            return corpus, None
        text = replace(self, marks=None, lines=Lines()).read(work).corpus.source
        trees = read_parse(
            work.path(self.marks.file),
            text,
            encoding=self.marks.encoding,
            faults=Faults() if self.skip_faulty else None,
        )
        return corpus, None if trees.formalism == "penn" else self.lines.cut(work, text, trees)

    def _linked(self, work: Work) -> ParallelCorpus:
        faults = Faults() if self.skip_faulty else None
        source, target, links = map(work.path, (self.source, self.target, self.links))
        corpus = read_corpus(
            source, target, links, encoding=self.encoding, faults=faults, **work.running
        )
        report_skipped(corpus, faults, self.lines.in_use(work, corpus.source))
        return corpus

    def _marked(self, work: Work, marks: Marks, text: Text) -> tuple[MarkedSpans, list[int]]:
        faults = Faults()
        spans = marks.read(work, text, faults if self.skip_faulty else None)
        faults.warn()
        return spans, sorted(faults.sentences)


_READING = threading.Lock()


@functools.lru_cache(maxsize=1)
def _kept(corpus: tuple[Any, ...]) -> dict[Any, Any]:
    """What has been read of the latest corpus."""
    return {}


def forget_corpus() -> None:
    _kept.cache_clear()


def _state(path: Path) -> tuple[Path, int]:
    return path, path.stat().st_ctime_ns


class Select(Stage):
    """Checks a held-out set, and writes the sentences that are used, with their line numbers.

    A set from the training pairs is the lines ``drawn``.
    """

    source: File
    references: list[File]
    links: File | None = None
    lines: Lines
    max_length: int | None = None
    drawn: File | None = None
    for_tuning: bool = False
    encoding: str | None = None
    skip_faulty: bool = False

    def run(self, work: Work) -> Summary:
        faults = Faults() if self.skip_faulty else None
        source, *references = (
            read_text(work.path(file), encoding=self.encoding, faults=faults)
            for file in (self.source, *self.references)
        )
        require_same_count(source, *references)
        chosen = _places(work, self.drawn) if self.drawn else self.lines.rest(work, source)
        if self.max_length is not None:
            chosen = chosen[source.lengths[chosen] <= self.max_length]
        chosen = chosen[: self.lines.head]
        if not len(chosen):
            raise InputError(
                f"no sentence has at most {self.max_length} words",
                path=source.path,
                remedy="Raise max_length.",
            )
        if self.for_tuning and (self.drawn is None or self.max_length):
            _warn_of_skewed_lengths(source, references[0], chosen)
        write_lines(map(str, chosen + 1), work.folder / "numbers")
        write_lines(source.take(chosen).lines(), work.folder / "source")
        for number, reference in enumerate(references, 1):
            write_lines(reference.take(chosen).lines(), work.folder / f"reference.{number}")
        if self.links is not None:
            links = read_links(work.path(self.links), encoding=self.encoding, faults=faults)
            links = checked_corpus(source, references[0], links, faults=faults).links
            write_lines(map(link_line, links.take(chosen)), work.folder / "links")
        return {"sentences": len(chosen), "of": len(source)}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['sentences']:,} of {summary['of']:,} sentences"


def _warn_of_skewed_lengths(source: Text, reference: Text, chosen: NDArray[np.int64]) -> None:
    """Tuning sets the output's length, so a part of a set must be as wordy as the whole."""
    part = int(reference.lengths[chosen].sum()) * int(source.lengths.sum())
    whole = int(reference.lengths.sum()) * int(source.lengths[chosen].sum())
    if whole and abs(skew := part / whole - 1) > _TOLERABLE_SKEW:
        more, longer = ("more", "longer") if skew > 0 else ("fewer", "shorter")
        logger.warning(
            f"the {len(chosen):,} tuning sentences in use have {abs(skew):.0%} {more} reference "
            f"words per source word than all {len(source):,}, so tuning will make translations "
            f"{longer}. To tune on all, leave skip, head and max_length out of `tune`."
        )


class Annotate(Stage):
    """The marked spans of the sentences that `Select` chose."""

    text: File
    marks: Marks
    numbers: File
    encoding: str | None = None
    skip_faulty: bool = False

    def run(self, work: Work) -> Summary:
        faults = Faults() if self.skip_faulty else None
        text = read_text(work.path(self.text), encoding=self.encoding, faults=faults)
        spans = self.marks.read(work, text, faults)
        write_spans(spans.take(_places(work, self.numbers)), work.folder / "spans")
        return {}


@dataclass(frozen=True, kw_only=True)
class ChosenTrees:
    """The trees of the sentences that `Select` chose. Penn brackets lack heads, so give none."""

    text: File
    parse: File
    numbers: File
    text_encoding: str | None = None
    encoding: str | None = None
    skip_faulty: bool = False

    def read(self, work: Work) -> Trees | None:
        faults = Faults() if self.skip_faulty else None
        text = read_text(work.path(self.text), encoding=self.text_encoding, faults=faults)
        trees = read_parse(work.path(self.parse), text, encoding=self.encoding, faults=faults)
        return None if trees.formalism == "penn" else trees.take(_places(work, self.numbers))


def link_line(links: LinkList) -> str:
    return " ".join(f"{source}-{target}" for source, target in links)
