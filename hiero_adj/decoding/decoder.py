"""The decoder: a grammar, a language model and weights, which any number of threads may share."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from threading import Event
from types import MappingProxyType
from typing import TypeAlias, TypeVar

import numpy as np

from hiero_adj._kernels.decoding.search import Forest, Model, Searcher, Sentence, TooManyMatches
from hiero_adj.corpus.text import tokens
from hiero_adj.decoding import long_lines
from hiero_adj.decoding.derivations import StepTables
from hiero_adj.decoding.guidance import GuidedLine, span_flags
from hiero_adj.decoding.nbest import NBestList, Translation
from hiero_adj.decoding.settings import LARGEST_LIMIT, LONG_SPAN, SHORT_SPAN, SearchSettings
from hiero_adj.decoding.weights import (
    DECODER_FEATURES,
    DEFAULT_WEIGHTS,
    read_weights,
    warn_of_mismatch,
    weight_vector,
)
from hiero_adj.errors import SettingsError, require_range
from hiero_adj.files import PathLike
from hiero_adj.grammar import Grammar, load_grammar
from hiero_adj.lm import LanguageModel, load_lm
from hiero_adj.parallel import map_stream
from hiero_adj.progress import Progress, silent

Result = TypeVar("Result")

# For each thread, and each of its two caches: ranked rules and language model states.
_CACHE_BYTES = 1 << 27


@dataclass(frozen=True, eq=False)
class ParsedSentence:
    """A line with the matches of a grammar in it. It stands for the line under any weights."""

    line: str | GuidedLine
    tokens: tuple[str, ...] = field(repr=False)
    _max_span: int = field(repr=False)
    _forest: Forest | None = field(repr=False)  # None if the line is too long to search

    @property
    def nbytes(self) -> int:
        """The memory that the matches take."""
        return self._forest.nbytes if self._forest else 0


Line: TypeAlias = str | GuidedLine | ParsedSentence


class Decoder:
    """Translates tokenised lines. Models and weights may be given as objects or as paths.

    A result depends only on the line, the models, the weights and the settings.
    """

    def __init__(
        self,
        grammar: Grammar | PathLike,
        lm: LanguageModel | PathLike,
        weights: Mapping[str, float] | PathLike | None = None,
        *,
        settings: SearchSettings | None = None,
    ) -> None:
        if not isinstance(weights, Mapping):
            weights = DEFAULT_WEIGHTS if weights is None else read_weights(weights)
        self.grammar = grammar if isinstance(grammar, Grammar) else load_grammar(grammar)
        self.lm = lm if isinstance(lm, LanguageModel) else load_lm(lm)
        self.feature_names = tuple(dict.fromkeys(self.grammar.feature_names + DECODER_FEATURES))
        self._source_words = self.grammar.source_vocabulary
        self._target_words = self.grammar.target_vocabulary
        self._spellings = self._target_words.blob, self._target_words.offsets
        self._lm_words = self.lm.word_ids(self._target_words)
        warn_of_mismatch(weights, self.grammar.feature_names)
        self._configure(weights, settings or SearchSettings())

    @property
    def weights(self) -> Mapping[str, float]:
        return MappingProxyType(self._weights)

    @property
    def settings(self) -> SearchSettings:
        return self._settings

    @property
    def max_span(self) -> int:
        """The span limit in force."""
        return self.settings.max_span or (LONG_SPAN if self.grammar.long_range else SHORT_SPAN)

    @property
    def counters(self) -> dict[str, int]:
        """The work of the calls that have returned, such as "pops" and "lm_probes"."""
        return dict(sum((Counter(searcher.counters) for searcher in self._idle), Counter()))

    def replace(
        self, *, weights: Mapping[str, float] | None = None, settings: SearchSettings | None = None
    ) -> Decoder:
        """A decoder with the same models and other weights or settings. Nothing is loaded again."""
        other = copy.copy(self)
        other._configure(self.weights if weights is None else weights, settings or self.settings)
        return other

    def translate(self, line: Line, *, derivations: bool = False) -> Translation:
        """The best translation found. ``derivations`` keeps its rules and word links too."""
        return self.nbest(line, 1, derivations=derivations)[0]

    def nbest(
        self, line: Line, size: int, *, distinct: bool = True, derivations: bool = False
    ) -> NBestList:
        """Up to ``size`` translations; unless ``distinct``, a text may have several derivations."""
        return self._search(size, distinct, derivations)(line, None)

    def parse(self, line: Line) -> ParsedSentence:
        """Match the grammar against a line once, to translate it under several weights."""
        return self._parse(line, None)

    def translate_all(
        self,
        lines: Iterable[Line],
        *,
        derivations: bool = False,
        jobs: int = 1,
        progress: Progress = silent,
    ) -> Generator[Translation, None, None]:
        """`translate` for each line, lazily and in order, on ``jobs`` threads."""
        search = self._search(1, False, derivations)
        return _each(lambda line, stop: search(line, stop)[0], lines, jobs, "decoding", progress)

    def nbest_all(
        self,
        lines: Iterable[Line],
        size: int,
        *,
        distinct: bool = True,
        derivations: bool = False,
        jobs: int = 1,
        progress: Progress = silent,
    ) -> Generator[NBestList, None, None]:
        """`nbest` for each line, lazily and in order, on ``jobs`` threads."""
        return _each(self._search(size, distinct, derivations), lines, jobs, "decoding", progress)

    def parse_all(
        self, lines: Iterable[Line], *, jobs: int = 1, progress: Progress = silent
    ) -> Generator[ParsedSentence, None, None]:
        """`parse` for each line, lazily and in order, on ``jobs`` threads."""
        return _each(self._parse, lines, jobs, "matching rules", progress)

    def _configure(self, weights: Mapping[str, float], settings: SearchSettings) -> None:
        self._weights, self._settings = dict(weights), settings
        self._model = Model(
            self.grammar.trie,
            self.lm.table,
            self._lm_words,
            *self._spellings,
            weight_vector(weights, self.feature_names),
            [self.feature_names.index(name) for name in DECODER_FEATURES],
        )
        self._idle: list[Searcher] = []

    @contextmanager
    def _searcher(self) -> Iterator[Searcher]:
        """Lends a searcher, whose caches are warm if it is not new."""
        try:
            searcher = self._idle.pop()
        except IndexError:
            searcher = Searcher(
                self._model,
                rule_limit=self.settings.rule_limit,
                distortion_limit=self.settings.distortion_limit,
                cache_bytes=_CACHE_BYTES,
            )
        yield searcher
        # Not reached after an error, which may have left the caches half written.
        self._idle.append(searcher)
        self.grammar.check()

    def _parse(self, line: Line, stop: Event | None) -> ParsedSentence:
        if isinstance(line, ParsedSentence):
            ours = line._forest is None or line._forest.trie is self.grammar.trie
            if ours and line._max_span == self.max_span:
                return line
            line = line.line
        words = _split(line.text if isinstance(line, GuidedLine) else line)
        forest, span = None, long_lines.span_limit(words, self.max_span)
        while span and forest is None:
            ids = np.array([self._source_words.get(word) for word in words], np.int32)
            flags = span_flags(line, words, span, self.grammar)
            try:
                with self._searcher() as searcher:
                    forest = searcher.parse(ids, flags, stop)
            except TooManyMatches:
                span = long_lines.halved(words, span)
        return ParsedSentence(line, words, self.max_span, forest)

    def _search(
        self, size: int, distinct: bool, derivations: bool
    ) -> Callable[[Line, Event | None], NBestList]:
        require_range("the size of an n-best list", size, 1, LARGEST_LIMIT)

        def search(line: Line, stop: Event | None) -> NBestList:
            parsed = self._parse(line, stop)
            words, tables = parsed.tokens, None
            if parsed._forest is None:
                rows = long_lines.copied(words, self.lm, self.feature_names, self.weights)
                if derivations:
                    tables = StepTables.of_copies(self.grammar, words)
                return NBestList(*rows, self.feature_names, tables)
            with self._searcher() as searcher:
                rows = searcher.search(
                    self._sentence(words, parsed._forest),
                    size,
                    pop_limit=long_lines.pop_limit(words, self.settings.pop_limit),
                    distinct=distinct,
                    with_steps=derivations,
                    stop=stop,
                )
                if derivations:
                    tables = StepTables(self.grammar, words, *searcher.steps())
            return NBestList(*rows, self.feature_names, tables)

        return search

    def _sentence(self, words: Sequence[str], forest: Forest) -> Sentence:
        spelt = [word.encode() for word in words]
        spare = {word: number for number, word in enumerate(spelt, len(self._target_words))}
        as_target = [self._target_words.get(word, spare[word]) for word in spelt]
        return Sentence(self._model, forest, spelt, as_target)


def _split(line: str) -> tuple[str, ...]:
    if not isinstance(line, str):
        raise TypeError(f"a line must be a str, not {type(line).__name__}")
    if line.endswith("\n"):
        line = line[:-1].removesuffix("\r")
    if "\n" in line:
        raise SettingsError("the text holds several lines", remedy="Use translate_all.")
    return tuple(tokens(line))


def _each(
    work: Callable[[Line, Event], Result],
    lines: Iterable[Line],
    jobs: int,
    task: str,
    progress: Progress,
) -> Generator[Result, None, None]:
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
