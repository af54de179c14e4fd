"""The reference pages, as Markdown. They list what the record of the public surface holds."""

import argparse
import dataclasses
import html
import importlib
import inspect
import json
import re
import types
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from hiero_adj.cli._main import _parser
from hiero_adj.experiment.config.fields import Download
from hiero_adj.experiment.config.schema import Config
from tests.compatibility import surface

_KINDS = {bool: "true or false", int: "whole number", float: "number", str: "text", Path: "folder"}


def commands() -> str:
    def pages(parser: argparse.ArgumentParser) -> Iterator[str]:
        yield f"## {parser.prog}\n\n```text\n{parser.format_help()}```"
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                for command in action.choices.values():
                    yield from pages(command)

    opening = "# Commands\n\nThis is what `--help` prints for each command."
    return "\n\n".join([opening, *pages(_parser(None))])


def config_keys() -> str:
    opening = (
        "# Config keys\n\nEvery key that `hiero-adj run` accepts, with its values and its default."
        " [Experiments](../experiments.md) says what they mean, and how `defaults`, `extends` and"
        " `grid` fill them in."
    )
    found: dict[type, list[str]] = {}
    _find_sections(Config, "", found)
    return "\n\n".join([opening, *(_section(kind, places) for kind, places in found.items())])


def _find_sections(section: type, place: str, found: dict[type, list[str]]) -> None:
    """Each kind of section, with the dotted keys where it may stand."""
    found.setdefault(section, []).append(place)
    for key, (hint, _) in _fields(section).items():
        below = f"{place}.{key}".lstrip(".") + (".NAME" if typing.get_origin(hint) is dict else "")
        for inner in dict.fromkeys(surface._sections(hint)):
            if inner is not Download:
                _find_sections(inner, below, found)


def _fields(section: Any) -> dict[str, tuple[Any, Any]]:
    """Each key's type and default."""
    hints = typing.get_type_hints(section)
    if issubclass(section, BaseModel):
        return {
            key: (hints[key], dataclasses.MISSING if field.is_required() else field.default)
            for key, field in section.model_fields.items()
        }
    return {
        field.name: (hints[field.name], field.default)
        if field.default_factory is dataclasses.MISSING
        else (hints[field.name], field.default_factory())
        for field in dataclasses.fields(section)
    }


def _section(section: type, places: list[str]) -> str:
    rows = [
        f"| `{key}` | {', or '.join(dict.fromkeys(_values(hint)))} | {_default(default)} |"
        for key, (hint, default) in _fields(section).items()
    ]
    table = "\n".join(["| Key | Values | Default |", "|---|---|---|", *rows])
    return f"## {', '.join(places) or 'The top level'}\n\n{_prose(section)}\n\n{table}"


def _values(hint: Any) -> Iterator[str]:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        for argument in arguments:
            yield from _values(argument)
    elif origin is typing.Literal:
        yield from (f"`{value}`" for value in arguments)
    elif origin is not None:
        yield "mapping" if hasattr(origin, "keys") else "list"
    elif hint is Download:
        yield "`{url, sha256}`"
    elif hint is not type(None):
        yield _KINDS.get(hint, "section")


def _default(value: Any) -> str:
    if value is dataclasses.MISSING:
        return "required"
    plain = isinstance(value, bool | int | float | str) or (value and type(value) in (list, tuple))
    return f"`{value if isinstance(value, str) else json.dumps(value)}`" if plain else ""


def python_names() -> str:
    parts = ["# Python names\n\nAll that is [public](../api.md#what-is-public), and nothing else."]
    package, described = "", {}
    for title, words in surface._names():
        if title.endswith(" has"):
            names = (word.strip("[]") for word in words[1:])
            parts.append("Attributes: " + ", ".join(f"`{name}`" for name in names) + ".")
            continue
        home, name, value = _resolve(title)
        if home != package:
            package = home
            parts.append(f"## {home}\n\n{_prose(importlib.import_module(home))}")
        heading = f"#### {name}" if "." in name else f"### {name}"
        if not callable(value):
            parts.append(f"{heading}\n\nA constant.")
        elif "." not in name and id(value) in described:
            parts.append(f"{heading}\n\nThe same as `{described[id(value)]}`.")
        else:
            described[id(value)] = title
            call = f"```python\n{name}{_signature(value)}\n```\n\n" if words else ""
            parts.append(f"{heading}\n\n{call}{_prose(value)}")
    return "\n\n".join(parts)


def _resolve(title: str) -> tuple[str, str, Any]:
    """The package that offers a dotted name, the rest of the name, and the thing itself."""
    steps = title.split(".")
    depth = 2 if len(steps) > 2 else 1
    value = importlib.import_module(package := ".".join(steps[:depth]))
    for step in steps[depth:]:
        value = getattr(value, step)
    return package, ".".join(steps[depth:]), value


def _signature(function: Any) -> str:
    signature = inspect.signature(function)
    parameters = [each for each in signature.parameters.values() if each.name != "self"]
    text = str(signature.replace(parameters=parameters)).removesuffix(" -> 'None'")
    text = re.sub(r"(: |-> )(['\"])(.*?)\2", r"\1\3", text.removesuffix(" -> None"))
    text = re.sub(r"<function (\w+) at \w+>", r"\1", text)
    return re.sub(r"\b(hiero_adj|collections|typing|numpy|os|pathlib)(\.[a-z_]+)*\.", "", text)


def _prose(thing: Any) -> str:
    """A docstring as Markdown. A dataclass without one has its signature in its place."""
    text = inspect.cleandoc(thing.__doc__ or "")
    if text.startswith(f"{thing.__name__}("):
        return ""
    pieces = re.split(r"(`+[^`]*`+)", text)
    return "".join(p if p.startswith("`") else html.escape(p, quote=False) for p in pieces)
