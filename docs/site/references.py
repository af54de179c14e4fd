"""The reference pages, as Markdown, generated from the commands, the settings and `__all__`."""

import dataclasses
import html
import importlib
import inspect
import json
import pkgutil
import re
import types
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

import hiero_adj
from hiero_adj.cli._main import _parser, command_parsers
from hiero_adj.experiment.config.schema import Config
from hiero_adj.experiment.config.sets import Download
from hiero_adj.support.settings import Declaration, declared

_KINDS = {bool: "true or false", int: "whole number", float: "number", str: "text", Path: "folder"}


def commands() -> str:
    pages = (
        f"## {parser.prog}\n\n```text\n{parser.format_help()}```"
        for parser in (_parser(None), *command_parsers())
    )
    return "\n\n".join(["# Commands\n\nThis is what `--help` prints for each command.", *pages])


def config_keys() -> str:
    opening = (
        "# Config keys\n\nEvery key that `hiero-adj run` accepts. [Experiments](../experiments.md)"
        " says how `defaults`, `extends`, `grid` and `preset` fill them in."
    )
    found: dict[type, list[str]] = {}
    _find_sections(Config, "", found)
    return "\n\n".join([opening, *(_section(kind, places) for kind, places in found.items())])


def _find_sections(section: type, place: str, found: dict[type, list[str]]) -> None:
    """Each kind of section, with the dotted keys where it may stand."""
    found.setdefault(section, []).append(place)
    for key, (hint, _) in _fields(section).items():
        below = f"{place}.{key}".lstrip(".") + (".NAME" if typing.get_origin(hint) is dict else "")
        for inner in dict.fromkeys(_sections_in(hint)):
            if inner is not Download:
                _find_sections(inner, below, found)


def _sections_in(hint: Any) -> Iterator[type]:
    if inspect.isclass(hint) and (dataclasses.is_dataclass(hint) or issubclass(hint, BaseModel)):
        yield hint
    for argument in typing.get_args(hint):
        yield from _sections_in(argument)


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
    return f"## {', '.join(places) or 'The top level'}\n\n{_prose(section)}\n\n{_table(section)}"


def _table(section: type) -> str:
    declarations = {field.name: declaration for field, declaration in declared(section)}
    rows = ["| Key | Values | Default | Meaning |", "|---|---|---|---|"]
    for key, (hint, default) in _fields(section).items():
        declaration = declarations.get(key, Declaration(""))
        default = declaration.usual if default is None else default
        meaning = html.escape(declaration.help, quote=False).replace("|", "&#124;")
        rows.append(
            f"| `{key}` | {_allowed(hint, declaration)} | {_default(default)} | {meaning} |"
        )
    return "\n".join(rows)


def _allowed(hint: Any, declaration: Declaration) -> str:
    if declaration.choices:
        return ", ".join(f"`{choice}`" for choice in declaration.choices)
    kinds = ", or ".join(dict.fromkeys(_values(hint)))
    if declaration.low is None:
        return kinds
    upper = "" if declaration.high is None else f" to {declaration.high:,}"
    return f"{kinds}, from {declaration.low:,}{upper}"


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
    parts = ["# Python names\n\nAll that is [public](../api.md#what-is-public)."]
    described: dict[int, str] = {}
    found = pkgutil.iter_modules(hiero_adj.__path__, "hiero_adj.")
    for package in [*(each.name for each in found if each.ispkg), "hiero_adj"]:
        module = importlib.import_module(package)
        if names := sorted(getattr(module, "__all__", ())):
            parts.append(f"## {package}\n\n{_prose(module)}")
        for name in names:
            value = getattr(module, name)
            if not callable(value):
                parts.append(f"### {name}\n\nA constant.")
            elif id(value) in described:
                parts.append(f"### {name}\n\nThe same as `{described[id(value)]}`.")
            else:
                described[id(value)] = f"{package}.{name}"
                parts += _entry(name, value)
    return "\n\n".join(parts)


def _entry(name: str, value: Any) -> Iterator[str]:
    """A function, or a class with its settings and those of its members that have a docstring."""
    yield f"{'####' if '.' in name else '###'} {name}"
    is_settings = dataclasses.is_dataclass(value) and any(declared(value))
    if not is_settings and (signature := _signature(value)):
        yield f"```python\n{name}{signature}\n```"
    yield _prose(value)
    if is_settings:
        yield _table(value)
    if inspect.isclass(value):
        for key, member in inspect.getmembers(value):
            member = member.fget if isinstance(member, property) else member
            is_ours = (getattr(member, "__module__", None) or "").startswith("hiero_adj")
            if is_ours and key[0] != "_" and inspect.isroutine(member) and member.__doc__:
                yield from _entry(f"{name}.{key}", member)


def _signature(function: Any) -> str:
    try:
        signature = inspect.signature(function)
    except ValueError:  # the constructor of a kernel's class
        return ""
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
