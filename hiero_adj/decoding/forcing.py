"""Forced decoding: whether the grammars derive a given translation of a line, and how."""

from __future__ import annotations

import itertools
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence, Sized
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.decoding.forcing import Biparser, TooAmbiguous
from hiero_adj.decoding import long_lines
from hiero_adj.decoding.forest import Forest
from hiero_adj.decoding.grammars import GrammarSet
from hiero_adj.decoding.guidance import GuidedLine
from hiero_adj.decoding.nbest import Translation
from hiero_adj.decoding.parsing import (
    Line,
    LineParser,
    ParsedSentence,
    Positions,
    each_line,
    split_line,
)
from hiero_adj.decoding.settings import SearchSettings
from hiero_adj.decoding.weights import DEFAULT_WEIGHTS, weight_vector
from hiero_adj.features.layer import FeatureLayer
from hiero_adj.features.sentence import Words
from hiero_adj.grammar import Grammar
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.progress import Progress

MOST_STEPS = 1 << 29  # for one pair; some ten seconds
_GRAMMAR, _COPY, _STRAIGHT, _INVERTED, _GLUE, _FIXED = range(6)  # as in features/edge.pxd


class _Step(NamedTuple):
    """One use of a rule. ``tails`` are the places of its children among the steps."""

    kind: int
    start: int
    end: int
    tails: range
    score: float
    grammar: int
    label: int
    inverted: int
    symbols: list[int]
    features: list[float]
    links: list[tuple[int, int]]


