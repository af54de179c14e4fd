"""An argument parser on which no flag silently loses a value."""

import argparse
from collections.abc import Iterable
from typing import Any

from hiero_adj.cli._options import positive, size
from hiero_adj.cli._paths import Folder, Input, Output

QUIET = ("-q", "--quiet")

_GIVEN = "_given"
_METAVARS: dict[Any, str] = {Input: "FILE", Output: "FILE", Folder: "DIR", size: "SIZE"}
_METAVARS |= {int: "N", positive: "N", float: "X"}


class _Help(argparse.RawDescriptionHelpFormatter):
    """Names a flag's value after its type."""

    def _get_default_metavar_for_optional(self, action: Any) -> str:
        return _METAVARS.get(action.type, "NAME")


class Parser(argparse.ArgumentParser):
    """A flag that gathers its values may be repeated. Any other is refused if its values differ.

    Groups and subcommands inherit this, so a flag needs to do nothing to take part.
    """

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later release adds an option.
        options.update(allow_abbrev=False, formatter_class=_Help)
        super().__init__(**options)
        for name in (None, "store", "store_const", "store_true", "store_false"):
            self.register("action", name, _once(self._registry_get("action", name)))
        switch = argparse.BooleanOptionalAction
        self.register("action", switch, _once(switch))
        # It has no default, so that a -q given before the command still holds.
        self.add_argument(
            *QUIET, action="store_true", default=argparse.SUPPRESS, help="show only warnings"
        )

    def parse_known_args(  # type: ignore[override]
        self, args: Iterable[str] | None = None, namespace: Any = None
    ) -> tuple[argparse.Namespace, list[str]]:
        found, unknown = super().parse_known_args(None if args is None else list(args), namespace)
        vars(found).pop(_GIVEN, None)
        return found, unknown

    def print_help(self, file: Any = None) -> None:
        print(self.format_help(), end="", file=file)  # argparse's own would hide a failed write


def _once(kind: Any) -> type[argparse.Action]:
    class Once(kind):  # type: ignore[misc]
        def __call__(self, parser: Any, namespace: Any, values: Any, flag: Any = None) -> None:
            super().__call__(parser, namespace, values, flag)
            if flag is None:
                return
            value = getattr(namespace, self.dest)
            given = vars(namespace).setdefault(_GIVEN, {})
            first_flag, first = given.setdefault(self.dest, (flag, value))
            if first == value:
                return
            if self.nargs == 0:
                parser.error(f"{flag} contradicts {first_flag}. Give one of them.")
            many = self.nargs in ("+", "*")
            remedy = f"Put all the values after one {flag}." if many else "Give it once."
            names = "/".join(self.option_strings)
            parser.error(f"{names} is repeated with another value. {remedy}")

    return Once
