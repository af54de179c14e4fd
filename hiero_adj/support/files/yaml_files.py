"""The one YAML reader, for configs, schemes and cluster tables. Its work is bounded.

PyYAML parses the text into nodes, and the values are built here. YAML 1.1, which PyYAML follows,
takes Norwegian's code "no" for false, 010 for 8, 1:30 for 90, 2016-01-01 for a date and 1e-3 for
text. Here the last is a number and the others are text, which a key that needs a number refuses.
"""

from __future__ import annotations

import re
from typing import Any

import yaml
from yaml.constructor import SafeConstructor

from hiero_adj.support.errors import InputError
from hiero_adj.support.files.paths import PathLike, display_name
from hiero_adj.support.files.reading import read_blocks

MAX_BYTES = 32 << 20
MAX_DEPTH = 64
MAX_REPEATED = 1_000_000
"""The values and characters that aliases may repeat in all."""

_TAG = "tag:yaml.org,2002:"
_FORMS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0*[0-7]|[1-9][0-9_]*|0x[0-9a-fA-F][0-9a-fA-F_]*|0b[01][01_]*)",
    "float": r"[-+]?(([0-9][0-9_]*\.[0-9_]*|\.[0-9][0-9_]*)([eE][-+]?[0-9]{1,3})?"
    r"|[0-9]+[eE][-+]?[0-9]{1,3}|\.(inf|Inf|INF))|\.(nan|NaN|NAN)",
    "merge": r"<<",
}
_NOT_TEXT = re.compile(r"[\0\ud800-\udfff]")
# By words of the message.
_REMEDIES = {
    r"'\t'": "Indent with spaces, not tabs.",
    "escape": "Put text with backslashes in single quotes.",
    "mapping values": "Check the indentation, and put text that holds a colon in quotes.",
    "<block end>": "Check the indentation, and put a name that starts with a brace in quotes.",
}


class Key(str):
    """A key that knows its file and line."""

    place: tuple[str, int]

    @classmethod
    def at(cls, text: str, place: tuple[str, int] | None) -> str:
        if place is None:
            return str(text)
        key = cls(text)
        key.place = place
        return key


def place_of(key: object) -> tuple[str, int] | None:
    """The file and line of a key, if it came from a file."""
    return key.place if isinstance(key, Key) else None


def read_yaml_text(path: PathLike) -> str:
    name = display_name(path)

    def refuse(error: InputError) -> None:  # --encoding, the usual remedy, is for the data
        raise InputError(error.cause, path=name, line=error.line, remedy="Save it as UTF-8.")

    content = bytearray()
    for block in read_blocks(path, undecodable=refuse):
        content += block
        if len(content) > MAX_BYTES:
            cause = f"the file is over the limit of {MAX_BYTES >> 20} MB for YAML"
            raise InputError(cause, path=name, remedy="Check which file goes with each option.")
    return content.decode()


def parse_yaml(text: str, name: str, *, typed: bool = True) -> Any:
    """Lists, dicts whose keys are `Key`, and scalars. Unless ``typed``, every scalar is text."""
    try:
        loader = _Loader(text.removesuffix("\n"), name, typed)
        node = loader.get_single_node()
        return node and loader.build(node)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        remedies = (remedy for sign, remedy in _REMEDIES.items() if sign in str(error.problem))
        remedy = next(remedies, 'Put text with punctuation in quotes, as in [",", "PRP$"].')
        cause = f"not valid YAML: {error.problem}"
        raise InputError(cause, path=name, line=line, remedy=remedy) from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise InputError(f"not valid YAML: {error}".partition("\n")[0], path=name) from None


def spell_yaml(value: Any) -> str:
    """Text that `parse_yaml` and other readers of YAML both read as ``value``."""
    return yaml.dump(value, Dumper=_Dumper, sort_keys=False, allow_unicode=True).rstrip("\n")


class _Dumper(yaml.SafeDumper):
    pass


class _Loader(yaml.BaseLoader):
    def __init__(self, text: str, name: str, typed: bool) -> None:
        super().__init__(text)
        self.name, self._typed = name, typed
        self._level = self._repeated = 0
        self._extents: dict[yaml.Node, tuple[int, int]] = {}  # size and depth, aliases written out

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        self._level += 1
        self._require_depth(self._level, event)
        node = super().compose_node(parent, index)
        assert node is not None
        self._level -= 1
        if isinstance(event, yaml.AliasEvent):
            if node not in self._extents:
                raise self._fault(event, f"the alias *{event.anchor} is inside its own anchor")
            size, depth = self._extents[node]
            self._require_depth(self._level + depth, event)
            self._repeated += size
            if self._repeated > MAX_REPEATED:
                cause = f"the aliases expand to over {MAX_REPEATED:,} characters, the limit"
                raise self._fault(event, cause, "Nest fewer aliases inside each other.")
        elif isinstance(node, yaml.ScalarNode):
            if found := _NOT_TEXT.search(node.value):
                cause = f"the escape {found[0]!r} stands for no character of text"
                raise self._fault(event, cause, _REMEDIES["escape"])
            self._extents[node] = 1 + len(node.value), 1
        else:
            pairs = node.value if isinstance(node, yaml.MappingNode) else [node.value]
            parts = [self._extents[part] for pair in pairs for part in pair]
            size, depth = sum(s for s, _ in parts), max((d for _, d in parts), default=0)
            self._extents[node] = size + 1, depth + 1
        return node

    def build(self, node: yaml.Node) -> Any:
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node)
        kind, text = node.tag.removeprefix(_TAG), node.value
        if not self._typed or kind in ("str", "merge"):
            return text
        forms = [kind, "int"] if kind == "float" else [kind]
        if kind not in _FORMS or not any(re.fullmatch(_FORMS[form], text) for form in forms):
            raise self._fault(node, f"cannot read {text!r} as {kind}", "Leave out the ! tag.")
        return SafeConstructor().construct_object(node)

    def _mapping(self, node: yaml.MappingNode) -> dict[str, Any]:
        own: dict[str, Any] = {}
        bases: list[Any] = []
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._fault(key, "a key with braces needs quotes")
            if node.flow_style and ":" in key.value and value.value == "":
                raise self._fault(key, f"{key.value} needs a space after its colon")
            if key.value in own:
                raise self._fault(key, f"the key {key.value} is given twice")
            built = self.build(value)
            if key.tag != f"{_TAG}merge":
                own[Key.at(key.value, (self.name, key.start_mark.line + 1))] = built
                continue
            bases += reversed(built) if isinstance(built, list) else [built]
            if not all(isinstance(base, dict) for base in bases):
                raise self._fault(key, "<< takes a mapping, or a list of them")
        # A dict would keep the first of equal keys, whose line is not that of the value that holds.
        items = {item[0]: item for layer in (*bases, own) for item in layer.items()}
        return dict(items.values())

    def _require_depth(self, depth: int, where: Any) -> None:
        if depth > MAX_DEPTH:
            raise self._fault(where, f"lists and mappings nest deeper than {MAX_DEPTH}, the limit")

    def _fault(self, where: Any, cause: str, remedy: str | None = None) -> InputError:
        return InputError(cause, path=self.name, line=where.start_mark.line + 1, remedy=remedy)


for _kind, _form in _FORMS.items():
    for _resolver in (_Loader, _Dumper):
        _resolver.add_implicit_resolver(_TAG + _kind, re.compile(rf"({_form})\Z"), None)
