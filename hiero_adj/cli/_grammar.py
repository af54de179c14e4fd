"""Options of the commands that rewrite a grammar."""

import argparse
from typing import Any

from hiero_adj.cli._options import add_encoding, size


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--from",
        dest="input_format",
        choices=("text", "cdec", "joshua", "moses", "moses-phrases"),
        help="the input's format (default: told from its content)",
    )
    parser.add_argument(
        "--memory",
        type=size,
        default="512M",
        metavar="SIZE",
        help="how much of the grammar to sort at a time (default: %(default)s)",
    )
    parser.add_argument(
        "--spill-folder",
        metavar="DIR",
        help="where the rest waits (default: the system's temporary folder)",
    )
    add_encoding(parser)


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    return {
        "input_format": args.input_format,
        "encoding": args.encoding,
        "memory": args.memory,
        "spill_folder": args.spill_folder,
    }
