"""The decoder's options, for every command that decodes."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from hiero_adj.cli._options import positive
from hiero_adj.cli._paths import Input
from hiero_adj.errors import SettingsError

if TYPE_CHECKING:
    from collections.abc import Iterable

    from hiero_adj.decoding import GuidedLine, SearchSettings

_SETTINGS = ("max_span", "pop_limit", "rule_limit", "distortion_limit")


def add_search_options(parser: argparse.ArgumentParser) -> None:
    """The limits, which `search_settings` reads."""
    add = parser.add_argument_group("search").add_argument
    add(
        "--max-span",
        type=positive,
        metavar="N",
        help="source words under one rule (default: 10, or 100 with long-range rules)",
    )
    add("--pop-limit", type=positive, metavar="N", help="derivations for a span (default: 200)")
    add("--rule-limit", type=positive, metavar="N", help="rules for a source side (default: 50)")
    add(
        "--distortion-limit",
        type=int,
        nargs="?",
        const=6,
        metavar="N",
        help="for phrase tables: let glue invert pieces of up to N words (6 if N is left out)",
    )


def search_settings(args: argparse.Namespace) -> SearchSettings:
    from hiero_adj.decoding import SearchSettings

    given = {name: getattr(args, name) for name in _SETTINGS}
    return SearchSettings(**{name: value for name, value in given.items() if value is not None})


def add_guidance_options(parser: argparse.ArgumentParser) -> None:
    """The input's marks, which `input_lines` reads."""
    group = parser.add_argument_group("guided decoding: long spans only where a policy admits them")
    add = group.add_mutually_exclusive_group().add_argument
    add("--parse", type=Input, metavar="FILE", help="trees of the input")
    add("--spans", type=Input, metavar="FILE", help="marked spans of the input")
    add = group.add_argument
    add("--scheme", metavar="NAME", help="adjunct scheme for --parse (default: detected)")
    add("--policy", metavar="NAME", help="default: the grammar's if that uses marks, else adj")


def input_lines(args: argparse.Namespace, path: str) -> Iterable[str | GuidedLine]:
    """Plain input is streamed. Guided input is read whole, to be checked against its marks."""
    from hiero_adj.corpus import read_text
    from hiero_adj.decoding import guide
    from hiero_adj.files import read_lines
    from hiero_adj.syntax import annotate, read_spans

    if args.scheme and not args.parse:
        raise SettingsError("--scheme needs --parse")
    if not (args.parse or args.spans):
        if args.policy:
            raise SettingsError("--policy needs the input's --parse or --spans")
        return read_lines(path, encoding=args.encoding)
    text = read_text(path, encoding=args.encoding)
    if args.parse:
        spans = annotate(args.parse, text, scheme=args.scheme, encoding=args.encoding)
    else:
        spans = read_spans(args.spans, text, encoding=args.encoding)
    return guide(text, spans, policy=args.policy)
