"""YAML documents as plain mappings whose keys remember their lines, and ways to combine them."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import Any, TypeAlias

import yaml

from hiero_adj.errors import InputError, SettingsError
from hiero_adj.files import PathLike, display_name, read_blocks

Document: TypeAlias = dict[str, Any]

# By words of PyYAML's message.
_REMEDIES = {
    r"'\t'": "Indent with spaces, not tabs.",
    "escape": "Put text with backslashes in single quotes.",
    "mapping values": "Check the indentation, and put text that holds a colon in quotes.",
    "<block end>": "Check the indentation, and put a name that starts with a brace in quotes.",
}


class Key(str):
    """A key from a file. One that is a plain ``str`` was set by an override."""

    place: tuple[str, int]

    @classmethod
    def at(cls, text: str, place: tuple[str, int] | None) -> str:
        if place is None:
            return str(text)
        key = cls(text)
        key.place = place
        return key


def place_of(key: object) -> tuple[str, int] | None:
    """The file and line of a key."""
    return key.place if isinstance(key, Key) else None


def stored_key(document: Document, key: object) -> str:
    return next(each for each in document if each == key)


def fault_at(key: str, cause: str, *, remedy: str | None = None) -> InputError:
    path, line = place_of(key) or ("--set", None)
    return InputError(cause, path=path, line=line, remedy=remedy)


class _Loader(yaml.SafeLoader):
    def keyed_mapping(self, node: yaml.MappingNode) -> Document:
        seen = set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.MarkedYAMLError(
                    problem="a key with braces needs quotes", problem_mark=key.start_mark
                )
            if node.flow_style and ":" in key.value and value.value == "":
                raise yaml.MarkedYAMLError(
                    problem=f"{key.value} needs a space after its colon",
                    problem_mark=key.start_mark,
                )
            if key.value in seen:
                raise yaml.MarkedYAMLError(
                    problem=f"the key {key.value} is given twice", problem_mark=key.start_mark
                )
            seen.add(key.value)
        self.flatten_mapping(node)
        return {
            Key.at(key.value, (self.name, key.start_mark.line + 1)): self.construct_object(
                value, deep=True
            )
            for key, value in node.value
        }


_Loader.add_constructor("tag:yaml.org,2002:map", _Loader.keyed_mapping)
# YAML 1.1 takes Norwegian's code "no" for a boolean, 2016-01-01 for a date and 1e-3 for text.
_Loader.yaml_implicit_resolvers = {
    first: [(tag, form) for tag, form in resolvers if not tag.endswith((":bool", ":timestamp"))]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:bool", re.compile(r"^([Tt]rue|TRUE|[Ff]alse|FALSE)$"), list("tTfF")
)
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"^[-+]?[0-9]+(\.[0-9]*)?[eE][-+]?[0-9]{1,3}$"),
    list("-+0123456789"),
)


def read_document(path: PathLike, heirs: tuple[str, ...] = ()) -> Document:
    """A file's content, laid over that of the file which it ``extends``."""
    document = _read(path)
    if document.get("extends") is None:
        return without(document, ["extends"])
    key, heirs = stored_key(document, "extends"), (*heirs, os.path.realpath(path))
    base = os.path.join(os.path.dirname(path), str(document.pop(key)))
    if not os.path.isfile(base):
        raise fault_at(key, f"there is no file {base} to extend")
    if os.path.realpath(base) in heirs:
        raise fault_at(key, f"extends goes round to {base}")
    return merged(read_document(base, heirs), document)


def _read(path: PathLike) -> Document:
    name = display_name(path)

    def refuse(error: InputError) -> None:  # --encoding, the usual remedy, is for the data
        raise InputError(error.cause, path=name, line=error.line, remedy="Save it as UTF-8.")

    text = b"".join(read_blocks(path, undecodable=refuse)).decode().removesuffix("\n")
    try:
        loader = _Loader(text)
        loader.name = name
        document = loader.get_single_data()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        remedies = (remedy for sign, remedy in _REMEDIES.items() if sign in str(error.problem))
        raise InputError(
            f"not valid YAML: {error.problem}", path=name, line=line, remedy=next(remedies, None)
        ) from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"not valid YAML: {error}", path=name) from None
    if not isinstance(document, dict):
        raise InputError(
            "a config holds keys with their values",
            path=name,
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
        return key, plain(yaml.load(value, _Loader))
    except (yaml.YAMLError, ValueError, RecursionError):
        raise SettingsError(
            f"the value in --set {text!r} is not valid YAML", remedy="Put it in quotes."
        ) from None


def plain(value: Any) -> Any:
    """A copy without line numbers."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def nested(dotted: str, value: Any, within: Any = None) -> Document:
    """``{"a": {"b": value}}`` for ``a.b``. A key of ``within`` may itself hold dots."""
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
