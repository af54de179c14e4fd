"""Tokenise, filter, parse and align two raw texts.

Writes source.txt, target.txt, source.conllu and links.txt, all in step, ready for `extract`.

  hiero-adj prepare --source raw.en --target raw.ja --languages en ja -o train
  hiero-adj prepare --source dev.en --target dev.ja --languages en ja --held-out -o tune
"""

import argparse
import logging

from hiero_adj.cli._corpus import TEXTS, add_flags, add_reading_options
from hiero_adj.cli._options import add_jobs, add_memory, add_settings, settings_from
from hiero_adj.cli._paths import Folder
from hiero_adj.cli._progress import running
from hiero_adj.corpus import Faults
from hiero_adj.preparation import PreparationSettings, prepare_corpus
from hiero_adj.support.errors import SettingsError
from hiero_adj.syntax.dataset import Dataset


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, TEXTS)
    add = parser.add_argument
    add("--languages", nargs=2, metavar=("SOURCE", "TARGET"), help="such as en ja, or eng jpn")
    add("-o", "--output", type=Folder, required=True)
    unflagged = ("source_language", "target_language", "lowercase", "tokeniser_version")
    add_settings(parser, PreparationSettings, without=unflagged)
    add("--keep-case", dest="lowercase", action="store_false", help="do not lowercase")
    add(
        "--parse",
        choices=["source", "target", "both", "none"],
        help="the sides to parse (default: source; none with --held-out)",
    )
    add("--no-align", action="store_true", help="make no links")
    add("--held-out", action="store_true", help="a tuning or test set: keep every line; no links")
    add(
        "--like",
        metavar="FOLDER",
        help="tokenise as this prepared corpus (default with --held-out: train, beside the output)",
    )
    add_reading_options(parser)
    add_jobs(parser)
    add_memory(parser)


def run(args: argparse.Namespace) -> None:
    if args.unit != "character" and not args.languages:
        raise SettingsError("words are tokenised by language", remedy="Give --languages.")
    if args.unit == "character" and args.parse not in (None, "none"):
        raise SettingsError("characters cannot be parsed", remedy="Leave out --parse.")
    args.source_language, args.target_language = args.languages or (None, None)
    settings = settings_from(args, PreparationSettings)
    paths = Dataset(source=args.source, target=args.target, bitext=args.bitext).text_paths()
    with running(args) as options:
        made = prepare_corpus(
            *paths,
            args.output,
            settings,
            parse=args.parse or ("none" if args.held_out else "source"),
            align=not (args.no_align or args.held_out),
            keep_all=args.held_out,
            like=args.like,
            faults=Faults() if args.skip_faulty else None,
            **options,
        )
    names = ("source", "target", "align", "parse", "target_parse")
    flags = (f"--{n.replace('_', '-')} {getattr(made, n)}" for n in names if getattr(made, n))
    logging.getLogger(__name__).info("Ready: %s", " ".join(flags))
