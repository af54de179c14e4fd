"""YAML documents as plain mappings whose keys remember their lines, and ways to combine them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, TypeAlias

from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.files import PathLike, display_name
from hiero_adj.support.files.yaml_files import MAX_DEPTH, Key, parse_yaml, place_of, read_yaml_text

Document: TypeAlias = dict[str, Any]


def stored_key(document: Document, key: object) -> str:
    return next(each for each in document if each == key)


def fault_at(key: str, cause: str, *, remedy: str | None = None) -> InputError:
    path, line = place_of(key) or ("--set", None)
    return InputError(cause, path=path, line=line, remedy=remedy)


def read_document(path: PathLike) -> Document:
    """A file's content, laid over that of the file which it ``extends``, and so on."""
    layers, seen = [], {os.path.realpath(path)}
    while True:
        document = _read(path)
        layers.append(without(document, ["extends"]))
        if document.get("extends") is None:
            return merged(*reversed(layers))
        key = stored_key(document, "extends")
        if isinstance(document[key], list | dict):
            raise fault_at(key, "extends takes the name of one file")
        path = os.path.join(os.path.dirname(path), str(document[key]))
        if not os.path.isfile(path):
            raise fault_at(key, f"there is no file {path} to extend")
        if os.path.realpath(path) in seen:
            raise fault_at(key, f"extends goes round to {path}")
        seen.add(os.path.realpath(path))


def _read(path: PathLike) -> Document:
    document = parse_yaml(read_yaml_text(path), display_name(path))
    if not isinstance(document, dict):
        raise InputError(
            "a config holds keys with their values",
            path=display_name(path),
            remedy="`hiero-adj demo` writes one to start from.",
        )
    return document


def parse_override(text: str) -> tuple[str, Any]:
    """The dotted key and the YAML value of ``key=value``."""
    key, equals, value = text.partition("=")
    if not equals or not key:
        raise SettingsError(
            f"cannot read --set {text!r}", remedy="Write key=value, such as train.head=20000."
        )
    try:
        return key, plain(parse_yaml(value, "--set"))
    except InputError as error:
        raise SettingsError(
            f"cannot read the value in --set {text!r}: {error.cause}", remedy="Put it in quotes."
        ) from None


def size_of(value: Any) -> int:
    """About the number of characters that it takes to write."""
    if isinstance(value, dict):
        value = [*value, *value.values()]
    return 1 + (sum(map(size_of, value)) if isinstance(value, list) else len(str(value)))


def plain(value: Any) -> Any:
    """A copy without line numbers."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def nested(dotted: str, value: Any, within: Any = None) -> Document:
    """``{"a": {"b": value}}`` for ``a.b``. A key of ``within`` may itself hold dots."""
    if dotted.count(".") >= MAX_DEPTH:
        raise fault_at(dotted, f"a dotted key has over {MAX_DEPTH} parts, the limit")
    known = within if isinstance(within, dict) else {}
    fitting = [key for key in known if f"{dotted}.".startswith(f"{key}.")]
    head = max(fitting, key=len, default=dotted.partition(".")[0])
    if head != dotted:
        rest = Key.at(dotted[len(head) + 1 :], place_of(dotted))
        value = nested(rest, value, known.get(head))
    return {Key.at(head, place_of(dotted)): value}


def merged(*layers: Document) -> Document:
    """Later layers win. Mappings are merged key by key, and keys keep their first order."""
    entries: dict[str, tuple[str, Any]] = {}
    for layer in layers:
        for key, value in layer.items():
            earlier_key, earlier = entries.get(key, (key, None))
            if isinstance(earlier, dict) and isinstance(value, dict):
                entries[key] = (key if place_of(key) else earlier_key), merged(earlier, value)
            else:
                entries[key] = key, value
    return dict(entries.values())


def without(document: Document, keys: Iterable[str]) -> Document:
    return {key: value for key, value in document.items() if key not in set(keys)}


def without_nulls(document: Document) -> Document:
    """Null takes back what an earlier layer said, so that the built-in default holds."""
    return {
        key: without_nulls(value) if isinstance(value, dict) else value
        for key, value in document.items()
        if value is not None
    }
