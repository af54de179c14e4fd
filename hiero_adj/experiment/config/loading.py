"""Reads a config: applies overrides, writes out the systems, and says where a fault is."""

from __future__ import annotations

import dataclasses
import difflib
import itertools
import json
import os
import re
import reprlib
import typing
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from hiero_adj.experiment.config.characters import with_character_defaults
from hiero_adj.experiment.config.presets import with_preset
from hiero_adj.experiment.config.schema import CONFIG_VERSION, Config, System, require_name
from hiero_adj.experiment.migration import RESOLVED_CONFIG, drop_old_keys
from hiero_adj.support.errors import InputError, SettingsError, masked, require_version
from hiero_adj.support.files import PathLike, display_name, write_lines
from hiero_adj.support.files.yaml_files import Key, place_of, spell_yaml
from hiero_adj.support.files.yaml_layers import (
    Document,
    fault_at,
    merged,
    nested,
    plain,
    read_document,
    size_of,
    stored_key,
    without,
    without_nulls,
)
from hiero_adj.support.settings import BoundsError

MAX_SYSTEMS = 10_000
MAX_CHAIN = 32
MAX_SIZE = 10_000_000
"""The characters of all the systems' settings, once defaults, grids and extends are written out."""

# These keys are used up before the schema sees the config.
_SHORTHANDS: dict[type, tuple[str, ...]] = {
    Config: ("defaults", "extends"),
    System: ("extends", "grid", "preset"),
}
_UNKNOWN_KEY = ("extra_forbidden", "unexpected_keyword_argument")
_JSON_WORDS = {"an object": "a mapping", "a valid array": "a list", "valid ": ""}


def load_config(path: PathLike, overrides: Mapping[str, Any] | None = None) -> Config:
    """Read and check a YAML config. ``overrides`` has dotted keys, such as ``train.head``.

    ``data`` is taken from the config's folder, or from the current one if it is an override.
    """
    document = read_document(path)
    for key, value in (overrides or {}).items():
        if key == "extends":
            raise fault_at(key, "extends cannot be overridden", remedy="Write it in the config.")
        document = merged(document, nested(key, plain(value), document))
    if isinstance(version := document.get("version"), int):
        require_version("the config", version, CONFIG_VERSION, path=display_name(path))
    defaults = document.get("defaults")
    try:
        document = _with_systems(document)
        drop_old_keys(document, stored=Path(path).name == RESOLVED_CONFIG)
        _require_known_keys(document)
        document = with_character_defaults(without_nulls(document))
        config = _validated(document)
        if len(config.reported) > 1:
            config = _validated(merged(_runs_to_compare(config), document))
    except ValidationError as error:
        raise _explained(error, document, defaults, display_name(path)) from None
    origins, depths = {n: config.origin_of(n) for n in document["systems"]}, {"": 0}
    for name in _ancestors_first(origins, "weights_from"):
        depths[name] = depths[origins[name] or ""] + 1
        if depths[name] > MAX_CHAIN:
            cause = f"weights_from links over {MAX_CHAIN} systems, the limit"
            raise fault_at(stored_key(origins, name), cause)
    data = _home(document) / os.path.expanduser(config.data)
    return config.model_copy(update={"data": data.resolve()})


def write_config(config: Config, path: PathLike) -> None:
    """Write a config in full, so that it means the same if a later release has other defaults."""
    settings = config.model_dump(mode="json", exclude_none=True)
    write_lines([spell_yaml(masked(settings))], path)


def _validated(document: Document) -> Config:
    return Config.model_validate_json(json.dumps(document, default=str))


def _runs_to_compare(config: Config) -> Document:
    """A difference between systems means something only beside the spread of their runs."""
    return {"systems": {name: {"tuning": {"runs": 3}} for name in config.systems}}


def _require_known_keys(document: Document) -> None:
    """A key without a value is about to be dropped, and a misspelt one must not go unseen."""
    try:
        _validated(document)
    except ValidationError as error:
        if any(fault["type"] in _UNKNOWN_KEY for fault in error.errors()):
            raise


