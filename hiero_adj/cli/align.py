"""Link the words of two tokenised texts.

Writes a line of source-target links for each pair. The same texts always give the same links.

  hiero-adj align --source train.en --target train.ja -o train.align
"""

import argparse

from hiero_adj.alignment import AlignmentSettings, align_corpus
from hiero_adj.cli._corpus import TEXTS, add_flags
from hiero_adj.cli._options import (
    add_jobs,
    add_memory,
    add_output,
    add_settings,
    settings_from,
)
from hiero_adj.cli._progress import running
from hiero_adj.syntax.dataset import Dataset


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, (*TEXTS, "encoding"))
    add_output(parser)
    add_settings(parser, AlignmentSettings)
    add_jobs(parser)
    add_memory(parser)


def run(args: argparse.Namespace) -> None:
    paths = settings_from(args, Dataset).text_paths()
    settings = settings_from(args, AlignmentSettings)
    with running(args) as options:
        align_corpus(*paths, args.output, settings, **options)
