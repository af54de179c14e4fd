"""The constraints of Arnoult (2021, 4.3.1), and the ways to combine them and to add one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hiero_adj.extraction.spans import Kind, SourceSpan, SourceSpans, check_kind
from hiero_adj.support.errors import SettingsError, require_range

GUARD_BITS: dict[Kind, int] = {"adjuncts": 1, "groups": 2}


class Verdict(NamedTuple):
    """For each span: whether it is admitted, and which kinds of mark its gaps must leave whole."""

    admitted: NDArray[np.bool_]
    guards: NDArray[np.uint8]


class Policy(ABC):
    """Admits source spans. Only a pair with an admitted span yields rules, or may be a gap.

    Combine policies with ``|`` and ``&``. For a new one, wrap a function in ``Predicate``, or
    subclass this and define ``admits``, which judges many spans at once. Either must depend on
    the span and its sentence alone: it may be asked twice, and from several threads.
    """

    @abstractmethod
    def admits(self, spans: SourceSpans) -> NDArray[np.bool_]:
        """One truth value for each span."""

    def judge(self, spans: SourceSpans) -> Verdict:
        admitted = np.ascontiguousarray(self.admits(spans))
        if admitted.dtype != np.bool_ or admitted.shape != (len(spans),):
            raise SettingsError(
                f"the policy {self} gave {admitted.dtype} values of shape {admitted.shape} "
                f"for {len(spans)} spans",
                remedy="admits() must return one bool for each span.",
            )
        return Verdict(admitted, np.zeros(len(spans), np.uint8))

    def refusals(self, spans: SourceSpans) -> dict[str, NDArray[np.bool_]]:
        """For each constraint, the refused spans that it is a reason for."""
        return {str(self): ~self.judge(spans).admitted}

    def longest(self, max_phrase_length: int) -> int | None:
        """A length beyond which nothing is admitted, if there is one. It only saves time."""
        return None

    @property
    def needs_marks(self) -> bool:
        """Whether it is known in advance to need a parse or marked spans."""
        return False

    @property
    def minds_groups(self) -> bool:
        """Whether a span that crosses a group counts as crossing, though it cuts no adjunct."""
        return False

    @property
    def defaults(self) -> Mapping[str, Any]:
        """Values for the ``ExtractionSettings`` that the user leaves open."""
        return {}

    def __or__(self, other: Policy) -> Policy:
        return Either(self, other) if isinstance(other, Policy) else NotImplemented

    def __and__(self, other: Policy) -> Policy:
        return Both(self, other) if isinstance(other, Policy) else NotImplemented

    def __str__(self) -> str:
        return type(self).__name__


@dataclass(frozen=True)
class MaxLength(Policy):
    """At most ``tokens`` tokens; by default, the setting ``max_phrase_length``."""

    tokens: int | None = None

    def __post_init__(self) -> None:
        if self.tokens is not None:
            require_range("the length limit", self.tokens, 1)

    def admits(self, spans: SourceSpans) -> NDArray[np.bool_]:
        return spans.length <= self.longest(spans.max_phrase_length)

    def longest(self, max_phrase_length: int) -> int:
        return self.tokens or max_phrase_length

    def __str__(self) -> str:
        return f"max-length({self.tokens})" if self.tokens else "max-length"


@dataclass(frozen=True)
class NoCrossing(Policy):
    """Crosses no mark of this kind."""

    kind: Kind = "adjuncts"
    needs_marks = True

    def __post_init__(self) -> None:
        check_kind(self.kind)

    def admits(self, spans: SourceSpans) -> NDArray[np.bool_]:
        return ~spans.crosses(self.kind)

    @property
    def minds_groups(self) -> bool:
        return self.kind == "groups"

    def __str__(self) -> str:
        return f"no-crossing({self.kind})"


@dataclass(frozen=True)
class MaxEffectiveLength(Policy):
    """At most ``tokens`` tokens outside the marks that the span contains."""

    kind: Kind = "adjuncts"
    tokens: int | None = None
    needs_marks = True

    def __post_init__(self) -> None:
        check_kind(self.kind)
        if self.tokens is not None:
            require_range("the limit on effective length", self.tokens, 0)

    def admits(self, spans: SourceSpans) -> NDArray[np.bool_]:
        limit = spans.max_phrase_length if self.tokens is None else self.tokens
        return spans.effective_length(self.kind) <= limit

    def __str__(self) -> str:
        limit = "" if self.tokens is None else f", {self.tokens}"
        return f"max-effective-length({self.kind}{limit})"


@dataclass(frozen=True)
class NoMasking(Policy):
    """Admits every span, but its gaps must contain or avoid each adjunct and group inside it.

    A span that is itself a sequence guards only its adjuncts, so it may rewrite to a sub-group.
    """

    needs_marks = True

    def admits(self, spans: SourceSpans) -> NDArray[np.bool_]:
        return np.ones(len(spans), np.bool_)

    def judge(self, spans: SourceSpans) -> Verdict:
        guards = GUARD_BITS["adjuncts"] + GUARD_BITS["groups"] * (spans.sequence_size() == 0)
        return Verdict(self.admits(spans), guards.astype(np.uint8))

    def __str__(self) -> str:
        return "no-masking"


@dataclass(frozen=True)
class Predicate(Policy):
    """Admits the spans for which ``function`` is true. It also serves as a decorator."""

    function: Callable[[SourceSpan], object]

    def admits(self, spans: SourceSpans) -> NDArray[np.bool_]:
        return np.fromiter((bool(self.function(span)) for span in spans), np.bool_, len(spans))

    def __str__(self) -> str:
        return getattr(self.function, "__name__", "predicate")


@dataclass(frozen=True)
class _Combined(Policy):
    left: Policy
    right: Policy

    def admits(self, spans: SourceSpans) -> NDArray[np.bool_]:
        return self.judge(spans).admitted

    def refusals(self, spans: SourceSpans) -> dict[str, NDArray[np.bool_]]:
        refused, reasons = ~self.admits(spans), self.left.refusals(spans)
        for name, objects in self.right.refusals(spans).items():
            reasons[name] = objects | reasons.get(name, False)
        return {name: objects & refused for name, objects in reasons.items()}

    @property
    def needs_marks(self) -> bool:
        return self.left.needs_marks or self.right.needs_marks

    @property
    def minds_groups(self) -> bool:
        return self.left.minds_groups or self.right.minds_groups

    @property
    def defaults(self) -> Mapping[str, Any]:
        return {**self.right.defaults, **self.left.defaults}


class Both(_Combined):
    """Admits what both admit, and guards the marks that either guards."""

    def judge(self, spans: SourceSpans) -> Verdict:
        left, right = self.left.judge(spans), self.right.judge(spans)
        return Verdict(left.admitted & right.admitted, left.guards | right.guards)

    def longest(self, max_phrase_length: int) -> int | None:
        bounds = (self.left.longest(max_phrase_length), self.right.longest(max_phrase_length))
        return min((bound for bound in bounds if bound is not None), default=None)

    def __str__(self) -> str:
        parts = (self.left, self.right)
        return " & ".join(f"({part})" if isinstance(part, Either) else str(part) for part in parts)


class Either(_Combined):
    """Admits what either admits, and guards only the marks that all who admit a span guard."""

    def judge(self, spans: SourceSpans) -> Verdict:
        left, right = self.left.judge(spans), self.right.judge(spans)
        everything = np.uint8(sum(GUARD_BITS.values()))
        admitted = left.admitted | right.admitted
        guards = (left.guards | ~left.admitted * everything) & (
            right.guards | ~right.admitted * everything
        )
        return Verdict(admitted, guards * admitted)

    def longest(self, max_phrase_length: int) -> int | None:
        left, right = self.left.longest(max_phrase_length), self.right.longest(max_phrase_length)
        return None if left is None or right is None else max(left, right)

    def __str__(self) -> str:
        return f"{self.left} | {self.right}"


@dataclass(frozen=True)
class Named(Policy):
    """A policy with a name, and perhaps with defaults of its own."""

    name: str
    policy: Policy
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def admits(self, spans: SourceSpans) -> NDArray[np.bool_]:
        return self.policy.admits(spans)

    def judge(self, spans: SourceSpans) -> Verdict:
        return self.policy.judge(spans)

    def refusals(self, spans: SourceSpans) -> dict[str, NDArray[np.bool_]]:
        return self.policy.refusals(spans)

    def longest(self, max_phrase_length: int) -> int | None:
        return self.policy.longest(max_phrase_length)

    @property
    def needs_marks(self) -> bool:
        return self.policy.needs_marks

    @property
    def minds_groups(self) -> bool:
        return self.policy.minds_groups

    @property
    def defaults(self) -> Mapping[str, Any]:
        return {**self.policy.defaults, **self.settings}

    def __str__(self) -> str:
        return self.name
