"""A decoder's features, sorted by level: gives each value a column, and collects the values."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from hiero_adj._kernels.features.edge import EdgeScorer
from hiero_adj.corpus import Vocabulary
from hiero_adj.features.base import CountFeature, EdgeFeature, Feature, RuleFeature, SpanFeature
from hiero_adj.features.matches import Matches
from hiero_adj.features.rules import Rules
from hiero_adj.support.errors import HieroAdjError, InputError, SettingsError
from hiero_adj.support.user_code import blaming

T = TypeVar("T")

# The search ranks by single-precision scores, which must not overflow.
LARGEST_VALUE = 1e12
_NAME = re.compile(r"(?!#|\|\|\|$)[^\s=]+")


class FeatureLayer:
    """``names`` are the columns: the grammars' own, then the features'.

    A grammar may add to a column of the decoder's ``own`` features, as cdec's glue rules do. An
    ``added`` feature with a grammar's name would be summed with it by accident, and is refused.
    """

    def __init__(
        self,
        grammar_names: Sequence[str],
        own: Sequence[Feature] = (),
        added: Sequence[Feature] = (),
    ) -> None:
        features = [*own, *added]
        _check_together(features)
        for feature in added:
            for name in (name for name in feature.names if name in grammar_names):
                raise _fault(feature, f"the name {name} is taken by a feature of the grammar")
        self.names = tuple(dict.fromkeys([*grammar_names, *_names(features)]))
        self._counts = [f for f in features if isinstance(f, CountFeature)]
        self._rule = [f for f in features if isinstance(f, RuleFeature)]
        self._span = [f for f in features if isinstance(f, SpanFeature)]
        self._edge = [f for f in features if isinstance(f, EdgeFeature)]
        self._factored = [
            f for f in self._span if type(f).rule_factor is not SpanFeature.rule_factor
        ]
        self._rule_values = len(_names([*self._rule, *self._factored]))

    def layout(self) -> dict[str, Any]:
        """Where each value belongs, as the search's `Model` takes it."""
        span_names = list(dict.fromkeys(_names(self._span)))
        factors = iter(range(len(_names(self._factored))))
        return {
            "counts": [(self.names.index(f.names[0]), f.counted, f.scale) for f in self._counts],
            "rule_columns": [self.names.index(name) for name in _names(self._rule)],
            "factors": len(_names(self._factored)),
            "terms": [
                (span_names.index(name), next(factors) if feature in self._factored else -1)
                for feature in self._span
                for name in feature.names
            ],
            "edge_columns": [self.names.index(name) for name in span_names + _names(self._edge)],
            "widths": [len(feature.names) for feature in self._edge],
        }

    def scorers(self, source: Vocabulary, target: Vocabulary) -> list[Callable[[], EdgeScorer]]:
        """For each edge feature, what makes a thread's scorer."""
        return [partial(_scorer, f, call(f, f.scorers, source, target)) for f in self._edge]

    def score_rules(self, rules: Rules) -> NDArray[np.float64]:
        """A row for each value of the rule features, then for each factor of the span features."""
        values, at = np.zeros((self._rule_values, len(rules))), 0
        with closing(rules):
            for feature in self._rule + self._factored:
                if isinstance(feature, SpanFeature):
                    method, passed_over = feature.rule_factor, rules.grammar < 0
                else:
                    method, passed_over = feature.score, rules.is_glue & (not feature.includes_glue)
                for row, part in enumerate(_parts(feature, method, rules), at):
                    values[row] = np.where(passed_over, 0, part)
                    _check_range(feature, values[row])
                at += len(feature.names)
        return values

    def score_matches(self, matches: Matches) -> tuple[list[int], NDArray[np.float32] | None]:
        """The numbers of the span features' values that are not all 0, and a row for each."""
        found, at = {}, 0
        for feature in self._span if len(matches) else ():
            if feature.needs_parse and matches.sentence.marks is None:
                raise SettingsError(
                    f"the feature {type(feature).__name__} needs a parse of the input",
                    remedy="Give it with --parse (in Python, use guide).",
                )
            for term, part in enumerate(_parts(feature, feature.score, matches), at):
                if np.count_nonzero(part):
                    _check_range(feature, part)
                    found[term] = part.astype(np.float32)  # a copy, as the feature may reuse it
            at += len(feature.names)
        if not found:
            return [], None
        values = np.empty((len(found), len(matches)), np.float32)
        for row, part in enumerate(found.values()):
            values[row] = part
        return list(found), values


