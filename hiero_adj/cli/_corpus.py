"""The options that name a corpus, for every command that reads one."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from hiero_adj.cli._options import add_encoding
from hiero_adj.progress import Progress, silent

if TYPE_CHECKING:
    from hiero_adj.syntax import AnnotatedCorpus


def add_corpus_options(parser: argparse.ArgumentParser, *, target_marks: bool = True) -> None:
    """Text, links and marks, with --encoding and --skip-faulty. `load_corpus` reads them."""
    group = parser.add_argument_group("corpus (files may be compressed, or pipes)")
    group.add_argument("--source", required=True, metavar="FILE", help="tokenised source text")
    group.add_argument("--target", required=True, metavar="FILE", help="tokenised target text")
    group.add_argument("--align", required=True, metavar="FILE", help="links, such as 0-0 1-2")
    for side, prefix in [("source", "--"), ("target", "--target-")][: 1 + target_marks]:
        marks = group.add_mutually_exclusive_group()
        marks.add_argument(f"{prefix}parse", metavar="FILE", help=f"trees of the {side} text")
        marks.add_argument(
            f"{prefix}spans", metavar="FILE", help=f"marked spans of the {side} text"
        )
        group.add_argument(
            f"{prefix}scheme",
            metavar="NAME",
            help=f"adjunct scheme for {prefix}parse, built-in or a YAML file (default: detected)",
        )
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add_encoding(parser)
    parser.add_argument(
        "--skip-faulty",
        action="store_true",
        help="skip and count sentences with faulty links, trees or spans, rather than stop",
    )


def load_corpus(args: argparse.Namespace, progress: Progress = silent) -> AnnotatedCorpus:
    from hiero_adj.corpus import Faults
    from hiero_adj.syntax import read_annotated_corpus

    marks = ("parse", "spans", "scheme", "target_parse", "target_spans", "target_scheme")
    return read_annotated_corpus(
        args.source,
        args.target,
        args.align,
        **{name: getattr(args, name, None) for name in marks},
        encoding=args.encoding,
        faults=Faults() if args.skip_faulty else None,
        jobs=getattr(args, "jobs", 1),
        progress=progress,
    )
