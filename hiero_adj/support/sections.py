"""Sections of a YAML file, checked by pydantic, whose keys are declared with `setting`."""

from __future__ import annotations

import dataclasses
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, model_validator
from pydantic_core import core_schema

from hiero_adj.support.errors import SettingsError
from hiero_adj.support.settings import declared

Settings = TypeVar("Settings")


class Section(BaseModel):
    """Keys that only a config has. They are declared with `setting`, like the library's."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, defer_build=True)
    __settings__: ClassVar[dict[str, dataclasses.Field[Any]]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.__settings__ = dict(cls.__settings__)
        for name, field in vars(cls).items():
            if isinstance(field, dataclasses.Field):
                field.name, cls.__settings__[name] = name, field

    @model_validator(mode="after")
    def _within_bounds(self) -> Self:
        for field, declaration in declared(self):
            declaration.check(field.name, getattr(self, field.name))
        return self

    def _refuse_both(self, first: str, second: str) -> None:
        if getattr(self, first) is not None and getattr(self, second) is not None:
            raise SettingsError(f"give {first} or {second}, not both")


def _shape(kind: Any) -> str:
    """Of a value's type, or of a member of a union."""
    if get_origin(kind) is Annotated:
        return _shape(get_args(kind)[0])
    shapes = {bool: "<switch>", int: "<number>", float: "<number>", str: "<text>", list: "<list>"}
    return (shapes | {Literal: "<text>"}).get(get_origin(kind) or kind, "<mapping>")


@dataclasses.dataclass(frozen=True)
class ByShape:
    """Picks a member of a union by the value's shape, so that an error speaks of that one only."""

    expected: str

    def __get_pydantic_core_schema__(self, union: Any, handler: GetCoreSchemaHandler) -> Any:
        return core_schema.tagged_union_schema(
            {_shape(member): handler.generate_schema(member) for member in get_args(union)},
            lambda value: _shape(type(value)),
            custom_error_type="shape",
            custom_error_message=f"Input should be {self.expected}",
        )


def narrowed(section: Any, kind: type[Settings]) -> Settings:
    """The library's settings, out of a section that adds keys to them."""
    return kind(**{field.name: getattr(section, field.name) for field, _ in declared(kind)})
