"""Combine the links of an aligner's two directions.

Both files are source-target, as eflomal and fast_align write them. If the second is
target-source, give --swap. The direction of GIZA++'s A3 files is told from their words.

  hiero-adj symmetrise forward.align reverse.align > train.align
"""

import argparse

from hiero_adj.alignment import symmetrise
from hiero_adj.alignment.aligning import write_links
from hiero_adj.alignment.symmetrisation import METHODS
from hiero_adj.cli._options import add_encoding, add_output
from hiero_adj.cli._paths import Input
from hiero_adj.corpus import read_links


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("forward", type=Input, metavar="FORWARD")
    parser.add_argument("reverse", type=Input, metavar="REVERSE")
    parser.add_argument(
        "--method", default="grow-diag-final-and", choices=METHODS, help="default: %(default)s"
    )
    parser.add_argument("--swap", action="store_true", help="REVERSE is target-source")
    add_output(parser)
    add_encoding(parser)


def run(args: argparse.Namespace) -> None:
    forward = read_links(args.forward, encoding=args.encoding)
    reverse = read_links(args.reverse, reverse=args.swap, encoding=args.encoding)
    write_links(symmetrise(forward, reverse, method=args.method), args.output)
