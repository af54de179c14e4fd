"""Translate raw text with a system from a finished run.

  hiero-adj translate runs/multi30k --system adj < news.en > news.fr
  hiero-adj translate runs/multi30k/exports/adj --glossary terms.tsv < news.en > news.fr

Reads a sentence a line. The first use of a run's system extracts its whole grammar into
exports/NAME in the run folder; that folder holds all it needs, and can be moved.
"""

import argparse
import json
import sys
from contextlib import closing
from dataclasses import asdict

from hiero_adj.cli._options import add_encoding, add_jobs, positive
from hiero_adj.cli._paths import Input
from hiero_adj.cli._progress import show_progress
from hiero_adj.cli._system import add_choice, annotated_lines
from hiero_adj.experiment import Translator
from hiero_adj.support.errors import SettingsError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="FOLDER", help="a run folder, or an exported system")
    add_choice(add)
    add("-i", "--input", type=Input, default="-", metavar="TEXT", help="default: standard input")
    add("--tokenised", action="store_true", help="read and write tokens, not raw text")
    add_encoding(parser)
    add_jobs(parser)
    add("--json", action="store_true", help="an object for each line: its text and unknown words")
    add("--nbest", type=positive, metavar="K", help="with --json: up to K alternatives too")
    add("--glossary", type=Input, help="a term, a tab and its translation a line")
    add(
        "--recase",
        action=argparse.BooleanOptionalAction,
        help="restore capitals (default: in raw text, unless 0.1.0 exported the system)",
    )
    add(
        "--protect",
        action=argparse.BooleanOptionalAction,
        help="keep addresses, placeholders and tags as they are (default: as for --recase)",
    )
    group = parser.add_argument_group("for a guided system, or features that read the parse")
    add = group.add_mutually_exclusive_group().add_argument
    add("--source-model", help="the spaCy pipeline (default: that of the run)")
    add("--parse", type=Input, help="trees of the input, which is then tokens")
    add("--spans", type=Input, help="marked spans of the input, likewise")


def run(args: argparse.Namespace) -> None:
    if args.nbest and not args.json:
        raise SettingsError("alternatives are written only in JSON", remedy="Add --json.")
    with show_progress(args.quiet) as progress:
        translator = Translator(
            args.folder,
            args.system,
            tokenised=args.tokenised,
            jobs=args.jobs,
            progress=progress,
            recase=args.recase,
            protect=args.protect,
            glossary=args.glossary,
            encoding=args.encoding,
            source_model=args.source_model,
            trust_code=args.trust_code,
        )
    # A bar would get in the way of translations on the same terminal.
    with show_progress(args.quiet or sys.stdout.isatty()) as progress:
        given = annotated_lines(args, args.input, translator.scheme)
        lines = (line.text if line.spans is None else line for line in given)
        found = translator.details(lines, nbest=args.nbest or 1, jobs=args.jobs, progress=progress)
        with closing(found):
            for line in found:
                fields = asdict(line)
                if not args.nbest:
                    del fields["alternatives"]
                shown = json.dumps(fields, ensure_ascii=False) if args.json else line.text
                print(shown, flush=True)