class Forcer:
    """Finds a reference's best derivation. Any number of threads may share it.

    Only the grammars' features and the decoder's counts of rules take part. A language model or a
    word penalty would add the same to every derivation.
    """

    def __init__(self, parser: LineParser, weights: Mapping[str, float]) -> None:
        grammars = self._grammars = parser.grammars
        self.parser = parser
        self._counts = [f"Grammar{i + 1}" for i in range(1, len(grammars.members))]
        own = ["Glue", "PassThrough", "Inversion", *self._counts]
        self._names = tuple(dict.fromkeys([*grammars.feature_names, *own]))
        self._weights = dict(zip(self._names, weight_vector(weights, self._names), strict=True))
        self._idle: list[Biparser] = []

    @classmethod
    def of(
        cls,
        grammars: Sequence[Grammar],
        weights: Mapping[str, float] | None,
        settings: SearchSettings,
    ) -> Forcer:
        """One that needs no `Decoder`, and so no language model."""
        joined = GrammarSet(grammars)
        layer, span = FeatureLayer(joined.feature_names), settings.max_span or joined.usual_span
        parser = LineParser(joined, layer, span, joined.distortion_limit(settings.distortion_limit))
        return cls(parser, DEFAULT_WEIGHTS if weights is None else weights)

    def force_all(
        self, lines: Iterable[Line], references: Iterable[str], jobs: int, progress: Progress
    ) -> Generator[Translation | None, None, None]:
        return each_line(self.force, _paired(lines, references), jobs, "forced decoding", progress)

    def force(self, pair: tuple[Line, str], stop: Event | None = None) -> Translation | None:
        """The best derivation of a line's reference, or None."""
        parsed = self.parser.parse(pair[0], stop)
        try:
            rows, positions, words = self._derive(parsed, pair[1], stop)
        except TooAmbiguous:
            raise SettingsError(
                f"{long_lines.named(parsed.tokens)} has too many partial derivations to tell "
                "whether its reference can be derived",
                remedy="Split it into sentences, lower the span limit, or leave it out.",
            ) from None
        if rows is None:
            return None
        forest = self._forest(list(map(_Step._make, rows)), parsed.tokens, positions, words)
        return forest.nbest(1, derivations=True)[0]

    def derives(self, pair: tuple[Line, Sequence[str]], stop: Event | None = None) -> bool | None:
        """Whether any of a line's references has a derivation; None if that cannot be told."""
        parsed = self.parser.parse(pair[0], stop)
        try:
            return any(self._derive(parsed, each, stop)[0] is not None for each in pair[1])
        except TooAmbiguous:
            return None

    def _derive(
        self, parsed: ParsedSentence, reference: str, stop: Event | None
    ) -> tuple[Sequence[Any] | None, Positions, Words]:
        line = parsed.line if isinstance(parsed.line, GuidedLine) else GuidedLine(parsed.line)
        positions, words = Positions(parsed.tokens, line), Words(self._grammars.target_words)
        ids, copies = words.add(positions.target), []
        for i, (start, end) in enumerate(itertools.pairwise(positions.target_bounds)):
            copied = 0 if i in positions.fixed else end - start
            copies.append((ids[start:end], copied * self._weights["PassThrough"]))
        wanted, biparser = words.add(split_line(reference)), self._biparser()
        rows = biparser.derive(parsed._kernel.matches, copies, wanted, stop)
        self._idle.append(biparser)  # after an error, its memory is given back instead
        self._grammars.check()
        return rows, positions, words

    def _biparser(self) -> Biparser:
        try:
            return self._idle.pop()
        except IndexError:
            return Biparser(
                self._grammars.kernel,
                [self._weights[name] for name in self._grammars.feature_names],
                grammar_weights=[0, *(self._weights[name] for name in self._counts)],
                glue_weight=self._weights["Glue"],
                inversion_weight=self._weights["Inversion"],
                distortion_limit=self.parser.distortion_limit,
                most_steps=MOST_STEPS,
            )

    def _forest(
        self, steps: list[_Step], source: tuple[str, ...], positions: Positions, words: Words
    ) -> Forest:
        """A forest with a node, an edge and a rule for each step."""
        steps = [_with_own_links(step, positions) for step in reversed(steps)]
        count, bounds = len(steps), positions.bounds
        used = list(dict.fromkeys(s for step in steps for s in step.symbols if s >= 0))
        numbers = {word: number for number, word in enumerate(used)}
        labels = self._grammars.labels
        return Forest(
            source=source,
            words=words.spell(used),
            labels=labels,
            feature_names=self._names,
            grammar_columns=len(self._grammars.feature_names),
            weights=np.array(list(self._weights.values()), np.float64),
            node_spans=_integers((bounds[step.start], bounds[step.end]) for step in steps),
            first_edge=_integers(range(count + 1)),
            edge_rules=_integers(range(count)),
            first_tail=_offsets(step.tails for step in steps),
            tails=_integers(count - 1 - tail for step in steps for tail in step.tails),
            best_scores=np.array([step.score for step in steps]),
            edge_columns=_integers(()),
            edge_features=np.zeros((count, 0)),
            rule_kinds=np.array([step.kind for step in steps], np.uint8),
            rule_labels=_integers(len(labels) if s.label < 0 else s.label for s in steps),
            first_symbol=_offsets(step.symbols for step in steps),
            symbols=_integers(numbers.get(s, s) for step in steps for s in step.symbols),
            rule_features=np.array([self._values(step, steps) for step in steps], np.float64),
            first_link=_offsets(step.links for step in steps),
            links=_integers(link for step in steps for link in step.links).reshape(-1, 2),
        )

    def _values(self, step: _Step, steps: Sequence[_Step]) -> list[float]:
        values = dict.fromkeys(self._names, 0.0)
        if step.kind == _GRAMMAR:
            values.update(zip(self._grammars.feature_names, step.features, strict=True))
            if step.grammar:
                values[self._counts[step.grammar - 1]] += 1
        elif step.kind == _COPY:
            values["PassThrough"] = len(step.symbols)
        elif step.tails:
            # The first piece of a sentence is joined to nothing.
            values["Glue"] = steps[-1 - step.tails[1]].start > 0
            values["Inversion"] = step.inverted
        return list(values.values())


def _paired(lines: Iterable[Line], references: Iterable[str]) -> Iterable[tuple[Line, str]]:
    """Each line with its reference. Lists of unequal length are refused at once."""
    if isinstance(lines, str) or isinstance(references, str):
        raise TypeError("give lists of lines, not one string")

    def pairs() -> Iterator[tuple[Line, str]]:
        for number, (line, reference) in enumerate(itertools.zip_longest(lines, references), 1):
            if line is None or reference is None:
                cause = "has no reference" if reference is None else "has only a reference"
                raise SettingsError(f"line {number:,} {cause}", remedy="Give one for each line.")
            yield line, reference

    return list(pairs()) if isinstance(lines, Sized) and isinstance(references, Sized) else pairs()


def _with_own_links(step: _Step, positions: Positions) -> _Step:
    """A copy links each word to itself, and a fixed translation each word to each."""
    if step.kind != _COPY:
        return step
    source = range(positions.bounds[step.end] - positions.bounds[step.start])
    if step.start not in positions.fixed:
        return step._replace(links=[(i, i) for i in source])
    links = itertools.product(source, range(len(step.symbols)))
    return step._replace(kind=_FIXED, links=list(links))


def _integers(values: Iterable[Any]) -> NDArray[np.int32]:
    return np.array(list(values), np.int32)


def _offsets(parts: Iterable[Sized]) -> NDArray[np.int32]:
    return _integers(itertools.accumulate(map(len, parts), initial=0))
