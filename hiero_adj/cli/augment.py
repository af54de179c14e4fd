"""Make new sentence pairs by deleting adjuncts, with their translations.

  hiero-adj augment --source train.en --target train.fr --align train.align \\
      --parse train.en.conllu -o generated

This writes generated.source, .target, .align, .spans and .origin (each new pair's original line).
For an adjunct-poor test set, give the test files, --threshold 1, and the training data's models.
"""

import argparse
import logging

from hiero_adj.augmentation import DeletionSettings, augment_corpus
from hiero_adj.cli._corpus import add_corpus_options, load_corpus
from hiero_adj.cli._options import add_jobs, add_settings, settings_from
from hiero_adj.cli._paths import Input, prefix_of
from hiero_adj.cli._progress import show_progress

logger = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus_options(parser)
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        type=prefix_of(".source", ".target", ".align", ".origin", ".spans", ".target-spans"),
        metavar="PREFIX",
        help="of the new files",
    )
    group = parser.add_argument_group("which pairs are made")
    add_settings(group, DeletionSettings)
    for side in ("source", "target"):
        group.add_argument(
            f"--{side}-lm", type=Input, metavar="MODEL", help=f"default: a 4-gram model of --{side}"
        )
    add_jobs(parser)


def run(args: argparse.Namespace) -> None:
    settings = settings_from(args, DeletionSettings)
    with show_progress(args.quiet) as progress:
        data = load_corpus(args, progress)
        summary = augment_corpus(
            data.corpus,
            args.output,
            spans=data.spans,
            target_spans=data.target_spans,
            settings=settings,
            source_lm=args.source_lm,
            target_lm=args.target_lm,
            jobs=args.jobs,
            progress=progress,
        )
    logger.info("%s", summary)
