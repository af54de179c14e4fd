"""`decode --force`: prints the references that the grammars derive. No language model is read."""

from __future__ import annotations

import argparse
import logging
import sys
from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from hiero_adj.cli._progress import show_progress
from hiero_adj.corpus.formats import text_lines
from hiero_adj.corpus.in_step import require_same_lines, require_same_order
from hiero_adj.decoding import GuidedLine, Translation
from hiero_adj.evaluation.references import warn_of_unfit_references
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import display_name
from hiero_adj.system import System

logger = logging.getLogger(__name__)

_REFUSED = ("nbest", "all_derivations", "mbr", "forests", "scheduler")
# Unlike a language model, these could tell two derivations of one text apart.
_UNREAD = ("feature", "model", "distortion_cost", "reordering_table")


def refuse_other_modes(args: argparse.Namespace) -> None:
    for name in _REFUSED:
        if getattr(args, name):
            raise SettingsError(
                f"--force cannot be used with --{name.replace('_', '-')}",
                remedy="It finds one derivation of each reference, on this machine.",
            )
    unread = [f"--{name.replace('_', '-')}" for name in _UNREAD if getattr(args, name)]
    if unread and (args.links or args.derivations):
        logger.warning(
            f"--force does not read {' or '.join(unread)}: only the grammars' features and the "
            "counts of rules choose the derivation that is written."
        )


def forced(
    args: argparse.Namespace, system: System[Path], lines: list[GuidedLine]
) -> Generator[Translation | None, None, None]:
    """The derivation of each line's reference, if it has one. Logs their share at the end."""
    references = list(text_lines(args.force, encoding=args.encoding, role="ref"))
    texts, derived = [line.text for line in lines], 0
    require_same_lines((display_name(args.force), references), ("the input", texts))
    require_same_order(args.input, args.force, encoding=args.encoding)
    with show_progress(args.quiet or sys.stdout.isatty()) as progress:
        forcer = system.forcer(progress)
        grammars = forcer.parser.grammars.members
        warn_of_unfit_references([references], grammars)
        logger.info(f"{sum(map(len, grammars)):,} rules, span limit {forcer.parser.max_span}")
        with closing(forcer.force_all(lines, references, args.jobs, progress)) as results:
            for found in results:
                derived += found is not None
                yield found
    share = derived / max(1, len(lines))
    logger.info(f"{derived:,} of {len(lines):,} references derived ({share:.1%})")
