"""Merge a labelled grammar's labels, and save a table for `extract --clusters`.

Labels that rewrite alike are merged two at a time (Arnoult and Sima'an 2015, section 4).
"""

import argparse

from hiero_adj.cli._options import add_output, positive
from hiero_adj.cli._paths import Input
from hiero_adj.extraction import cluster_labels


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "grammar", type=Input, metavar="GRAMMAR", help="such as one with --labels bilingual"
    )
    parser.add_argument("--size", type=positive, default=6, help="labels to keep (default: 6)")
    parser.add_argument(
        "--distance",
        choices=("normalized", "unnormalized"),
        default="unnormalized",
        help="the paper's equation 4 or 5 (default: %(default)s)",
    )
    add_output(parser, "TABLE")


def run(args: argparse.Namespace) -> None:
    cluster_labels(args.grammar, size=args.size, distance=args.distance).save(args.output)
