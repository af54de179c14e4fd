"""Feature weights: the built-in ones, and files of one "Name value" a line."""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping, Sequence
from types import MappingProxyType

from hiero_adj.corpus.text import tokens
from hiero_adj.support.errors import InputError, SettingsError, did_you_mean
from hiero_adj.support.files import PathLike, display_name, read_lines, write_lines

logger = logging.getLogger(__name__)

DEFAULT_WEIGHTS: Mapping[str, float] = MappingProxyType(
    {
        "EgivenF": 0.95,
        "FgivenE": 1.05,
        "LexEgivenF": 0.2,
        "LexFgivenE": 0.35,
        "Rarity": -3.3,
        "Rule": 0.5,
        "Swap": 0.2,
        "Lexical": 1.05,
        "Glue": -0.5,
        "LanguageModel": 3.5,
        "LanguageModel_OOV": -1.15,
        "PassThrough": -3.15,
        "WordPenalty": -6.2,
        "Inversion": -0.5,
    }
)
"""Rounded from weights tuned on English-Japanese: a fair start, not a substitute for tuning."""

FLAT_WEIGHTS: Mapping[str, float] = MappingProxyType(
    dict.fromkeys(("EgivenF", "FgivenE", "LexEgivenF", "LexFgivenE"), 0.2)
    | {"LanguageModel": 1.0, "WordPenalty": -1.0, "PassThrough": -1.0}
)
"""A start for tuning that was fitted to no corpus and no policy."""

# The search ranks by single-precision scores, which must not overflow.
LARGEST_WEIGHT = 1e12
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def read_weights(path: PathLike, *, encoding: str | None = None) -> dict[str, float]:
    """Read a weights file. Blank lines, and those that start with #, are skipped."""
    weights: dict[str, float] = {}
    for number, line in enumerate(read_lines(path, encoding=encoding), 1):
        fields = tokens(line)
        if not fields or fields[0].startswith("#"):
            continue
        if cause := _fault(fields, weights):
            raise InputError(
                cause,
                path=display_name(path),
                line=number,
                remedy="Give each feature one line, such as: LanguageModel 3.5",
            )
        weights[fields[0]] = float(fields[1])
    if not weights:
        raise InputError(
            "there are no weights",
            path=display_name(path),
            remedy="Without a weights file, the built-in weights are used.",
        )
    return weights


def _fault(fields: Sequence[str], earlier: Mapping[str, float]) -> str | None:
    if len(fields) != 2:
        return f"expected a name and a number, but found {len(fields)} fields"
    if not _NUMBER.fullmatch(fields[1]):
        return f"{fields[1]!r} is not a number"
    if abs(float(fields[1])) > LARGEST_WEIGHT:
        return f"{fields[1]} is beyond the limit of {LARGEST_WEIGHT:g}"
    if fields[0] in earlier:
        return f"{fields[0]} already has a weight"
    return None


def write_weights(weights: Mapping[str, float], path: PathLike) -> None:
    """Write weights so that `read_weights` gives exactly the same numbers."""
    write_lines((f"{name} {float(value)!r}" for name, value in weights.items()), path)


def weight_vector(weights: Mapping[str, float], names: Sequence[str]) -> list[float]:
    """The weights of these features; 0 for any that has none."""
    if not hasattr(weights, "items"):
        raise TypeError(f"give weights as a mapping from names, not as {type(weights).__name__}")
    for name, value in weights.items():
        if not abs(value) <= LARGEST_WEIGHT:
            raise SettingsError(
                f"the weight of {name} must be a number within {LARGEST_WEIGHT:g} of 0, not {value}"
            )
    return [float(weights.get(name, 0)) for name in names]


def require_features(weights: Mapping[str, float], known: Sequence[str]) -> None:
    """Refuse a weight that would be dropped: it is misspelt, or its model was left out.

    Those with built-in weights are always known, and are 0 in a grammar that lacks them.
    """
    known = [*known, *DEFAULT_WEIGHTS]
    if spare := [name for name, value in weights.items() if value and name not in known]:
        hint = did_you_mean(spare[0], (name for name in known if name not in weights))
        raise SettingsError(
            f"there is a weight for {', '.join(spare[:8])}{', ...' * (len(spare) > 8)}, "
            "but no such feature is loaded",
            remedy=f"{hint} Add the model or feature, or take the weight out. "
            "With --from FOLDER, a command loads a run's system whole.".lstrip(),
        )


def warn_of_mismatch(weights: Mapping[str, float], grammar_features: Sequence[str]) -> None:
    """Point out weights that seem to be meant for another grammar."""
    if grammar_features and not any(weights.get(name) for name in grammar_features):
        logger.warning(
            f"none of the grammar's features ({', '.join(grammar_features[:4])}"
            f"{', ...' * (len(grammar_features) > 4)}) has a weight. Give weights that name them."
        )


def warn_of_unweighted(weights: Mapping[str, float], added: Sequence[str]) -> None:
    """Point out a model or feature that was asked for, but that these weights leave out."""
    if not any(name in weights for name in added):
        logger.warning(f"{added[0]} has no weight, so it counts for nothing until it is tuned.")
