"""Link the words of two tokenised texts.

Writes a line of source-target links for each pair. The same texts always give the same links.

  hiero-adj align --source train.en --target train.ja -o train.align
"""

import argparse

from hiero_adj.alignment import AlignmentSettings, align_corpus
from hiero_adj.cli._corpus import TEXTS, add_flags
from hiero_adj.cli._options import (
    add_encoding,
    add_jobs,
    add_memory,
    add_output,
    add_settings,
    settings_from,
)
from hiero_adj.cli._progress import show_progress
from hiero_adj.syntax.dataset import Dataset


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, TEXTS)
    add_output(parser)
    add_settings(parser, AlignmentSettings)
    add_encoding(parser)
    add_jobs(parser)
    add_memory(parser)


def run(args: argparse.Namespace) -> None:
    with show_progress(args.quiet) as progress:
        align_corpus(
            *Dataset(source=args.source, target=args.target, bitext=args.bitext).text_paths(),
            args.output,
            settings_from(args, AlignmentSettings),
            encoding=args.encoding,
            jobs=args.jobs,
            memory=args.memory,
            spill_folder=args.spill_folder,
            progress=progress,
        )