def _home(document: Document) -> Path:
    """The folder of the config that names ``data`` or the training text, whichever extends it."""
    if "data" in document:
        keys = [stored_key(document, "data")]
    else:
        keys = [key for key in document["train"] if key in ("source", "target", "bitext")]
        keys.append(stored_key(document, "train"))
    place = next(filter(None, map(place_of, keys)), None)
    return Path(place[0]).parent if place and os.path.isfile(place[0]) else Path()


def _with_systems(document: Document) -> Document:
    """The config with each system in full."""
    if document.get("systems") is None:
        return without(document, ["defaults"])
    defaults = with_preset(_mapping(document, "defaults"), document)
    for key in defaults:
        if key in _SHORTHANDS[System]:
            raise fault_at(key, f"{key} cannot be a default", remedy="Give it to each system.")
    own: Document = {}
    entries = _mapping(document, "systems")
    for entry in entries:
        for name, settings in _cells(entry, _mapping(entries, entry)):
            if name in own:
                remedy = (
                    "One system of a grid cannot be changed; give this another name, and extends."
                    if name == entry
                    else "The name of a grid must mention each key that varies, or none."
                )
                raise fault_at(entry, f"two systems are called {name}", remedy=remedy)
            own[name] = with_preset(settings, document)
            if len(own) > MAX_SYSTEMS:
                raise fault_at(entry, f"there are over {MAX_SYSTEMS:,} systems, the limit")
    return without(document, ["defaults"]) | {"systems": _inherited(own, defaults)}


def _inherited(own: Document, defaults: Document) -> Document:
    """Each system, laid over the one that it extends, or else over the defaults."""
    parents = {
        name: None if keys.get("extends") is None else str(keys["extends"])
        for name, keys in own.items()
    }
    done: Document = {}
    size = 0
    for name in _ancestors_first(parents, "extends"):
        parent = parents[name]
        base = defaults if parent is None else without(done[parent], ["report"])
        done[name] = without(merged(base, own[name]), ["extends"])
        if (size := size + size_of(done[name])) > MAX_SIZE:
            cause = f"the systems expand to over {MAX_SIZE:,} characters, the limit"
            raise fault_at(stored_key(own, name), cause)
    return {name: done[name] for name in own}


def _ancestors_first(parents: dict[str, str | None], key: str) -> list[str]:
    """The systems, each after the one that its ``key`` names."""
    graph: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(parents, ()))
    try:
        for name, parent in parents.items():
            if parent is not None:
                require_name(parent, parents, f"{key} of {name}")
                graph.add(name, parent)
        return list(graph.static_order())
    except SettingsError as error:
        raise fault_at(name, error.cause, remedy=error.remedy) from None
    except CycleError as error:
        circle = error.args[1][::-1]
        cause = f"{key} goes round: {', '.join(circle)}"
        raise fault_at(stored_key(parents, circle[0]), cause) from None


def _mapping(document: Document, key: str) -> Document:
    value = document.get(key)
    if value is not None and not isinstance(value, dict):
        cause = f"{key} must hold keys with their values, not {reprlib.repr(masked(value))}"
        raise fault_at(stored_key(document, key), cause)
    return value or {}


def _cells(name: str, settings: Document) -> Iterator[tuple[str, Document]]:
    """The systems of a grid, with the last key varying fastest; or the one system."""
    grid = _mapping(settings, "grid")
    size = 1
    for key, values in grid.items():
        if not isinstance(values, list) or not values:
            raise fault_at(
                key,
                f"{key} in a grid needs a list of values",
                remedy="For example: grid: {policy: [hiero, adj], search.max_span: [10, 100]}",
            )
        if (size := size * len(values)) > MAX_SYSTEMS:
            raise fault_at(name, f"the grid has over {MAX_SYSTEMS:,} systems")
    for unknown in set(re.findall(r"{(.*?)}", name)) - set(grid):
        raise fault_at(name, f"{unknown} is not a key of the grid of {name}")
    template = name if "{" in name else "-".join([name, *(f"{{{key}}}" for key in grid)])
    for values in itertools.product(*grid.values()):
        cell = template
        for key, value in zip(grid, values, strict=True):
            cell = cell.replace(f"{{{key}}}", _spelt(masked(value)))
        layers = itertools.starmap(nested, zip(grid, values, strict=True))
        yield Key.at(cell, place_of(name)), merged(without(settings, ["grid"]), *layers)


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        value = list(itertools.chain(*value.items()))
    if isinstance(value, list):
        return "+".join(map(_spelt, value)) or "none"
    return value.rpartition("/")[2] if isinstance(value, str) else str(value).lower()


