"""All the work on a line that does not depend on the weights: matching rules, and span features."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Sized
from contextlib import closing
from dataclasses import dataclass, field
from threading import Event
from typing import TypeAlias, TypeVar

import numpy as np

from hiero_adj._kernels.decoding import matches as matching
from hiero_adj._kernels.decoding import search
from hiero_adj._kernels.features.words import Words
from hiero_adj.corpus.text import tokens
from hiero_adj.decoding import long_lines
from hiero_adj.decoding.fixed import checked_fixed
from hiero_adj.decoding.grammars import GrammarSet
from hiero_adj.decoding.guidance import GuidedLine, constraint_of
from hiero_adj.decoding.settings import SHORT_SPAN
from hiero_adj.features.layer import FeatureLayer
from hiero_adj.features.matches import Cells, Matches
from hiero_adj.features.sentence import Sentence
from hiero_adj.support.errors import SettingsError, require_range
from hiero_adj.support.parallel import map_stream
from hiero_adj.support.progress import Progress

T = TypeVar("T")
Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class ParsedSentence:
    """A line with the matches of a grammar in it. It stands for the line under any weights."""

    line: str | GuidedLine
    tokens: tuple[str, ...] = field(repr=False)
    _parser: LineParser = field(repr=False)
    _sentence: Sentence = field(repr=False)
    _positions: Positions = field(repr=False)
    _kernel: search.Sentence = field(repr=False)

    @property
    def nbytes(self) -> int:
        """The memory that the matches take."""
        return self._kernel.nbytes


Line: TypeAlias = str | GuidedLine | ParsedSentence


@dataclass(frozen=True)
class LineParser:
    """Equal parsers give the same results, so they accept each other's."""

    grammars: GrammarSet
    layer: FeatureLayer
    max_span: int
    distortion_limit: int
    _idle: list[matching.Parser] = field(default_factory=list, compare=False)

    def parse(self, given: Line, stop: Event | None = None) -> ParsedSentence:
        if isinstance(given, ParsedSentence):
            if given._parser == self:
                return given
            given = given.line
        line = given if isinstance(given, GuidedLine) else GuidedLine(given)
        words = split_line(line.text)
        if line.tree is not None and len(line.tree) != len(words):
            raise SettingsError(f"the tree has {len(line.tree)} words, but its line {len(words)}")
        source, target = Words(self.grammars.source_words), Words(self.grammars.target_words)
        sentence = Sentence(words, line.spans, line.tree, source, target)
        positions = Positions(words, line)
        for coverage in self.grammars.coverages:
            coverage.require(words)
        self.grammars.input_watch.see(positions.words)
        matches, cells = self._match(line, sentence, positions, stop)
        terms, values = self.layer.score_matches(Matches(cells, matches.rows, matches.cells))
        kernel = search.Sentence(
            matches,
            source=source.add(words),
            bounds=positions.bounds,
            target=target.add(positions.target),
            target_bounds=positions.target_bounds,
            fixed=positions.fixed,
            distortion_limit=0 if len(words) > long_lines.MOST_WORDS else self.distortion_limit,
            terms=terms,
            values=values,
        )
        return ParsedSentence(given, words, self, sentence, positions, kernel)

    def _match(
        self, line: GuidedLine, sentence: Sentence, positions: Positions, stop: Event | None
    ) -> tuple[matching.Matches, Cells]:
        words, count = sentence.tokens, len(positions.words)
        span = long_lines.span_limit(words, self.max_span)
        policy, short = None, SHORT_SPAN
        if line.spans is not None:
            policy, short = constraint_of(line, self.grammars.members[0])
        while True:
            # With a limit of 0 nothing matches, and so every word is copied.
            ids = self.grammars.ids(positions.words if span else [None] * count)
            barred = np.zeros((count, max(1, min(span, count))), np.uint8)
            cells = Cells(sentence, positions.bounds, barred.shape[1], short)
            if policy and line.bars and span and len(words) > short:
                spans = cells.marked
                barred.reshape(-1)[:] = (spans.length > short) & ~policy.judge(spans).admitted
            try:
                parser = self._idle.pop()
            except IndexError:
                parser = matching.Parser(self.grammars.kernel)
            try:
                return parser.parse(ids, barred, stop), cells
            except matching.TooManyMatches:
                span = long_lines.halved(words, span)
            finally:
                self._idle.append(parser)
                self.grammars.check()


class Positions:
    """The steps of the search through a line: each is a word, or a whole fixed span.

    ``words`` has each position's word, or None for a fixed span. Position i covers the tokens from
    ``bounds[i]`` on, and writes those of ``target`` from ``target_bounds[i]`` on if no rule covers
    it. ``fixed`` holds the positions that do not just copy.
    """

    def __init__(self, words: tuple[str, ...], line: GuidedLine) -> None:
        self.words: list[str | None] = []
        self.target: list[str] = []
        self.bounds, self.target_bounds = [0], [0]
        self.fixed: set[int] = set()
        for start, end, translation in checked_fixed(line.fixed, len(words)):
            self._add_words(words[self.bounds[-1] : start])
            if translation is not None:
                self.fixed.add(len(self.words))
            self.words.append(None)
            self.target += words[start:end] if translation is None else tokens(translation)
            self.bounds.append(end)
            self.target_bounds.append(len(self.target))
        self._add_words(words[self.bounds[-1] :])

    def _add_words(self, words: tuple[str, ...]) -> None:
        self.words += words
        self.target += words
        for bounds in self.bounds, self.target_bounds:
            bounds += range(bounds[-1] + 1, bounds[-1] + 1 + len(words))


def each_line(
    work: Callable[[T, Event], Result],
    lines: Iterable[T],
    jobs: int,
    task: str,
    progress: Progress,
) -> Generator[Result, None, None]:
    """Work on lines lazily and in order, on ``jobs`` threads."""
    require_range("jobs", jobs, 1)
    if isinstance(lines, str):
        raise TypeError("give a list of lines, not one string")
    total = len(lines) if isinstance(lines, Sized) else None

    def results() -> Generator[Result, None, None]:
        done = 0
        with closing(map_stream(work, lines, jobs)) as ordered:
            for done, result in enumerate(ordered, 1):
                progress(task, done, total)
                yield result
        if total is None:
            progress(task, done, done)

    return results()


def split_line(line: str) -> tuple[str, ...]:
    if not isinstance(line, str):
        raise TypeError(f"a line must be a str, not {type(line).__name__}")
    if line.endswith("\n"):
        line = line[:-1].removesuffix("\r")
    if "\n" in line:
        raise SettingsError("the text holds several lines", remedy="Use translate_all.")
    return tuple(tokens(line))
