"""Declares a setting once. Its flag, config key, reference entry and cache key follow from that."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from hiero_adj.support.errors import SettingsError, did_you_mean, require_range

REQUIRED: Any = dataclasses.MISSING


class BoundsError(SettingsError):
    """One setting is outside its bounds or choices. The message starts with its name."""

    @property
    def name(self) -> str:
        return self.cause.partition(" ")[0]


@dataclass(frozen=True)
class Declaration:
    """What `setting` says of a field, beyond its name, type and default."""

    help: str
    low: float | None = None
    high: float | None = None
    choices: Collection[str] | None = None
    metavar: str | None = None
    usual: Any = None

    def check(self, name: str, value: Any) -> None:
        if value is None:
            return
        if self.low is not None:
            try:
                require_range(name, value, self.low, self.high)
            except SettingsError as error:
                raise BoundsError(error.cause) from None
        if self.choices is not None and value not in self.choices:
            raise BoundsError(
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
    usual: Any = None,
    keyed: bool = True,
) -> Any:
    """A field of `Settings`, or of a config's `Section`.

    A default of None leaves the setting open, for its class to fill in: with ``usual``, unless
    something else decides, or as ``help`` says. A setting that is not ``keyed`` cannot change a
    result. The flag of one whose ``metavar`` is SIZE takes a unit, as in 4G.
    """
    declaration = Declaration(help, low, high, choices, metavar, usual)
    return dataclasses.field(default=default, metadata={"setting": declaration, "keyed": keyed})


def declared(kind: Any) -> Iterator[tuple[dataclasses.Field[Any], Declaration]]:
    """The fields that `setting` made, of a dataclass or a config's section."""
    is_dataclass = dataclasses.is_dataclass(kind)
    for field in dataclasses.fields(kind) if is_dataclass else kind.__settings__.values():
        if "setting" in field.metadata:
            yield field, field.metadata["setting"]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A frozen dataclass that checks its fields' bounds and choices. None is always in bounds."""

    def __post_init__(self) -> None:
        for field, declaration in declared(self):
            declaration.check(field.name, getattr(self, field.name))

    @classmethod
    def _usual(cls) -> dict[str, Any]:
        """The usual value of each open setting that has one."""
        return {field.name: each.usual for field, each in declared(cls) if each.usual is not None}

    def _settle(self, **values: Any) -> None:
        """Fill in, while the settings are being built, what follows from those that were given."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _changed(self, *names: str) -> list[str]:
        """Those of these settings that are not at their defaults."""
        return [name for name in names if getattr(self, name) != getattr(type(self), name)]
