"""Declares a setting once. Its flag, config key, reference entry and cache key follow from that."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from hiero_adj.support.errors import SettingsError, did_you_mean, require_range

REQUIRED: Any = dataclasses.MISSING


@dataclass(frozen=True)
class Declaration:
    """What `setting` says of a field, beyond its name, type and default."""

    help: str
    low: float | None = None
    high: float | None = None
    choices: Collection[str] | None = None
    metavar: str | None = None

    def check(self, name: str, value: Any) -> None:
        if self.low is not None:
            require_range(name, value, self.low, self.high)
        if self.choices is not None and value not in self.choices:
            raise SettingsError(
                f"{name} cannot be {value!r}",
                remedy=f"{did_you_mean(str(value), self.choices)} "
                f"Choose from {', '.join(self.choices)}.".lstrip(),
            )


def setting(
    default: Any,
    help: str,
    *,
    low: float | None = None,
    high: float | None = None,
    choices: Collection[str] | None = None,
    metavar: str | None = None,
    keyed: bool = True,
) -> Any:
    """A field of `Settings`. One that is not ``keyed`` cannot change a result."""
    declaration = Declaration(help, low, high, choices, metavar)
    return dataclasses.field(default=default, metadata={"setting": declaration, "keyed": keyed})


def declared(kind: Any) -> Iterator[tuple[dataclasses.Field[Any], Declaration]]:
    """The fields that `setting` made, of a class of settings or of one of its values."""
    for field in dataclasses.fields(kind):
        if "setting" in field.metadata:
            yield field, field.metadata["setting"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A frozen dataclass that checks its fields' bounds and choices. None is always in bounds."""

    def __post_init__(self) -> None:
        for field, declaration in declared(self):
            if (value := getattr(self, field.name)) is not None:
                declaration.check(field.name, value)
