"""The decoder: grammars, features and weights, which any number of threads may share."""

from __future__ import annotations

import copy
import math
from collections import ChainMap, Counter
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from threading import Event
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from hiero_adj._kernels.decoding.oracle import oracle
from hiero_adj._kernels.decoding.search import Exporter, Model, RankedRules, Searcher, Sketches
from hiero_adj._kernels.features.edge import EdgeScorer
from hiero_adj._kernels.features.words import Words
from hiero_adj.corpus.text import tokens
from hiero_adj.decoding import long_lines
from hiero_adj.decoding.derivations import Legend
from hiero_adj.decoding.fit import check_model
from hiero_adj.decoding.forcing import Forcer
from hiero_adj.decoding.forest import Forest
from hiero_adj.decoding.grammars import GrammarSet
from hiero_adj.decoding.nbest import NBestList, Translation, Wanted
from hiero_adj.decoding.parsing import Line, LineParser, ParsedSentence, each_line
from hiero_adj.decoding.settings import SearchSettings
from hiero_adj.decoding.weights import (
    DEFAULT_WEIGHTS,
    read_weights,
    require_features,
    warn_of_mismatch,
    warn_of_unweighted,
    weight_vector,
)
from hiero_adj.features import LanguageModelFeature, LexicalReordering
from hiero_adj.features.base import Feature
from hiero_adj.features.language_model import DEFAULT_NAME
from hiero_adj.features.layer import FeatureLayer
from hiero_adj.features.loading import load_feature
from hiero_adj.features.rules import Rules
from hiero_adj.features.standard import STANDARD_FEATURES, GrammarRules
from hiero_adj.grammar import Grammar, load_grammar
from hiero_adj.lm import LanguageModel
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import PathLike
from hiero_adj.support.progress import Progress, silent

T = TypeVar("T")
AnyLanguageModel: TypeAlias = LanguageModel | LanguageModelFeature | PathLike

_RANKED_BYTES = 1 << 28  # for the ranked rules, which all threads share
# For each kind of cache that a thread has of its own: its copies of rules, and each edge feature's
# states. The threads divide this among them.
_CACHE_BYTES = 1 << 27
_MOST_SHARES = 32


class _Worker(NamedTuple):
    """What one thread needs to search, with caches that it keeps from line to line."""

    searcher: Searcher
    scorers: list[EdgeScorer]


