"""Options that several commands share."""

import argparse
import dataclasses
import re
from collections.abc import Collection
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from hiero_adj.cli._paths import Folder, Input, Output
from hiero_adj.support.memory import usable_cores
from hiero_adj.support.settings import declared

Settings = TypeVar("Settings")


def positive(text: str) -> int:
    """An argparse type: a whole number above zero."""
    if not (text.isascii() and text.isdigit() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a whole number above 0, not {text!r}")
    return int(text)


def size(text: str) -> int:
    """An argparse type: a number of bytes, from a size with its unit."""
    found = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?([KMGT])I?B?", text.upper())
    if not found:
        raise argparse.ArgumentTypeError(f"expected a size such as 500M or 4G, not {text!r}")
    return int(float(found[1]) * 1024 ** (1 + "KMGT".index(found[2])))


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-j",
        "--jobs",
        type=positive,
        default=usable_cores(),
        help="threads; the result is the same for any number (default: all cores)",
    )


def add_memory(
    parser: argparse.ArgumentParser, spill_default: str = "", usual: str = "half the machine's"
) -> None:
    parser.add_argument(
        "--memory", type=size, help=f"such as 4G; what does not fit is spilled (default: {usual})"
    )
    parser.add_argument(
        "--spill-folder", type=Folder, help=f"default: the system's temporary folder{spill_default}"
    )


def add_encoding(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--encoding",
        help="encoding of the text files (default: UTF-8, or what a byte-order mark says)",
    )


def add_output(parser: argparse.ArgumentParser, metavar: str = "FILE", required: str = "") -> None:
    """``required`` is the help of an output that cannot be left to go to standard output."""
    parser.add_argument(
        "-o",
        "--output",
        type=Output,
        required=bool(required),
        default="-",
        metavar=metavar,
        help=required or "default: standard output",
    )


def add_grammar_output(parser: argparse.ArgumentParser) -> None:
    """What goes with the output of a command that makes grammars."""
    parser.add_argument(
        "--filter",
        type=Input,
        action="extend",
        nargs="+",
        help="write only the rules that can apply to these source texts; no value changes",
    )
    parser.add_argument(
        "--format",
        help="such as packed, text, moses or moses-phrases (default: by the output's name)",
    )


def add_settings(
    group: argparse._ActionsContainer,
    kind: type,
    *,
    only: Collection[str] | None = None,
    without: Collection[str] = (),
    required: Collection[str] = (),
) -> None:
    """A flag for each declared setting. One that is not given is None, so the class decides."""
    hints = get_type_hints(kind)
    for field, declaration in declared(kind):
        if field.name in without or (only is not None and field.name not in only):
            continue
        default: Any = declaration.usual if field.default is None else field.default
        if declaration.metavar == "SIZE":
            default = default and f"{default / (1 << 30):g}G"
        elif isinstance(default, bool | tuple):
            default = ("yes" if default is True else " ".join(map(str, default or ()))) or None
        help = f"{', '.join(declaration.choices)}: " if declaration.choices else ""
        help += declaration.help
        help += "" if default in (None, dataclasses.MISSING) else f" (default: {default})"
        group.add_argument(
            f"--{field.name.replace('_', '-')}",
            required=field.name in required,
            help=help.replace("%", "%%"),
            **_value_of(hints[field.name], declaration.metavar),
        )


def _value_of(hint: Any, metavar: str | None) -> dict[str, Any]:
    """How argparse reads a setting of this type. A file is checked before the command starts."""
    if type(None) in get_args(hint):
        hint = get_args(hint)[0]
    if hint is bool:
        return {"action": argparse.BooleanOptionalAction}
    if get_origin(hint) is Literal:
        hint = str
    if get_origin(hint) is not None:
        return _value_of(get_args(hint)[0], metavar) | {"nargs": "+"}
    return {"type": {"FILE": Input, "SIZE": size}.get(metavar or "", hint), "metavar": metavar}


def settings_from(args: argparse.Namespace, kind: type[Settings]) -> Settings:
    """A dataclass of settings, from the options that are named as its fields and were given."""
    names = {field.name for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: v for name, v in vars(args).items() if name in names and v is not None})
