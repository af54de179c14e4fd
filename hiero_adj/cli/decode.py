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
from collections.abc import Iterable
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from hiero_adj.cli._options import add_encoding, add_jobs, positive
from hiero_adj.cli._progress import show_progress
from hiero_adj.errors import SettingsError

if TYPE_CHECKING:
    from hiero_adj.decoding import GuidedLine

logger = logging.getLogger(__name__)

_SETTINGS = ("max_span", "pop_limit", "rule_limit", "distortion_limit")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--grammar", required=True, help="packed, text, cdec, Moses or Joshua")
    add("--lm", required=True, metavar="MODEL", help="ARPA, KenLM binary or packed")
    add("--weights", metavar="FILE", help='one "Name value" a line (default: built-in weights)')
    add("-i", "--input", default="-", metavar="TEXT", help="default: standard input")
    add_encoding(parser)
    add_jobs(parser)

    add = parser.add_argument_group("search").add_argument
    add(
        "--max-span",
        type=positive,
        metavar="N",
        help="source words under one rule (default: 10, or 100 with long-range rules)",
    )
    add("--pop-limit", type=positive, metavar="N", help="derivations for a span (default: 200)")
    add("--rule-limit", type=positive, metavar="N", help="rules for a source side (default: 50)")
    add(
        "--distortion-limit",
        type=int,
        nargs="?",
        const=6,
        metavar="N",
        help="for phrase tables: let glue invert pieces of up to N words (6 if N is left out)",
    )

    guided = parser.add_argument_group(
        "guided decoding: long spans only where a policy admits them"
    )
    add = guided.add_mutually_exclusive_group().add_argument
    add("--parse", metavar="FILE", help="trees of the input")
    add("--spans", metavar="FILE", help="marked spans of the input")
    add = guided.add_argument
    add("--scheme", metavar="NAME", help="adjunct scheme for --parse (default: detected)")
    add("--policy", metavar="NAME", help="default: the grammar's if that uses marks, else adj")

    add = parser.add_argument_group("output").add_argument
    add("--nbest", type=positive, metavar="K", help="the K best distinct texts, with features")
    add("--all-derivations", action="store_true", help="let --nbest repeat a text")
    add("--links", metavar="FILE", help="write the word links of each line printed")
    add("--derivations", metavar="FILE", help="write the rules of each line printed, as JSON")


def run(args: argparse.Namespace) -> None:
    from hiero_adj.corpus.files import atomic_output
    from hiero_adj.decoding import Decoder, SearchSettings, read_weights
    from hiero_adj.grammar import load_grammar
    from hiero_adj.lm import load_lm

    _check(args)
    given = {name: getattr(args, name) for name in _SETTINGS if getattr(args, name) is not None}
    settings = SearchSettings(**given)
    weights = read_weights(args.weights) if args.weights else None
    with ExitStack() as stack:
        links, trees = (
            stack.enter_context(atomic_output(path)) if path else None
            for path in (args.links, args.derivations)
        )
        # A bar would get in the way of translations on the same terminal.
        progress = stack.enter_context(show_progress(args.quiet or sys.stdout.isatty()))
        lines = _lines(args)
        grammar = load_grammar(args.grammar, progress=progress)
        decoder = Decoder(grammar, load_lm(args.lm, progress=progress), weights, settings=settings)
        if args.input == "-" and sys.stdin.isatty():
            logger.info("Type tokenised sentences, one a line; Ctrl-D ends.")
        started, count, total = time.perf_counter(), 0, 0.0
        lists = decoder.nbest_all(
            lines,
            args.nbest or 1,
            distinct=not args.all_derivations,
            derivations=bool(links or trees),
            jobs=args.jobs,
            progress=progress,
        )
        for found in stack.enter_context(closing(lists)):
            print("\n".join(found.lines(count) if args.nbest else found.texts), flush=True)
            for translation in found if links or trees else ():
                if links:
                    links.write(" ".join(f"{i}-{j}" for i, j in translation.links).encode() + b"\n")
                if trees:
                    pieces = [piece.as_dict() for piece in translation.derivation]
                    trees.write(json.dumps(pieces, ensure_ascii=False).encode() + b"\n")
            count, total = count + 1, total + found.scores[0]
    logger.info(
        f"{count:,} lines in {time.perf_counter() - started:.1f} s at span {decoder.max_span}, "
        f"mean score {total / max(count, 1):.3f}"
    )


def _check(args: argparse.Namespace) -> None:
    if args.all_derivations and not args.nbest:
        raise SettingsError("--all-derivations needs --nbest")
    if args.scheme and not args.parse:
        raise SettingsError("--scheme needs --parse")
    if args.policy and not (args.parse or args.spans):
        raise SettingsError("--policy needs the input's --parse or --spans")


def _lines(args: argparse.Namespace) -> Iterable[str | GuidedLine]:
    """Plain input is streamed. Guided input is read whole, to be checked against its marks."""
    from hiero_adj.corpus import read_text
    from hiero_adj.corpus.files import read_lines
    from hiero_adj.decoding import guide
    from hiero_adj.syntax import annotate, read_spans

    if not (args.parse or args.spans):
        return read_lines(args.input, encoding=args.encoding)
    text = read_text(args.input, encoding=args.encoding)
    if args.parse:
        spans = annotate(args.parse, text, scheme=args.scheme, encoding=args.encoding)
    else:
        spans = read_spans(args.spans, text, encoding=args.encoding)
    return guide(text, spans, policy=args.policy)
