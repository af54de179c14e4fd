"""A system's keys for its features, generated from what each kind declares."""

from __future__ import annotations

from copy import copy
from typing import Annotated, Any, get_type_hints

from pydantic import AfterValidator, Field, Tag, create_model

from hiero_adj.experiment.config.fields import AsSwitch, FileName, Section, by_shape
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.features.loading import split_feature
from hiero_adj.support.settings import declared, setting


def feature_keys() -> dict[str, Any]:
    """Each key's type and declaration. A feature is off unless its key is true or has settings."""
    keys: dict[str, Any] = {}
    default: Any
    for key, kind in FEATURE_KINDS.items():
        section, default = _section(kind.settings), None
        one: Any = Annotated[section, Tag("<mapping>")]
        if key == "lm":  # every system has one, and may have several
            shapes, default = _one_or_more(one, "a model's settings, or a list", 1), section()
        elif key == "features":
            one = Annotated[str, AfterValidator(_feature_name), Tag("<text>")]
            shapes = _one_or_more(one, "one or more of FILE.py:NAME", 0) | None
        else:
            shapes, default = _switch(one, section) if section.model_fields else bool, False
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


def _switch(mapping: Any, section: type[Section]) -> Any:
    """Here alone, a key that is just true comes to mean its default settings."""
    filled = AfterValidator(lambda value: section() if value is True else value)
    return Annotated[AsSwitch | mapping, by_shape("true, false or settings"), filled]


def _one_or_more(one: Any, expected: str, least: int) -> Any:
    more: Any = Annotated[list[one], Field(min_length=least), Tag("<list>")]
    return Annotated[one | more, by_shape(expected)]


def _feature_name(text: str) -> str:
    split_feature(text)
    return text
