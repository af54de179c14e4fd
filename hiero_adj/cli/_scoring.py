"""The options of the commands that score translations."""

import argparse
from collections.abc import Sequence

from hiero_adj.cli._paths import Input
from hiero_adj.evaluation import CommandMetric, CorpusMetric
from hiero_adj.evaluation.base import TextOptions
from hiero_adj.evaluation.metrics import load_metrics
from hiero_adj.evaluation.reading import Texts, read_texts
from hiero_adj.support.errors import SettingsError


def add_scoring(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ref", type=Input, action="append", required=True, help="a reference; repeat for more"
    )
    parser.add_argument(
        "--metrics",
        default="bleu,ter,chrf",
        metavar="LIST",
        help="any of bleu, ter, chrf, ribes, meteor[:LANGUAGE], accuracy, cer and FILE.py:NAME, "
        "with commas between (default: %(default)s)",
    )
    parser.add_argument(
        "--scorer",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "COMMAND"),
        help="also a program that prints a score for each line; {hypotheses}, {reference} and "
        "{source} in the command stand for files",
    )
    parser.add_argument(
        "--lower-is-better", action="append", default=[], help="a --scorer that counts errors"
    )
    parser.add_argument(
        "--tokenize",
        default="none",
        help="for raw text: 13a, intl, char, zh, ja-mecab or ko-mecab (default: none)",
    )
    parser.add_argument("--lowercase", action="store_true", help="ignore case")
    parser.add_argument(
        "--as-is",
        action="store_true",
        help="score texts that seem to be prepared in different ways",
    )


def chosen_metrics(args: argparse.Namespace) -> list[CorpusMetric]:
    if unknown := set(args.lower_is_better) - {name for name, _ in args.scorer}:
        raise SettingsError(f"--lower-is-better names {min(unknown)}, which is not a --scorer")
    scorers = [
        CommandMetric(name, command, higher_is_better=name not in args.lower_is_better)
        for name, command in args.scorer
    ]
    return load_metrics([*args.metrics.split(","), *scorers])


def given_texts(
    args: argparse.Namespace, outputs: Sequence[str], metrics: Sequence[CorpusMetric]
) -> Texts:
    """They are checked here, where a fault can be blamed on its file."""
    return read_texts(
        args.ref,
        outputs,
        args.source,
        encoding=args.encoding,
        metrics=() if args.as_is else metrics,
        options=TextOptions(args.tokenize, args.lowercase),
    )
