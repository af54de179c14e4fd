"""The named policies, and policies written as text."""

from __future__ import annotations

import ast
from collections.abc import Callable, Mapping
from pathlib import Path
from types import MappingProxyType

from hiero_adj.extraction.policies import (
    MaxEffectiveLength,
    MaxLength,
    Named,
    NoCrossing,
    NoMasking,
    Policy,
)
from hiero_adj.extraction.policy_files import load_policy_file
from hiero_adj.extraction.settings import AS_SOURCE, MAX_SYMBOLS
from hiero_adj.extraction.spans import Kind
from hiero_adj.support.errors import SettingsError, did_you_mean


def _fits(kind: Kind) -> Policy:
    return NoCrossing(kind) & MaxEffectiveLength(kind)


_MOSES = {
    "loose": True,
    "max_target_length": AS_SOURCE,
    "min_gap_length": 2,
    "max_target_symbols": MAX_SYMBOLS,
}
# A pair has one rule, itself, so counts are whole.
_PHRASE = {
    "loose": True,
    "max_gaps": 0,
    "max_phrase_length": 7,
    "max_target_length": AS_SOURCE,
    "max_source_symbols": MAX_SYMBOLS,
    "max_target_symbols": MAX_SYMBOLS,
}

POLICIES: Mapping[str, Policy] = MappingProxyType(
    {
        policy.name: policy
        for policy in [
            Named("hiero", MaxLength()),
            Named("adj", _fits("adjuncts")),
            Named("hiero-or-adj", MaxLength() | _fits("adjuncts")),
            Named("hiero-and-adj", MaxLength() & _fits("adjuncts")),
            Named("cmp", _fits("complements")),
            Named("con", _fits("constituents")),
            Named(
                "adj-groups", MaxLength() | _fits("adjuncts") & NoCrossing("groups") & NoMasking()
            ),
            Named("moses", MaxLength(), _MOSES),
            Named("phrase", MaxLength(), _PHRASE),
        ]
    }
)

_CONSTRAINTS: dict[str, Callable[..., Policy]] = {
    "max-length": MaxLength,
    "max-effective-length": MaxEffectiveLength,
    "no-crossing": NoCrossing,
    "no-masking": NoMasking,
}


def load_policy(policy: str | Policy) -> Policy:
    """A policy from its name, from a formula such as ``hiero | con``, or from ``FILE.py:NAME``.

    The last form runs the file. A formula is only parsed.
    """
    if isinstance(policy, Policy):
        return policy
    if not isinstance(policy, str):
        raise SettingsError(
            f"{policy!r} is not a policy", remedy="Give a name, or wrap a function in Predicate."
        )
    path, _, name = policy.rpartition(":")
    if path.endswith(".py"):
        return load_policy_file(Path(path), name)
    try:
        return _build(ast.parse(policy.strip().replace("-", "_"), mode="eval").body)
    except SettingsError:
        raise
    except (SyntaxError, TypeError, ValueError, RecursionError):
        raise SettingsError(
            f"cannot read the policy {policy!r}",
            remedy="Give a name, a formula such as 'hiero & no-crossing(complements)', "
            "or FILE.py:NAME.",
        ) from None


def _build(node: ast.expr) -> Policy:
    match node:
        case ast.BinOp(left, ast.BitOr(), right):
            return _build(left) | _build(right)
        case ast.BinOp(left, ast.BitAnd(), right):
            return _build(left) & _build(right)
        case ast.Name(name) if name.replace("_", "-") in POLICIES:
            return POLICIES[name.replace("_", "-")]
        case ast.Name(name):
            return _constraint(name)()
        case ast.Call(ast.Name(name), arguments, []):
            return _constraint(name)(*map(_argument, arguments))
    raise SyntaxError


def _argument(node: ast.expr) -> str | int:
    match node:
        case ast.Name(name):
            return name
        case ast.Constant(int(number)):
            return number
    raise SyntaxError


def _constraint(name: str) -> Callable[..., Policy]:
    name = name.replace("_", "-")
    if name in POLICIES:
        raise SettingsError(f"the policy {name} takes no arguments")
    if name not in _CONSTRAINTS:
        hint = did_you_mean(name, [*POLICIES, *_CONSTRAINTS])
        raise SettingsError(
            f"there is no policy called {name!r}",
            remedy=f"{hint} The policies are {', '.join(POLICIES)}.".lstrip(),
        )
    return _CONSTRAINTS[name]
