"""Pack a grammar, so that it opens at once.

Reads our text format, cdec and Joshua grammars, and Moses rule and phrase tables, compressed or
not and in any order. A packed grammar is checked against its checksums and packed again.
"""

import argparse
import logging

from hiero_adj.cli._grammar import add_reading_options, reading_options
from hiero_adj.cli._options import add_output
from hiero_adj.cli._progress import show_progress
from hiero_adj.grammar import convert_grammar


def configure(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "PACKED", "the file to write")
    add_reading_options(parser)


def run(args: argparse.Namespace) -> None:

    with show_progress(args.quiet) as progress:
        rules = convert_grammar(
            args.grammar, args.output, format="packed", progress=progress, **reading_options(args)
        )
    logging.getLogger(__name__).info("packed %s rules into %s", f"{rules:,}", args.output)