class Decoder:
    """Translates tokenised lines. Models and weights may be given as objects or as paths.

    ``grammar`` and ``lm`` are each one, or a list of several. ``features`` are scored besides the
    standard ones; each is a `Feature`, its class or "FILE.py:NAME". A weight that no feature has
    must be 0, unless ``spare_weights`` lets it pass. A result depends only on the line, the models,
    the weights and the settings.
    """

    def __init__(
        self,
        grammar: Grammar | PathLike | Sequence[Grammar | PathLike],
        lm: AnyLanguageModel | Sequence[AnyLanguageModel],
        weights: Mapping[str, float] | PathLike | None = None,
        *,
        settings: SearchSettings | None = None,
        features: Sequence[Feature | type[Feature] | str] = (),
        spare_weights: bool = False,
    ) -> None:
        added = [load_feature(feature) for feature in listed(features)]
        if weights is None:
            weights = dict(ChainMap(*(dict(f.start_weights) for f in added), dict(DEFAULT_WEIGHTS)))
        elif not isinstance(weights, Mapping):
            weights = read_weights(weights)
        self.grammars = tuple(
            each if isinstance(each, Grammar) else load_grammar(each) for each in listed(grammar)
        )
        self._grammars = GrammarSet(self.grammars)
        self._grammars.coverages += [f.coverage for f in added if isinstance(f, LexicalReordering)]
        models = _numbered(listed(lm))
        self.grammar, self.lm = self.grammars[0], models[0].model
        counts = map(GrammarRules, range(2, len(self.grammars) + 1))
        own = (*models, *STANDARD_FEATURES, *counts)
        self.features: tuple[Feature, ...] = (*own, *added)
        self._layer = FeatureLayer(self._grammars.feature_names, own, added)
        self.feature_names = self._layer.names
        if not spare_weights:
            require_features(weights, self.feature_names)
        words = self._grammars.source_words, self._grammars.target_words
        self._scorers = self._layer.scorers(*words)
        self._sketches = Sketches()
        warn_of_mismatch(weights, self._grammars.feature_names)
        for model in models:
            check_model(self.grammar, model, is_main=model is models[0])
        for feature in (*models[1:], *added):
            warn_of_unweighted(weights, feature.names)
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
        return self.settings.max_span or self._grammars.usual_span

    @property
    def distortion_limit(self) -> int:
        """The one in force."""
        return self._grammars.distortion_limit(self.settings.distortion_limit)

    @property
    def counters(self) -> dict[str, int]:
        """The work of the calls that have returned, such as "pops" and "lm_probes"."""
        total: Counter[str] = Counter()
        for searcher, scorers in self._idle:
            for counters in (searcher.counters, *(scorer.counters for scorer in scorers)):
                total.update(counters)
        return dict(total)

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

    def forest(self, line: Line) -> Forest:
        """All the derivations that the search kept, as a hypergraph."""
        return self._forest(line, None)

    def force(self, line: Line, reference: str) -> Translation | None:
        """The best derivation of a tokenised reference, or None if the grammars have none.

        Nothing is pruned. Its score has the grammars' features, Glue, PassThrough and Inversion.
        """
        return self._forcer.force((line, reference))

    def parse(self, line: Line) -> ParsedSentence:
        """Match the grammar against a line once, to translate it under several weights."""
        return self._parser.parse(line)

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
        return each_line(
            lambda line, stop: search(line, stop)[0], lines, jobs, "decoding", progress
        )

    def nbest_all(
        self,
        lines: Iterable[Line],
        size: int,
        *,
        distinct: bool = True,
        derivations: bool = False,
        mbr: int = 0,
        jobs: int = 1,
        progress: Progress = silent,
    ) -> Generator[NBestList, None, None]:
        """`nbest` for each line, lazily and in order, on ``jobs`` threads.

        With ``mbr``, the threads also choose by `NBestList.mbr`, from a list of that many.
        """
        search = self._search(size, distinct, derivations, mbr)
        return each_line(search, lines, jobs, "decoding", progress)

    def forest_all(
        self, lines: Iterable[Line], *, jobs: int = 1, progress: Progress = silent
    ) -> Generator[Forest, None, None]:
        """`forest` for each line, lazily and in order, on ``jobs`` threads."""
        return each_line(self._forest, lines, jobs, "decoding", progress)

    def force_all(
        self,
        lines: Iterable[Line],
        references: Iterable[str],
        *,
        jobs: int = 1,
        progress: Progress = silent,
    ) -> Generator[Translation | None, None, None]:
        """`force` for each line and its reference, lazily and in order, on ``jobs`` threads."""
        return self._forcer.force_all(lines, references, jobs, progress)

    def parse_all(
        self, lines: Iterable[Line], *, jobs: int = 1, progress: Progress = silent
    ) -> Generator[ParsedSentence, None, None]:
        """`parse` for each line, lazily and in order, on ``jobs`` threads."""
        return each_line(self._parser.parse, lines, jobs, "matching rules", progress)

    def _configure(self, weights: Mapping[str, float], settings: SearchSettings) -> None:
        self._weights, self._settings = dict(weights), settings
        self._vector = np.array(weight_vector(weights, self.feature_names))
        self._parser = LineParser(self._grammars, self._layer, self.max_span, self.distortion_limit)
        self._forcer = Forcer(self._parser, weights)
        self._ranked, self._workers = RankedRules(), 0
        self._idle: list[_Worker] = []

    def _worker(self) -> _Worker:
        """An idle worker, whose caches are warm, or else a new one."""
        try:
            return self._idle.pop()
        except IndexError:
            scorers = [make() for make in self._scorers]
        model = Model(
            self._grammars.kernel, self._vector.tolist(), scorers=scorers, **self._layer.layout()
        )
        self._workers += 1
        return _Worker(Searcher(model, self._sketches, self.settings.rule_limit), scorers)

    def _search(
        self, size: int, distinct: bool, derivations: bool, mbr: int = 0
    ) -> Callable[[Line, Event | None], NBestList]:
        wanted = Wanted(size, distinct, derivations, mbr, math.hypot(*self._vector))

        def search(line: Line, stop: Event | None) -> NBestList:
            def read(chart: Exporter, legend: Legend, words: Words) -> NBestList:
                return wanted.read(chart, legend, words.spell, stop)

            return self._read_chart(line, stop, read, max(size, mbr) > 1, derivations)

        return search

    def _forest(self, line: Line, stop: Event | None) -> Forest:
        def read(chart: Exporter, legend: Legend, words: Words) -> Forest:
            arrays, spelt = chart.arrays(), list(map(words.spell, chart.words))
            return Forest(**arrays, **legend._asdict(), words=spelt, weights=self._vector)

        return self._read_chart(line, stop, read, True, True)

    def _with_oracle(
        self, line: Line, references: Sequence[str], mbr: int, stop: Event | None
    ) -> tuple[Translation, str]:
        """For a study's diagnosis: the translation with its derivation, and the oracle's text."""
        wanted = Wanted(1, True, True, mbr, math.hypot(*self._vector))

        def read(chart: Exporter, legend: Legend, words: Words) -> tuple[Translation, str]:
            split, beam = list(map(tokens, references)), long_lines.oracle_beam(legend.source)
            _, text = oracle(chart, words.spell, split, self._vector, beam, stop)
            return wanted.read(chart, legend, words.spell, stop)[0], text

        return self._read_chart(line, stop, read, True, True)

    def _read_chart(
        self,
        line: Line,
        stop: Event | None,
        read: Callable[[Exporter, Legend, Words], T],
        alternatives: bool,
        links: bool,
    ) -> T:
        """Search, and ``read`` the chart before its worker goes on to another line."""
        parsed, grammars = self._parser.parse(line, stop), self._grammars
        sentence = parsed._sentence

        def score_rules(facts: Any, spell: Callable[[str], Any]) -> Any:
            rules = Rules(facts, spell, sentence, grammars.feature_names, grammars.labels)
            return self._layer.score_rules(rules)

        worker = self._worker()
        if self._ranked.nbytes > _RANKED_BYTES:
            self._ranked = RankedRules()
        worker.searcher.make_room(self._ranked, _CACHE_BYTES // min(self._workers, _MOST_SHARES))
        for scorer in worker.scorers:
            scorer.begin(sentence)
        chart = worker.searcher.search(
            parsed._kernel,
            score_rules,
            pop_limit=long_lines.pop_limit(parsed.tokens, self.settings.pop_limit),
            alternatives=alternatives,
            links=links,
            stop=stop,
        )
        grammars.check()
        columns = len(grammars.feature_names)
        legend = Legend(parsed.tokens, grammars.labels, self.feature_names, columns)
        found = read(chart, legend, sentence._target)
        # Not reached after an error, which may have left the caches half written.
        self._idle.append(worker)
        return found


def listed(given: object) -> list[Any]:
    """One thing or several, as a list."""
    return list(given) if isinstance(given, list | tuple) else [given]


def _numbered(models: Sequence[AnyLanguageModel]) -> list[LanguageModelFeature]:
    """The models as features. Those without a name are called after their place."""
    if not models:
        raise SettingsError("decoding needs a language model", remedy="Give one with --lm.")
    features = [
        m if isinstance(m, LanguageModelFeature) else LanguageModelFeature(m) for m in models
    ]
    return [
        feature if feature.name or number == 1 else feature.named(f"{DEFAULT_NAME}{number}")
        for number, feature in enumerate(features, 1)
    ]
