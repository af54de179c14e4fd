"""Mark the adjuncts and complements in a parse.

Writes one line of spans for each sentence, such as `C:0-5 A:1-2`: A is an adjunct, C a complement,
and the numbers are the first token, from 0, and one past the last.

  hiero-adj annotate train.en.conllu > train.en.spans
"""

import argparse
import logging

from hiero_adj.cli._corpus import add_reading_options
from hiero_adj.cli._options import add_jobs, add_output
from hiero_adj.cli._paths import Input
from hiero_adj.cli._progress import running
from hiero_adj.corpus import Faults, read_text
from hiero_adj.support.files import write_lines
from hiero_adj.syntax import annotate, load_scheme, scheme_names, write_spans
from hiero_adj.syntax.dataset import describe_marks
from hiero_adj.syntax.scheme import scheme_path


def configure(parser: argparse.ArgumentParser) -> None:
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("parse", type=Input, nargs="?", metavar="PARSE", help="a file of trees, or -")
    task.add_argument("--list", action="store_true", help="list the built-in schemes")
    task.add_argument("--show-scheme", help="print a scheme, to copy and edit")
    parser.add_argument("--scheme", help="a built-in scheme or a YAML file (default: detected)")
    parser.add_argument(
        "--text", type=Input, help="check the trees against this text, and count its tokens"
    )
    add_output(parser)
    add_reading_options(parser)
    add_jobs(parser)


def run(args: argparse.Namespace) -> None:
    if args.list:
        write_lines((f"{n:22}{load_scheme(n).description}" for n in scheme_names()), args.output)
        return
    if args.show_scheme:
        write_lines([scheme_path(args.show_scheme).read_text("utf-8").rstrip()], args.output)
        return
    faults = Faults() if args.skip_faulty else None
    with running(args) as options:
        reading = {"encoding": args.encoding, "faults": faults, "progress": options["progress"]}
        text = args.text and read_text(args.text, **reading)
        spans = annotate(args.parse, text, scheme=args.scheme, faults=faults, **options)
    write_spans(spans, args.output)
    if faults:
        faults.warn()
    logging.getLogger(__name__).info(describe_marks(spans))
