"""Estimate a lexicalised reordering table, in Moses' format, for a phrase table.

hiero-adj orientations --source train.en --target train.ja --align train.align -o reordering.gz
hiero-adj decode --grammar TABLE --lm LM --distortion-limit 6 --reordering-table reordering.gz
"""

import argparse

from hiero_adj.cli import train


def configure(parser: argparse.ArgumentParser) -> None:
    train.configure_kind(parser, "lexical_reordering")


run = train.run
