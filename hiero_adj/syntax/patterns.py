"""The pattern language of schemes, compiled to the tests that the marking kernel runs."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

# The order is that of `Operation` in extensions/syntax/nodes.pxi.
OPERATIONS = (
    *("in_set", "all", "any", "not", "leaf", "left", "right", "conjunct"),
    *("head", "child", "previous", "next", "earlier", "later"),
)
_LISTS = ("label", "tag", "word", "feature")
_RELATIVES = ("not", "head", "child", "previous", "next", "earlier", "later")
_FLAGS = ("leaf", "conjunct", "function_word")
_MAX_LISTS = 64
_MAX_TESTS = 10_000
_MAX_DEPTH = 16


class PatternError(Exception):
    """A fault in a scheme. ``place`` is the mapping it was found in."""

    def __init__(self, cause: str, place: object = None) -> None:
        super().__init__(cause)
        self.place = place


class Test(NamedTuple):
    """An operation, the number of tests that it and its operands take up, and a mask of lists."""

    operation: int
    size: int
    mask: int = 0


def combine(operation: str, operands: Iterable[list[Test]] = ()) -> list[Test]:
    flat = [test for operand in operands for test in operand]
    if len(flat) > _MAX_TESTS:
        raise PatternError(f"a pattern is over the limit of {_MAX_TESTS:,} tests")
    if operation in ("all", "any") and flat and flat[0].size == len(flat):
        return flat
    return [Test(OPERATIONS.index(operation), len(flat) + 1), *flat]


def listed(name: str, names: Collection[str]) -> bool:
    """A name stands for its subtypes (nmod for nmod:poss), and NN* for all that start with NN."""
    return (
        name in names
        or name.partition(":")[0] in names
        or any(len(n) > 1 and n.endswith("*") and name.startswith(n[:-1]) for n in names)
    )


def has_feature(features: str, wanted: Collection[str]) -> bool:
    """In CoNLL's FEATS, Case=Acc,Dat has both values. So one that is wanted needs all its own."""
    present = {single for feature in features.split("|") for single in _single_values(feature)}
    return any(
        all(any(listed(each, [single]) for each in present) for single in _single_values(feature))
        for feature in wanted
    )


def _single_values(feature: str) -> list[str]:
    name, equals, values = feature.rpartition("=")
    return [name + equals + value.strip() for value in values.split(",") if value] or [feature]


def require_keys(mapping: Any, known: Collection[str], what: str) -> Mapping[str, Any]:
    if not isinstance(mapping, Mapping):
        raise PatternError(f"{what} must be a mapping with keys among: {', '.join(known)}")
    for key in mapping:
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise PatternError(f"unknown key {key!r} in {what} ({hint})", mapping)
    return mapping


def names_in(value: Any, key: str, place: object = None) -> frozenset[str]:
    names = value if isinstance(value, list) else [value]
    if not all(isinstance(name, str) for name in names):
        raise PatternError(f"{key} must be a name or a list of names", place)
    return frozenset(names)


@dataclass
class PatternCompiler:
    """Gives each distinct list of names a bit, so that testing a word against one is one AND."""

    lists: list[tuple[str, frozenset[str]]] = field(default_factory=list)
    function_word: list[Test] = field(default_factory=lambda: combine("any"))

    def compile(self, pattern: Any, depth: int = 0) -> list[Test]:
        """A mapping matches if all its conditions hold, and a list if any of its patterns does."""
        if depth > _MAX_DEPTH:
            raise PatternError(f"patterns nest deeper than the limit of {_MAX_DEPTH}", pattern)
        if isinstance(pattern, list):
            return combine("any", [self.compile(each, depth + 1) for each in pattern])
        keys = (*_LISTS, "side", *_FLAGS, *_RELATIVES)
        require_keys(pattern, keys, "a pattern")
        # In the order of `keys`, the cheap tests come first.
        return combine("all", [self._test(key, pattern, depth) for key in keys if key in pattern])

    def _test(self, key: str, pattern: Mapping[str, Any], depth: int) -> list[Test]:
        value = pattern[key]
        if key in _RELATIVES:
            return combine(key, [self.compile(value, depth + 1)])
        if key in _LISTS:
            entry = key, names_in(value, key, pattern)
            if entry not in self.lists:
                self.lists.append(entry)
            if len(self.lists) > _MAX_LISTS:
                raise PatternError(f"a scheme has at most {_MAX_LISTS} different lists", pattern)
            return [Test(OPERATIONS.index("in_set"), 1, 1 << self.lists.index(entry))]
        choices = ("left", "right") if key == "side" else ("true", "false")
        if str(value).lower() not in choices:
            raise PatternError(f"{key} must be {' or '.join(choices)}, not {value!r}", pattern)
        if key == "side":
            return combine(value.lower())
        test = self.function_word if key == "function_word" else combine(key)
        return test if str(value).lower() == "true" else combine("not", [test])
