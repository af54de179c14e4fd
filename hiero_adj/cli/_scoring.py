"""The options of the commands that score translations."""

import argparse

from hiero_adj.cli._paths import Input


def add_scoring(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ref",
        type=Input,
        action="append",
        required=True,
        metavar="FILE",
        help="a reference; repeat for more",
    )
    parser.add_argument(
        "--metrics", default="bleu,ter,chrf", metavar="LIST", help="default: %(default)s"
    )
    parser.add_argument(
        "--tokenize",
        default="none",
        metavar="NAME",
        help="for raw text: 13a, intl, char, zh, ja-mecab or ko-mecab (default: none)",
    )
    parser.add_argument("--lowercase", action="store_true", help="ignore case")
