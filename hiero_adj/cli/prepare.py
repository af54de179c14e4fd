"""Tokenise, filter, parse and align two raw texts.

Writes source.txt, target.txt, source.conllu and links.txt, all in step, ready for `extract`.

  hiero-adj prepare --source raw.en --target raw.ja --languages en ja -o train
  hiero-adj prepare --source dev.en --target dev.ja --languages en ja --held-out -o tune
"""

import argparse
import logging

from hiero_adj.cli._corpus import add_reading_options, add_text_options, fault_log, text_paths
from hiero_adj.cli._options import add_jobs, positive
from hiero_adj.cli._paths import Folder
from hiero_adj.cli._progress import show_progress
from hiero_adj.support.errors import SettingsError


def configure(parser: argparse.ArgumentParser) -> None:
    add_text_options(parser, "raw")
    add = parser.add_argument
    add("--languages", nargs=2, metavar=("SOURCE", "TARGET"), help="such as en ja, or eng jpn")
    add("--unit", choices=["word", "character"], default="word", help="of tokens (default: word)")
    add("-o", "--output", type=Folder, required=True, metavar="FOLDER")
    for side in ("source", "target"):
        add(
            f"--{side}-tokeniser",
            default="auto",
            metavar="NAME",
            help="moses, spacy, fugashi, jieba, pythainlp, or none (default: by language)",
        )
        add(f"--{side}-model", metavar="NAME", help="spaCy pipeline (default: the small one)")
    add("--keep-case", action="store_true", help="do not lowercase")
    add("--no-normalise", action="store_true", help="leave characters as they are")
    add("--max-length", type=positive, metavar="N", help="(default: 80 words, or 500 characters)")
    add("--max-ratio", type=float, default=9.0, metavar="R", help="of the lengths (default: 9)")
    add(
        "--parse",
        choices=["source", "target", "both", "none"],
        help="the sides to parse (default: source; none with --held-out)",
    )
    add("--no-align", action="store_true", help="make no links")
    add(
        "--symmetrisation",
        default="grow-diag-final-and",
        metavar="NAME",
        help="intersection, union, grow-diag, grow-diag-final or grow-diag-final-and (the default)",
    )
    add(
        "--aligner-runs",
        type=positive,
        default=1,
        metavar="N",
        help="align N times, and keep the links that most runs have (default: 1)",
    )
    add("--held-out", action="store_true", help="a tuning or test set: keep every line; no links")
    add_reading_options(parser)
    add_jobs(parser)


def run(args: argparse.Namespace) -> None:
    from hiero_adj.preparation import PreparationSettings, prepare_corpus
    from hiero_adj.preparation.languages import UNDETERMINED

    if args.unit == "word" and not args.languages:
        raise SettingsError("words are tokenised by language", remedy="Give --languages.")
    if args.unit == "character" and args.parse not in (None, "none"):
        raise SettingsError("characters cannot be parsed", remedy="Leave out --parse.")
    source_language, target_language = args.languages or (UNDETERMINED, UNDETERMINED)
    settings = PreparationSettings(
        source_language=source_language,
        target_language=target_language,
        unit=args.unit,
        source_tokeniser=args.source_tokeniser,
        target_tokeniser=args.target_tokeniser,
        normalise=not args.no_normalise,
        lowercase=not args.keep_case,
        max_length=args.max_length,
        max_ratio=args.max_ratio,
        source_model=args.source_model,
        target_model=args.target_model,
        symmetrisation=args.symmetrisation,
        aligner_runs=args.aligner_runs,
    )
    with show_progress(args.quiet) as progress:
        made = prepare_corpus(
            *text_paths(args),
            args.output,
            settings,
            parse=args.parse or ("none" if args.held_out else "source"),
            align=not (args.no_align or args.held_out),
            keep_all=args.held_out,
            encoding=args.encoding,
            faults=fault_log(args),
            jobs=args.jobs,
            progress=progress,
        )
    names = ("source", "target", "align", "parse", "target_parse")
    options = (f"--{n.replace('_', '-')} {getattr(made, n)}" for n in names if getattr(made, n))
    logging.getLogger(__name__).info("Ready: %s", " ".join(options))
