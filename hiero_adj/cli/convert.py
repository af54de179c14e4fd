"""Convert a grammar, with the glue and weights that another decoder needs.

  hiero-adj convert grammar.pack -o grammar.txt
  hiero-adj convert grammar.pack --format moses --weights W --lm lm.arpa -o moses/rules.gz
  hiero-adj convert rule-table.gz --peer-config moses.ini -o grammar.pack

For moses, moses-phrases, cdec and joshua, that decoder's configuration is written beside the
grammar: above, moses/rules.ini and moses/rules.glue. The other way, --peer-config turns a
moses.ini or joshua.config into weights for our decoder: above, grammar.pack.weights.
"""

import argparse
import logging

from hiero_adj.cli._options import add_encoding, add_jobs, add_memory, add_output, positive
from hiero_adj.cli._paths import Input
from hiero_adj.cli._progress import running
from hiero_adj.decoding import DEFAULT_WEIGHTS
from hiero_adj.decoding.weights import read_weights
from hiero_adj.grammar import convert_grammar
from hiero_adj.support.errors import SettingsError

logger = logging.getLogger(__name__)

_DECODERS = ("cdec", "joshua", "moses", "moses-phrases")
_MEMORY = "512M"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_output(parser, required="the grammar to write")
    add(
        "--format",
        choices=("packed", "text", *_DECODERS),
        help="default: text if the output ends in .txt or is -, else packed",
    )
    add_input(parser)
    add_jobs(parser)
    source = parser.add_mutually_exclusive_group().add_argument
    source("--weights", type=Input, help="our weights, for the other decoder (default: built-in)")
    source("--peer-config", type=Input, help="the input's weights: moses.ini or joshua.config")
    source("--grammar-only", action="store_true", help="write no glue, weights or configuration")

    add = parser.add_argument_group("in the other decoder's configuration").add_argument
    add("--lm", metavar="MODEL", help="ARPA or KenLM (default: lm.arpa)")
    add("--max-span", type=positive, help="default: 10, or 100 with long-range rules")
    add("--distortion-limit", type=int, help="for moses-phrases (default: 6)")
    add("--reordering-table", type=Input, metavar="TABLE", help="for moses-phrases")


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("grammar", type=Input, metavar="GRAMMAR", help="or - for standard input")
    parser.add_argument(
        "--from",
        dest="input_format",
        choices=("text", *_DECODERS),
        help="the input's format (default: told from its content)",
    )
    add_memory(parser, usual=_MEMORY)
    parser.set_defaults(memory=_MEMORY)
    add_encoding(parser)


def run(args: argparse.Namespace) -> None:
    configured = args.lm, args.max_span, args.distortion_limit, args.reordering_table
    if any(each is not None for each in configured) and (
        args.format not in _DECODERS or args.grammar_only
    ):
        raise SettingsError(
            "--lm, the limits and --reordering-table go into another decoder's configuration, "
            "and none is written",
            remedy=f"Use them with --format {', '.join(_DECODERS)}, and without --grammar-only.",
        )
    weights = read_weights(args.weights) if args.weights else None
    if args.format in _DECODERS and not (args.grammar_only or args.peer_config):
        weights = weights or dict(DEFAULT_WEIGHTS)
    with running(args) as options:
        rules = convert_grammar(
            args.grammar,
            args.output,
            format=args.format,
            weights=weights,
            peer_config=args.peer_config,
            lm=args.lm or "lm.arpa",
            max_span=args.max_span,
            distortion_limit=args.distortion_limit,
            reordering_table=args.reordering_table,
            input_format=args.input_format,
            **options,
        )
    logger.info(f"wrote {rules:,} rules to {args.output}")
