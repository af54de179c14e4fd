"""What another decoder's configuration says, and the parts that its readers share."""

from __future__ import annotations

import logging
import math
import os
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, display_name, read_lines

logger = logging.getLogger(__name__)

NO_LIMIT = 100
_NAMES_SHOWN = 20
_Table = TypeVar("_Table")


class Line(NamedTuple):
    text: str
    path: str
    number: int

    def fault(self, cause: str, remedy: str | None = None) -> InputError:
        return InputError(cause, path=self.path, line=self.number, remedy=remedy)

    def numbers(self, texts: Sequence[str]) -> list[float]:
        try:
            values = [float(text) for text in texts]
        except ValueError:
            values = []
        if not values or not all(map(math.isfinite, values)):
            raise self.fault("expected a feature's name and its weights")
        return values

    def lines_of(self, file: str, key: str) -> list[Line]:
        """A file that this line names. A system may have been moved since its paths were set."""
        folder = os.path.dirname(self.path)
        places = os.path.join(folder, file), file, os.path.join(folder, os.path.basename(file))
        for place in filter(os.path.isfile, places):
            logger.info(f"reading the {key} {place}")
            return config_lines(place)
        raise self.fault(
            f"the {key} {file} is not there", "Put it beside the configuration, or mend the path."
        )


def config_lines(path: PathLike) -> list[Line]:
    """Those that are neither blank nor comments."""
    name = display_name(path)
    lines = (Line(text.strip(" \t"), name, at) for at, text in enumerate(read_lines(path), 1))
    return [line for line in lines if line.text[:1] not in ("", "#")]


class RuleWeight(NamedTuple):
    """The weight of a feature of the table's rules. ``ours`` are the names that the feature may
    have once the table is read, the likeliest first. Unless ``expected``, no rule need have it."""

    theirs: str
    value: float
    ours: tuple[str, ...]
    expected: bool = True


@dataclass
class PeerSystem:
    """``weights`` are those of the decoder's own features, under our names and on our scale.

    ``left_out`` changes its scores and has no counterpart. ``limits`` are search settings.
    """

    name: str
    weights: dict[str, float] = field(default_factory=dict)
    rule_weights: list[RuleWeight] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    limits: dict[str, int] = field(default_factory=dict)
    reordering_table: str | None = None

    def add_language_models(self, models: Sequence[Sequence[float]]) -> None:
        """Each has a weight, and perhaps another for unknown words."""
        self.weights["LanguageModel"] = 0.0
        for number, values in enumerate(models, 1):
            name = f"LanguageModel{number if number > 1 else ''}"
            self.weights.update(zip((name, f"{name}_OOV"), values, strict=False))

    def choose_table(
        self, tables: Sequence[tuple[str, _Table]], grammar: PathLike | None
    ) -> _Table:
        """Of tables with their paths: the one that is being converted, or else the first."""
        if len(tables) == 1:
            return tables[0][1]
        chosen = list(tables[:1])
        if grammar is not None:
            forms = os.path.realpath, _ending, os.path.basename, _stem
            alike = (
                [t for t in tables if form(t[0]) == form(os.fspath(grammar))] for form in forms
            )
            chosen = next((same for same in alike if len(same) == 1), [])
        if not chosen:
            raise InputError(
                f"it has {len(tables)} tables, and no name shows which is being converted",
                path=self.name,
                remedy=f"Convert it under its name there: {', '.join(path for path, _ in tables)}.",
            )
        logger.warning(
            f"{self.name} has {len(tables)} tables; these are the weights for {chosen[0][0]} alone"
        )
        return chosen[0][1]

    def weights_for(self, features: Collection[str] | None) -> dict[str, float]:
        """All the weights, for a grammar with these features."""
        weights: dict[str, float] = {}
        left_out = list(self.left_out)
        for each in self.rule_weights:
            name = next((name for name in each.ours if features is None or name in features), None)
            if name is not None and name not in self.weights:
                weights[name] = weights.get(name, 0.0) + each.value
            elif each.value and (name is not None or each.expected):
                left_out.append(each.theirs)
        if names := list(dict.fromkeys(left_out)):
            more = f" and {len(names) - _NAMES_SHOWN:,} more" * (len(names) > _NAMES_SHOWN)
            raise InputError(
                f"our decoder has no counterpart of {', '.join(names[:_NAMES_SHOWN])}{more}",
                path=self.name,
                remedy="To import the rest, take these out of a copy of the file; then tune again.",
            )
        if self.reordering_table:
            logger.info(f"{self.name}: decode with --reordering-table {self.reordering_table}")
        return weights | self.weights

    def add_limit(self, setting: str, value: str | None) -> None:
        """A negative limit is none at all, which comes to the most that we allow."""
        if value and re.fullmatch("-?[0-9]{1,9}", value) and int(value):
            self.limits[setting] = int(value) if int(value) > 0 else NO_LIMIT


def is_glue(path: str) -> bool:
    return "glue" in os.path.basename(path).lower()


def _ending(path: str) -> list[str]:
    return os.path.abspath(path).split(os.sep)[-2:]


def _stem(path: str) -> str:
    return re.sub(r"(\.(gz|xz|bz2|zst|packed|minphr))+$", "", os.path.basename(path))
