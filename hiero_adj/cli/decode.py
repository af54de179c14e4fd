"""Translate tokenised text with a run's system, or a grammar and a language model.

  hiero-adj decode --from runs/study --system adj < test.en > test.out
  hiero-adj decode --grammar G --lm MODEL --weights W < test.en > test.out
  hiero-adj decode --grammar G --lm MODEL --nbest 100 < tune.en > tune.nbest
  hiero-adj decode --grammar G --force test.ja < test.en > derived.ja

Prints one line for each line of input, or with --nbest lines of the form
NUMBER ||| TEXT ||| Name=value ... ||| TOTAL
"""

from __future__ import annotations

import argparse
import logging
import sys
import time
from collections.abc import Generator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from hiero_adj.cli._options import add_encoding, add_jobs
from hiero_adj.cli._paths import Input
from hiero_adj.cli._progress import show_progress
from hiero_adj.cli._scheduler import add_scheduler, open_executor
from hiero_adj.cli._system import add_system_options, given_system, input_lines
from hiero_adj.cli._translations import Printer, add_output_options
from hiero_adj.corpus.formats import text_lines
from hiero_adj.corpus.in_step import require_same_lines, require_same_order
from hiero_adj.decoding import Forest, NBestList
from hiero_adj.decoding.remote import nbest_on, shared_path
from hiero_adj.evaluation.references import require_fitting_references
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import display_name
from hiero_adj.system.record import System

logger = logging.getLogger(__name__)

_NOT_WITH_FORCE = ("nbest", "all_derivations", "mbr", "forests", "scheduler")
# Unlike a language model, these could tell two derivations of one text apart.
_UNREAD = ("feature", "model", "crossing", "distortion_cost", "reordering_table")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_system_options(parser)
    add(
        "--weights",
        type=Input,
        metavar="FILE",
        help='one "Name value" a line (default: those of --from, or built-in weights)',
    )
    add("-i", "--input", type=Input, default="-", metavar="TEXT", help="default: standard input")
    add(
        "--fixed",
        type=Input,
        metavar="FILE",
        help='spans to translate as given or to copy, a JSON list a line: [[0, 2, "text"], [5, 6]]',
    )
    add(
        "--force",
        type=Input,
        metavar="REFERENCES",
        help="print each line's reference if the grammar derives it, else an empty line; "
        "needs no --lm",
    )
    add_encoding(parser)
    add_jobs(parser)
    add_scheduler(parser)
    add_output_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.force:
        _force(args)
    else:
        _translate(args)


def _force(args: argparse.Namespace) -> None:
    """Prints the references that the grammars derive. No language model is read."""
    _refuse_other_modes(args)
    system = given_system(args, args.weights)
    lines, derived = list(input_lines(args, system, args.input, args.fixed)), 0
    references = list(text_lines(args.force, encoding=args.encoding, role="ref"))
    texts = [line.text for line in lines]
    require_same_lines((display_name(args.force), references), ("the input", texts))
    require_same_order(args.input, args.force, encoding=args.encoding)
    with ExitStack() as stack:
        printer = Printer(args, stack)
        progress = stack.enter_context(show_progress(args.quiet or sys.stdout.isatty()))
        forcer = system.forcer(progress)
        grammars = forcer.parser.grammars.members
        require_fitting_references([references], grammars, for_tuning=False)
        logger.info(f"{sum(map(len, grammars)):,} rules, span limit {forcer.parser.max_span}")
        results = forcer.force_all(lines, references, args.jobs, progress)
        for found in stack.enter_context(closing(results)):
            derived += found is not None
            printer.print_forced(found)
    share = derived / max(1, len(lines))
    logger.info(f"{derived:,} of {len(lines):,} references derived ({share:.1%})")


def _refuse_other_modes(args: argparse.Namespace) -> None:
    for name in _NOT_WITH_FORCE:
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


def _translate(args: argparse.Namespace) -> None:
    if args.forests and args.scheduler:
        raise SettingsError("--forests cannot be used with --scheduler", remedy="Leave one out.")
    system = given_system(args, args.weights)
    with ExitStack() as stack:
        printer = Printer(args, stack, args.mbr or system.mbr)
        results = stack.enter_context(closing(_start(args, system, printer.wanted, stack)))
        if args.input == "-" and sys.stdin.isatty():
            logger.info("Type tokenised sentences, one a line; Ctrl-D ends.")
        started = time.perf_counter()
        for result in results:
            printer.print(result)
    seconds, mean = time.perf_counter() - started, printer.total_score / max(printer.count, 1)
    logger.info(f"{printer.count:,} lines in {seconds:.1f} s, mean score {mean:.3f}")


def _start(
    args: argparse.Namespace, system: System[Path], wanted: dict[str, Any], stack: ExitStack
) -> Generator[NBestList | Forest, None, None]:
    lines = input_lines(args, system, args.input, args.fixed)
    # A bar would get in the way of translations on the same terminal.
    progress = stack.enter_context(show_progress(args.quiet or sys.stdout.isatty()))
    if executor := stack.enter_context(open_executor(args)):
        return nbest_on(executor, system.with_files(shared_path).decoder, lines, wanted, progress)
    decoder = system.decoder(progress)
    names = [name for grammar in decoder.grammars for name in grammar.feature_names]
    if system.weights is None and names and not any(map(decoder.weights.get, names)):
        raise SettingsError(
            "the built-in weights are not for this grammar",
            remedy="Give --weights, such as those that `hiero-adj tune` finds.",
        )
    logger.info(f"{sum(map(len, decoder.grammars)):,} rules, span limit {decoder.max_span}")
    if args.forests:
        return decoder.forest_all(lines, jobs=args.jobs, progress=progress)
    return decoder.nbest_all(lines, **wanted, jobs=args.jobs, progress=progress)
