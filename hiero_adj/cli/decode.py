"""Translate tokenised text with a grammar and a language model.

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
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any

from hiero_adj.cli._force import forced, refuse_other_modes
from hiero_adj.cli._options import add_encoding, add_jobs
from hiero_adj.cli._paths import Input
from hiero_adj.cli._progress import show_progress
from hiero_adj.cli._scheduler import add_scheduler, open_executor
from hiero_adj.cli._search import (
    add_guidance_options,
    add_model_options,
    add_search_options,
    input_lines,
    load_decoder,
    models,
    search_settings,
)
from hiero_adj.cli._translations import Printer, add_output_options
from hiero_adj.support.errors import SettingsError

if TYPE_CHECKING:
    from collections.abc import Generator, Iterable

    from hiero_adj.decoding import Forest, GuidedLine, NBestList

logger = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_model_options(parser, needs_lm=False)
    add(
        "--weights",
        type=Input,
        metavar="FILE",
        help='one "Name value" a line (default: built-in weights)',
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
    add_search_options(parser)
    add_guidance_options(parser)
    add_output_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.force:
        _force(args)
    elif args.lm:
        _translate(args)
    else:
        raise SettingsError("decoding needs a language model", remedy="Give one with --lm.")


def _force(args: argparse.Namespace) -> None:
    refuse_other_modes(args)
    with ExitStack() as stack:
        printer, (lines, weights) = Printer(args, stack), _inputs(args)
        for found in stack.enter_context(closing(forced(args, list(lines), weights))):
            printer.print_forced(found)


def _translate(args: argparse.Namespace) -> None:
    if args.forests and args.scheduler:
        raise SettingsError("--forests cannot be used with --scheduler", remedy="Leave one out.")
    with ExitStack() as stack:
        printer = Printer(args, stack)
        results = stack.enter_context(closing(_start(args, printer.wanted, stack)))
        if args.input == "-" and sys.stdin.isatty():
            logger.info("Type tokenised sentences, one a line; Ctrl-D ends.")
        started = time.perf_counter()
        for result in results:
            printer.print(result)
    seconds, mean = time.perf_counter() - started, printer.total_score / max(printer.count, 1)
    logger.info(f"{printer.count:,} lines in {seconds:.1f} s, mean score {mean:.3f}")


def _inputs(
    args: argparse.Namespace,
) -> tuple[Iterable[str | GuidedLine], dict[str, float] | None]:
    from hiero_adj.decoding import read_weights
    from hiero_adj.decoding.fixed import with_fixed

    weights = read_weights(args.weights) if args.weights else None
    lines = input_lines(args, args.input)
    if args.fixed:
        lines = with_fixed(lines, args.fixed, encoding=args.encoding)
    return lines, weights


def _start(
    args: argparse.Namespace, wanted: dict[str, Any], stack: ExitStack
) -> Generator[NBestList | Forest, None, None]:
    from hiero_adj.decoding import decode_on

    settings = search_settings(args)
    lines, weights = _inputs(args)
    # A bar would get in the way of translations on the same terminal.
    progress = stack.enter_context(show_progress(args.quiet or sys.stdout.isatty()))
    if executor := stack.enter_context(open_executor(args)):
        system = {**models(args), "weights": weights, "settings": settings}
        return decode_on(executor, lines, **system, **wanted, progress=progress)
    decoder = load_decoder(args, weights, progress)
    logger.info(f"{sum(map(len, decoder.grammars)):,} rules, span limit {decoder.max_span}")
    if args.forests:
        return decoder.forest_all(lines, jobs=args.jobs, progress=progress)
    return decoder.nbest_all(lines, **wanted, jobs=args.jobs, progress=progress)
