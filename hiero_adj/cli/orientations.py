"""Estimate a lexicalised reordering table, in Moses' format, for a phrase table.

hiero-adj orientations --source train.en --target train.ja --align train.align -o reordering.gz
hiero-adj decode --grammar TABLE --lm LM --distortion-limit 6 --reordering-table reordering.gz
"""

import argparse
import logging

from hiero_adj.cli._corpus import (
    add_link_options,
    add_reading_options,
    add_text_options,
    load_corpus,
)
from hiero_adj.cli._options import add_jobs, positive
from hiero_adj.cli._paths import Input, Output
from hiero_adj.cli._progress import show_progress


def configure(parser: argparse.ArgumentParser) -> None:
    corpus = parser.add_argument_group("corpus (files may be compressed, or pipes)")
    add_text_options(corpus, "tokenised")
    add_link_options(corpus, required=True)
    add_reading_options(parser)
    add = parser.add_argument
    add("-o", "--output", type=Output, required=True, metavar="TABLE", help="text; may end in .gz")
    add(
        "--filter",
        type=Input,
        action="extend",
        nargs="+",
        metavar="TEXT",
        help="write only the phrases that occur in these source texts; no value changes",
    )
    add("--max-phrase-length", type=positive, default=7, metavar="N", help="default: 7")
    add("--smoothing", type=float, default=0.5, metavar="X", help="added to counts (default: 0.5)")
    add_jobs(parser)


def run(args: argparse.Namespace) -> None:
    from hiero_adj.corpus import read_text
    from hiero_adj.features import estimate_reordering_table

    texts = args.filter and [read_text(path, encoding=args.encoding) for path in args.filter]
    with show_progress(args.quiet) as progress:
        pairs = estimate_reordering_table(
            load_corpus(args, progress).corpus,
            args.output,
            max_phrase_length=args.max_phrase_length,
            smoothing=args.smoothing,
            filter=texts,
            jobs=args.jobs,
            progress=progress,
        )
    logging.getLogger(__name__).info(f"Wrote the orientations of {pairs:,} phrase pairs")
