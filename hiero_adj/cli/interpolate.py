"""Smooth a grammar or phrase table with another, or mix two language models.

  hiero-adj interpolate baseline.table generated.table --filter test.en -o smoothed.table
  hiero-adj interpolate --lm baseline.arpa generated.arpa --weight 0.999 -o mixed.arpa
  hiero-adj interpolate --reordering baseline.reordering generated.reordering -o enriched

Both grammars must be extracted with the same settings, and without --filter.
"""

import argparse
import logging

from hiero_adj.augmentation import enrich_reordering_table, interpolate_grammars
from hiero_adj.cli._options import add_encoding, add_grammar_output, add_jobs, add_output
from hiero_adj.cli._paths import Input
from hiero_adj.cli._progress import show_progress
from hiero_adj.corpus import read_text
from hiero_adj.grammar import load_grammar
from hiero_adj.lm import interpolate_lms
from hiero_adj.support.errors import SettingsError

logger = logging.getLogger(__name__)


def _weight(text: str) -> float | str:
    try:
        return text if text == "good-turing" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected good-turing or a number, not {text!r}"
        ) from None


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("baseline", type=Input, metavar="BASELINE", help="the model to smooth")
    parser.add_argument(
        "generated", type=Input, metavar="OTHER", help="the model to smooth it with"
    )
    add_output(parser, required="the result")
    parser.add_argument(
        "--weight",
        type=_weight,
        default="good-turing",
        help="the baseline's: between 0 and 1, or for phrase tables good-turing (the default)",
    )
    kind = parser.add_mutually_exclusive_group().add_argument
    kind("--lm", action="store_true", help="the files are ARPA language models")
    kind(
        "--reordering",
        action="store_true",
        help="they are reordering tables: add the phrase pairs that the baseline lacks",
    )
    add_grammar_output(parser)
    add_encoding(parser)
    add_jobs(parser)


def run(args: argparse.Namespace) -> None:

    paths = args.baseline, args.generated
    with show_progress(args.quiet) as progress:
        options = {"weight": args.weight, "jobs": args.jobs, "progress": progress}
        if args.reordering:
            if args.weight != "good-turing" or args.filter or args.format or args.encoding:
                raise SettingsError(
                    "--reordering takes no --weight, --filter, --format or --encoding"
                )
            kept, added = enrich_reordering_table(*paths, args.output, progress=progress)
            logger.info(f"Added {added:,} phrase pairs to the baseline's {kept:,}")
            return
        if args.lm:
            if isinstance(args.weight, str) or args.filter or args.format:
                raise SettingsError("--lm needs a number for --weight, and no --filter or --format")
            interpolate_lms(*paths, args.output, encoding=args.encoding, **options)
            return
        texts = args.filter and [read_text(path, encoding=args.encoding) for path in args.filter]
        old, new = (load_grammar(path, encoding=args.encoding, progress=progress) for path in paths)
        summary = interpolate_grammars(
            old, new, args.output, filter=texts, format=args.format, **options
        )
    logger.info("%s", summary)
