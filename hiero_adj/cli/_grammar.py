"""Options of the commands that rewrite a grammar."""

import argparse
from typing import Any

from hiero_adj.cli._options import add_encoding, add_memory
from hiero_adj.cli._paths import Input

_MEMORY = "512M"


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("grammar", type=Input, metavar="GRAMMAR", help="or - for standard input")
    parser.add_argument(
        "--from",
        dest="input_format",
        choices=("text", "cdec", "joshua", "moses", "moses-phrases"),
        help="the input's format (default: told from its content)",
    )
    add_memory(parser, usual=_MEMORY)
    parser.set_defaults(memory=_MEMORY)
    add_encoding(parser)


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    return {
        "input_format": args.input_format,
        "encoding": args.encoding,
        "memory": args.memory,
        "spill_folder": args.spill_folder,
    }
