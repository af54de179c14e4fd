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
    have once the table is read, the likeliest first. Unless ``expected``, it may well have none."""

    theirs: str
    value: float
    ours: tuple[str, ...]
    expected: bool = True


@dataclass
class PeerSystem:
    """``weights`` are those of the decoder's own features, under our names and on our scale."""

    name: str
    weights: dict[str, float] = field(default_factory=dict)
    rule_weights: list[RuleWeight] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    limits: dict[str, str] = field(default_factory=dict)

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
        if grammar is not None:
            for form in (os.path.realpath, _ending, os.path.basename, _stem):
                same = [table for path, table in tables if form(path) == form(os.fspath(grammar))]
                if len(same) == 1:
                    return same[0]
        if len(tables) > 1:
            logger.warning(
                f"{self.name} has {len(tables)} tables; these are the weights of the first, "
                f"{tables[0][0]}. For another's, convert it under the file name that it has there."
            )
        return tables[0][1]

    def weights_for(self, features: Collection[str] | None) -> dict[str, float]:
        """All the weights, for a grammar with these features. What is lost is named."""
        weights: dict[str, float] = {}
        left_out = list(self.left_out)
        for each in self.rule_weights:
            known = each.ours[: each.expected] if features is None else features
            name = next((name for name in each.ours if name in known), None)
            if name is None or name in self.weights:
                left_out.append(each.theirs)
            else:
                weights[name] = weights.get(name, 0.0) + each.value
        if names := list(dict.fromkeys(left_out)):
            more = f" and {len(names) - _NAMES_SHOWN:,} more" * (len(names) > _NAMES_SHOWN)
            shown = ", ".join(names[:_NAMES_SHOWN])
            logger.warning(f"{self.name}: our decoder has no counterpart of {shown}{more}")
        if self.limits:
            options = " ".join(f"--{name} {value}" for name, value in self.limits.items())
            logger.info(f"{self.name}: to search within its limits, decode with {options}")
        return weights | self.weights

    def add_limit(self, option: str, value: str | None) -> None:
        if value and value.isascii() and value.isdigit() and value.strip("0"):
            self.limits[option] = value


def is_glue(path: str) -> bool:
    return "glue" in os.path.basename(path).lower()


def _ending(path: str) -> list[str]:
    return os.path.abspath(path).split(os.sep)[-2:]


def _stem(path: str) -> str:
    return re.sub(r"(\.(gz|xz|bz2|zst|packed|minphr))+$", "", os.path.basename(path))