def call(feature: Feature, method: Callable[..., T], *arguments: Any) -> T:
    """Call a feature's method. If it is from a user's file, an error names the line."""
    if feature._file is None:
        return method(*arguments)
    with blaming(feature._file, "feature"):
        return method(*arguments)


def _scorer(feature: EdgeFeature, make: Callable[[], EdgeScorer]) -> EdgeScorer:
    scorer = call(feature, make) if callable(make) else None
    if not isinstance(scorer, EdgeScorer):
        cause = "scorers must return a function that makes an EdgeScorer"
        raise _fault(feature, cause, feature.scorers)
    return scorer


def _parts(
    feature: Feature, method: Callable[[Any], Any], given: Rules | Matches
) -> list[NDArray[Any]]:
    """What a method returns for each name: an array with an entry for each given, or one number.

    A bare 0 stands for all names, and gives no parts.
    """
    values, count = call(feature, method, given), len(feature.names)
    if isinstance(values, int) and values == 0:
        return []
    with suppress(TypeError, ValueError):
        parts = list(map(np.asarray, [values] if count == 1 else values))
        shapes = (), (len(given),), (1, len(given))
        if len(parts) == count and all(p.dtype.kind in "biuf" and p.shape in shapes for p in parts):
            return parts
    wanted = "an array" if count == 1 else f"a list of {count} arrays, one a name,"
    cause = f"{method.__name__} must return {wanted} with a number for each entry it is given"
    raise _fault(feature, cause, method)


def _check_range(feature: RuleFeature | SpanFeature, values: NDArray[Any]) -> None:
    if values.dtype == np.bool_:
        return
    if (wild := values[~(np.abs(values, dtype=np.float64) <= LARGEST_VALUE)]).size:
        cause = f"a value is {wild[0]:g}, not a number within {LARGEST_VALUE:g} of 0"
        raise _fault(feature, cause, feature.score)


def _names(features: Sequence[Feature]) -> list[str]:
    return [name for feature in features for name in feature.names]


def check_feature(feature: Feature) -> None:
    """Refuse a feature whose kind, names or start weights are not as `Feature` describes them."""
    if not isinstance(feature, CountFeature | RuleFeature | SpanFeature | EdgeFeature):
        raise _fault(feature, "it is no RuleFeature, SpanFeature or EdgeFeature")
    names, start = call(feature, lambda: (feature.names, feature.start_weights))
    if not (isinstance(names, tuple | list) and names):
        raise _fault(feature, 'names must be a tuple of strings, such as ("LongGap",)')
    for name in names:
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise _fault(feature, f"{name!r} cannot be a name: use no spaces and no =")
    if not isinstance(start, Mapping) or not all(
        name in names and isinstance(weight, Real) and abs(float(weight)) <= LARGEST_VALUE
        for name, weight in start.items()
    ):
        example = {names[0]: 0.5}
        raise _fault(feature, f"start_weights must give its names numbers, such as {example}")


def _check_together(features: Sequence[Feature]) -> None:
    taken: set[str] = set()
    for feature in features:
        check_feature(feature)
        for name in feature.names:
            if name in taken:
                raise _fault(feature, f"another feature is already called {name}")
        taken.update(feature.names)


def _fault(feature: Feature, cause: str, method: Any = None) -> HieroAdjError:
    cause = f"in the feature {type(feature).__name__}, {cause}"
    if feature._file is None:
        return SettingsError(cause)
    code = getattr(inspect.unwrap(method), "__code__", None) if method else None
    line = code.co_firstlineno if code and code.co_filename == str(feature._file) else None
    remedy = "Correct the file, and run the command again."
    return InputError(cause, path=feature._file, line=line, remedy=remedy)
