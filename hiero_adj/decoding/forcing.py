"""Forced decoding: whether the grammars derive a given translation of a line, and how."""

from __future__ import annotations

import itertools
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence, Sized
from threading import Event
from typing import Any, NamedTuple

from hiero_adj._kernels.decoding.forcing import Biparser, TooAmbiguous
from hiero_adj._kernels.features.words import Words
from hiero_adj.decoding import long_lines
from hiero_adj.decoding.derivations import STEP, Legend, Trace
from hiero_adj.decoding.grammars import GrammarSet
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
from hiero_adj.grammar import Grammar
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.progress import Progress

MOST_STEPS = 1 << 29  # for one pair; some ten seconds
_GRAMMAR, _COPY, _STRAIGHT, _INVERTED, _GLUE, _FIXED = range(6)  # as in features/edge.pxd


class _Step(NamedTuple):
    """One use of a rule. Its span in the source counts positions, not words."""

    parent: int
    start: int
    end: int
    target_start: int
    target_end: int
    kind: int
    grammar: int
    label: int
    inverted: int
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
        parsed, reference = self.parser.parse(pair[0], stop), split_line(pair[1])
        try:
            found = self._derive(parsed, reference, stop)
        except TooAmbiguous:
            raise SettingsError(
                f"{long_lines.named(parsed.tokens)} has too many partial derivations to tell "
                "whether its reference can be derived",
                remedy="Split it into sentences, lower the span limit, or leave it out.",
            ) from None
        if found is None:
            return None
        text = " ".join(reference)
        steps = [_with_own_links(_Step(*row), parsed._positions) for row in found[1]]
        return Translation(text, found[0], self._values(steps), self._trace(parsed, text, steps))

    def derives(self, pair: tuple[Line, Sequence[str]], stop: Event | None = None) -> bool | None:
        """Whether any of a line's references has a derivation; None if that cannot be told."""
        parsed = self.parser.parse(pair[0], stop)
        try:
            return any(self._derive(parsed, split_line(each), stop) for each in pair[1])
        except TooAmbiguous:
            return None

    def _derive(
        self, parsed: ParsedSentence, reference: Sequence[str], stop: Event | None
    ) -> tuple[float, Sequence[Any]] | None:
        positions, words = parsed._positions, Words(self._grammars.target_words)
        ids, copies = words.add(positions.target), []
        for i, (start, end) in enumerate(itertools.pairwise(positions.target_bounds)):
            copied = 0 if i in positions.fixed else end - start
            copies.append((ids[start:end], copied * self._weights["PassThrough"]))
        wanted, biparser = words.add(reference), self._biparser()
        found = biparser.derive(parsed._kernel.matches, copies, wanted, stop)
        self._idle.append(biparser)  # after an error, its memory is given back instead
        self._grammars.check()
        return found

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

    def _values(self, steps: Sequence[_Step]) -> dict[str, float]:
        values, glued = dict.fromkeys(self._names, 0.0), 0
        for step in steps:
            for name, value in zip(self._names, step.features, strict=False):
                values[name] += value
            if step.grammar:
                values[self._counts[step.grammar - 1]] += 1
            values["Inversion"] += step.inverted
            values["PassThrough"] += (step.kind == _COPY) * (step.target_end - step.target_start)
            glued += _STRAIGHT <= step.kind <= _GLUE
        # Neither the opening of a sentence nor its first piece joins anything.
        values["Glue"] += max(0, glued - 2)
        return {name: value for name, value in values.items() if value}

    def _trace(self, parsed: ParsedSentence, text: str, steps: Sequence[_Step]) -> Trace:
        grammars, bounds = self._grammars, parsed._positions.bounds
        legend = Legend(parsed.tokens, grammars.labels, self._names, len(grammars.feature_names))
        rules = {i: (s.kind, s.label, s.features, s.links) for i, s in enumerate(steps)}
        packed = (
            STEP.pack(s.parent, i, bounds[s.start], bounds[s.end], s.target_start, s.target_end)
            for i, s in enumerate(steps)
        )
        return Trace(legend, rules, text, b"".join(packed))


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
    links = itertools.product(source, range(step.target_end - step.target_start))
    return step._replace(kind=_FIXED, links=list(links))