def _explained(
    failure: ValidationError, document: Document, defaults: Any, path: str
) -> InputError:
    """The first fault, in plain words. A misspelt key comes first: it causes the others."""
    fault = min(failure.errors(), key=lambda each: each["type"] not in _UNKNOWN_KEY)
    # pydantic puts the tag of a union's member into the location.
    place = [key for key in fault["loc"] if not re.fullmatch(r"<\w+>|\[key]", str(key))]
    original = fault.get("ctx", {}).get("error")
    if isinstance(original, BoundsError):  # which its section raised
        place.append(original.name)
    key = _innermost(document, place)
    is_default = place[:1] == ["systems"] and key is _innermost(defaults, place[2:]) is not None
    dotted = ".".join(map(str, ["defaults", *place[2:]] if is_default else place))
    remedy = None
    if fault["type"] in _UNKNOWN_KEY:
        cause, remedy = f"unknown key {dotted}", _suggestion(place)
    elif fault["type"] == "missing":
        cause = f"the key {dotted} is missing"
    elif fault["type"] == "too_short" and not fault["input"]:
        cause = f"{dotted} must not be empty"
    elif isinstance(original, BoundsError):
        cause, remedy = dotted + original.cause.removeprefix(original.name), original.remedy
    elif isinstance(original, SettingsError):
        cause, remedy = f"{dotted}: " * bool(dotted) + original.cause, original.remedy
    else:
        expected = fault["msg"].removeprefix("Input ")
        for theirs, ours in _JSON_WORDS.items():
            expected = expected.replace(theirs, ours)
        expected = expected.replace("a integer", "a whole number")
        expected = expected.replace("a boolean", "true or false")
        joint = " " if expected.startswith("should") else ": "
        cause = f"{dotted}{joint}{expected}, not {reprlib.repr(masked(fault['input']))}"
        if fault["type"] != "string_type" and re.fullmatch("0[0-9]+", str(fault["input"])):
            remedy = "Write it without the leading zero."
        if fault["type"] == "string_type" and isinstance(fault["input"], int | float):
            remedy = "Put it in quotes."
    if key is None:
        return InputError(cause, path=path, remedy=remedy)
    return fault_at(key, cause, remedy=remedy)


def _innermost(document: Any, place: Sequence[str | int]) -> str | None:
    """The last key on this path that the document has."""
    key = None
    for step in place:
        if isinstance(document, dict) and step in document:
            key = stored_key(document, step)
        elif not (isinstance(document, list) and isinstance(step, int)):
            break
        document = document[step]
    return key


def _suggestion(place: Sequence[str | int]) -> str:
    section: Any = Config
    for step in place[:-1]:
        section = _keys(section).get(str(step)) or section
    keys = [*_keys(section), *_SHORTHANDS.get(section, ())]
    typed = str(place[-1]).replace("-", "_")
    inner = [f"{key}.{typed}" for key, kind in _keys(section).items() if typed in _keys(kind)]
    if section is Config and typed in _keys(System):
        inner.insert(0, f"defaults.{typed}")
    close = difflib.get_close_matches(typed, keys, 1, 0.8) or inner
    close = close or difflib.get_close_matches(typed, keys, 1)
    return f"Did you mean {close[0]}?" if close else f"The keys here are {', '.join(keys)}."


def _keys(section: type | None) -> dict[str, type | None]:
    """The keys of a section, each with the section that it holds, if it holds one."""
    if section is None:
        return {}
    if issubclass(section, BaseModel):
        hints = {name: field.annotation for name, field in section.model_fields.items()}
    else:
        hints = typing.get_type_hints(section)
    return {name: _section_in(hint) for name, hint in hints.items()}


def _section_in(hint: Any) -> type | None:
    if isinstance(hint, type) and (issubclass(hint, BaseModel) or dataclasses.is_dataclass(hint)):
        return hint
    return next(filter(None, map(_section_in, typing.get_args(hint))), None)
