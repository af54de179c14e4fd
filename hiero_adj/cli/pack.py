"""Pack a grammar, so that it opens at once.

Reads our text format, cdec and Joshua grammars, and Moses rule and phrase tables, compressed or
not and in any order. A packed grammar is checked against its checksums and packed again.
"""

import argparse
import logging

from hiero_adj.cli._options import add_output
from hiero_adj.cli._progress import running
from hiero_adj.cli.convert import add_input
from hiero_adj.grammar import convert_grammar


def configure(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "PACKED", "the file to write")
    add_input(parser)


def run(args: argparse.Namespace) -> None:
    with running(args) as options:
        rules = convert_grammar(
            args.grammar, args.output, format="packed", input_format=args.input_format, **options
        )
    logging.getLogger(__name__).info("packed %s rules into %s", f"{rules:,}", args.output)
