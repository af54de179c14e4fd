"""Translate tokenised text with a grammar and a language model.

  hiero-adj decode --grammar G --lm MODEL --weights W < test.en > test.out
  hiero-adj decode --grammar G --lm MODEL --nbest 100 < tune.en > tune.nbest

Prints one line for each line of input, or with --nbest lines of the form
NUMBER ||| TEXT ||| Name=value ... ||| TOTAL
"""

from __future__ import annotations

import argparse
import json
import logging
import sys
import time
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any

from hiero_adj.cli._options import add_encoding, add_jobs, positive
from hiero_adj.cli._paths import Input, Output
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
from hiero_adj.errors import SettingsError

if TYPE_CHECKING:
    from collections.abc import Generator

    from hiero_adj.decoding import NBestList

logger = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_model_options(parser)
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
    add_encoding(parser)
    add_jobs(parser)
    add_scheduler(parser)
    add_search_options(parser)
    add_guidance_options(parser)

    add = parser.add_argument_group("output").add_argument
    add("--nbest", type=positive, metavar="K", help="the K best distinct texts, with features")
    add("--all-derivations", action="store_true", help="let --nbest repeat a text")
    add("--links", type=Output, metavar="FILE", help="write the word links of each line printed")
    add(
        "--derivations",
        type=Output,
        metavar="FILE",
        help="write the rules of each line printed, as JSON",
    )


def run(args: argparse.Namespace) -> None:
    from hiero_adj.files import atomic_output

    if args.all_derivations and not args.nbest:
        raise SettingsError("--all-derivations needs --nbest")
    with ExitStack() as stack:
        links, trees = (
            stack.enter_context(atomic_output(path)) if path else None
            for path in (args.links, args.derivations)
        )
        lists = stack.enter_context(closing(_start(args, stack)))
        if args.input == "-" and sys.stdin.isatty():
            logger.info("Type tokenised sentences, one a line; Ctrl-D ends.")
        started, count, total = time.perf_counter(), 0, 0.0
        for found in lists:
            print("\n".join(found.lines(count) if args.nbest else found.texts), flush=True)
            for translation in found if links or trees else ():
                if links:
                    links.write(" ".join(f"{i}-{j}" for i, j in translation.links).encode() + b"\n")
                if trees:
                    pieces = [piece.to_dict() for piece in translation.derivation]
                    trees.write(json.dumps(pieces, ensure_ascii=False).encode() + b"\n")
            count, total = count + 1, total + found.scores[0]
    seconds = time.perf_counter() - started
    logger.info(f"{count:,} lines in {seconds:.1f} s, mean score {total / max(count, 1):.3f}")


def _start(args: argparse.Namespace, stack: ExitStack) -> Generator[NBestList, None, None]:
    from hiero_adj.decoding import decode_on, read_weights
    from hiero_adj.decoding.fixed import with_fixed

    settings = search_settings(args)
    weights = read_weights(args.weights) if args.weights else None
    lines = input_lines(args, args.input)
    if args.fixed:
        lines = with_fixed(lines, args.fixed, encoding=args.encoding)
    # A bar would get in the way of translations on the same terminal.
    progress = stack.enter_context(show_progress(args.quiet or sys.stdout.isatty()))
    wanted: dict[str, Any] = {
        "size": args.nbest or 1,
        "distinct": not args.all_derivations,
        "derivations": bool(args.links or args.derivations),
        "progress": progress,
    }
    if executor := stack.enter_context(open_executor(args)):
        system = {**models(args), "weights": weights, "settings": settings}
        return decode_on(executor, lines, **system, **wanted)
    decoder = load_decoder(args, weights, progress)
    logger.info(f"{sum(map(len, decoder.grammars)):,} rules, span limit {decoder.max_span}")
    return decoder.nbest_all(lines, jobs=args.jobs, **wanted)
