"""A system's keys for its features, generated from what each kind declares."""

from __future__ import annotations

from copy import copy
from typing import Annotated, Any, Literal, get_type_hints

from pydantic import AfterValidator, Field, create_model

from hiero_adj.experiment.config.sets import FileName
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.features.loading import split_feature
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.sections import ByShape, Section
from hiero_adj.support.settings import declared, setting


def feature_keys() -> dict[str, Any]:
    """Each key's type and declaration. A feature is off unless its key is true or has settings."""
    keys: dict[str, Any] = {}
    default: Any
    for key, kind in FEATURE_KINDS.items():
        section, default = _section(kind.settings), None
        if key == "lm":  # every system has one, and may have several
            shapes, default = _one_or_more(section, "a model's settings, or a list", 1), section()
        elif key == "features":
            one: Any = Annotated[str, AfterValidator(_feature_name)]
            shapes = _one_or_more(one, "one or more of FILE.py:NAME", 0) | None
        elif kind.choices:
            shapes, default = _choice(kind.choices), False
        else:
            shapes, default = _switch(section) if section.model_fields else bool, False
        keys[key] = shapes, setting(default, kind.help)
    return keys


def _section(settings: type) -> type[Section]:
    """The same settings, but a file among them may be a download."""
    hints = get_type_hints(settings)
    keys: dict[str, Any] = {
        field.name: (FileName | None if each.metavar == "FILE" else hints[field.name], copy(field))
        for field, each in declared(settings)
    }

    class Checked(Section):
        def model_post_init(self, context: Any) -> None:
            settings(**dict(self))

    return create_model(settings.__name__, __base__=Checked, __module__=__name__, **keys)


def _switch(section: Any) -> Any:
    """Here alone, a key that is just true comes to mean its default settings."""
    filled = AfterValidator(lambda value: section() if value is True else value)
    return Annotated[bool | section, ByShape("true, false or settings"), filled]


def _choice(choices: tuple[str, ...]) -> Any:
    """Once loaded, the key is false or a list, in the order of ``choices``."""
    expected = f"false, or one or more of {', '.join(choices)}"

    def listed(given: bool | str | list[str]) -> bool | list[str]:
        if given is True:
            raise SettingsError(f"give {expected}")
        chosen = [given] if isinstance(given, str) else given or []
        return [each for each in choices if each in chosen] or False

    one: Any = Literal[choices]
    return Annotated[bool | one | list[one], ByShape(expected), AfterValidator(listed)]


def _one_or_more(one: Any, expected: str, least: int) -> Any:
    more: Any = Annotated[list[one], Field(min_length=least)]
    return Annotated[one | more, ByShape(expected)]


def _feature_name(text: str) -> str:
    split_feature(text)
    return text
