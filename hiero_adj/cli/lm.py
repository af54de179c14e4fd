"""Estimate an n-gram language model, pack one, or measure its perplexity.

  hiero-adj lm --text train.ja --order 4 -o model.arpa
  hiero-adj lm --convert model.arpa -o model.packed
  hiero-adj lm --evaluate model.arpa --text tune.ja

Models are estimated with interpolated modified Kneser-Ney smoothing, and written as ARPA files.
"""

import argparse
import logging

from hiero_adj.cli._options import add_encoding, add_jobs, add_memory, positive
from hiero_adj.cli._paths import Input, Output
from hiero_adj.cli._progress import running
from hiero_adj.corpus import read_text
from hiero_adj.lm import estimate_lm, load_lm
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.progress import Progress

logger = logging.getLogger(__name__)

_ESTIMATING = ("order", "prune", "memory", "spill_folder")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--text", type=Input, help="tokenised text, one sentence a line")
    add("--order", type=positive, help="from 1 to 10 (default: 4)")
    add(
        "--prune",
        type=int,
        nargs="+",
        metavar="COUNT",
        help="for each order, leave out n-grams seen this often or less, e.g. 0 0 1",
    )
    add("-o", "--output", type=Output, help="compressed if it ends in .gz, .xz, .bz2 or .zst")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--convert", type=Input, help="pack an ARPA file or KenLM binary, to open at once")
    add("--evaluate", type=Input, help="print this model's perplexity on --text")
    add_encoding(parser)
    add_jobs(parser)
    add_memory(parser)


def run(args: argparse.Namespace) -> None:
    with running(args) as options:
        if args.convert:
            _check(args, "--convert", needed=["output"], unused=["text", *_ESTIMATING])
            how = {"encoding": args.encoding, "progress": options["progress"]}
            load_lm(args.convert, cache=False, in_place=False, verify=True, **how).save(args.output)
        elif args.evaluate:
            _check(args, "--evaluate", needed=["text"], unused=["output", *_ESTIMATING])
            _evaluate(args, options["progress"])
        else:
            _check(args, "estimating a model", needed=["text", "output"], unused=[])
            order, prune = args.order or 4, args.prune or ()
            summary = estimate_lm(args.text, args.output, order=order, prune=prune, **options)
            sizes = ", ".join(f"{size:,} {n}-grams" for n, size in enumerate(summary.ngrams, 1))
            logger.info(f"{summary.sentences:,} sentences, {summary.tokens:,} tokens: {sizes}")


def _evaluate(args: argparse.Namespace, progress: Progress) -> None:
    text = read_text(args.text, encoding=args.encoding)
    if not len(text):
        raise InputError("the text is empty", path=text.path, remedy="Give a sentence a line.")
    model = load_lm(args.evaluate, verify=True, progress=progress)
    unknown = (model.word_ids(text.vocabulary)[text.words] == 0).sum()
    print(
        f"perplexity {model.perplexity(text):.2f}, {len(text):,} sentences, "
        f"{len(text.words):,} tokens, {unknown:,} unknown"
    )


def _check(args: argparse.Namespace, job: str, needed: list[str], unused: list[str]) -> None:
    remedy = "`hiero-adj lm --help` has examples."
    for name in needed:
        if getattr(args, name) is None:
            raise SettingsError(f"{job} needs --{name}", remedy=remedy)
    for name in unused:
        if getattr(args, name) is not None:
            raise SettingsError(f"--{name.replace('_', '-')} does not go with {job}", remedy=remedy)
