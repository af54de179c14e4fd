"""The options that name a corpus, for every command that reads one."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from hiero_adj.cli._options import add_encoding
from hiero_adj.cli._paths import Input
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.progress import Progress, silent

if TYPE_CHECKING:
    from hiero_adj.corpus import Faults
    from hiero_adj.syntax import AnnotatedCorpus


def add_corpus_options(
    parser: argparse.ArgumentParser, *, target_marks: bool = True, checking: bool = False
) -> None:
    """Text, links and marks, with --encoding and --skip-faulty. `load_corpus` reads them.

    For ``checking``, the links may be left out, and there is nothing to skip.
    """
    group = parser.add_argument_group("corpus (files may be compressed, or pipes)")
    add_text_options(group, "tokenised")
    add_link_options(group, required=not checking)
    for side, prefix in [("source", "--"), ("target", "--target-")][: 1 + target_marks]:
        marks = group.add_mutually_exclusive_group()
        marks.add_argument(
            f"{prefix}parse", type=Input, metavar="FILE", help=f"trees of the {side} text"
        )
        marks.add_argument(
            f"{prefix}spans", type=Input, metavar="FILE", help=f"marked spans of the {side} text"
        )
        group.add_argument(
            f"{prefix}scheme",
            metavar="NAME",
            help=f"adjunct scheme for {prefix}parse, built-in or a YAML file (default: detected)",
        )
    (add_encoding if checking else add_reading_options)(parser)


def add_text_options(group: argparse._ActionsContainer, state: str) -> None:
    """Two files or a bitext. `text_paths` gives them."""
    either = group.add_mutually_exclusive_group(required=True)
    either.add_argument("--source", type=Input, metavar="FILE", help=f"{state} source text")
    either.add_argument(
        "--bitext",
        type=Input,
        metavar="FILE",
        help="both sides, as `source ||| target` or with a tab between; TMX; WMT's XML; or two "
        "columns of TSV or CSV, as FILE#1,2",
    )
    group.add_argument("--target", type=Input, metavar="FILE", help=f"{state} target text")


def add_link_options(group: argparse._ActionsContainer, *, required: bool) -> None:
    group.add_argument(
        "--align",
        type=Input,
        required=required,
        metavar="FILE",
        help="links: lines of 0-0 1-2, or GIZA++ A3, NAACL or JSON",
    )
    group.add_argument("--reverse-links", action="store_true", help="the links are target-source")
    group.add_argument("--links-from-one", action="store_true", help="the links count from 1")


def text_paths(args: argparse.Namespace) -> tuple[str, str | None]:
    """Source and target, or a bitext and None."""
    if (args.source is None) != (args.target is None):
        raise SettingsError("give --source and --target, or --bitext alone")
    return (args.bitext, None) if args.source is None else (args.source, args.target)


def corpus_keywords(args: argparse.Namespace) -> dict[str, Any]:
    marks = ("parse", "spans", "scheme", "target_parse", "target_spans", "target_scheme")
    names = (*marks, "reverse_links", "links_from_one", "encoding")
    return {name: getattr(args, name, None) for name in names} | {"jobs": getattr(args, "jobs", 1)}


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add_encoding(parser)
    parser.add_argument(
        "--skip-faulty",
        action="store_true",
        help="skip and count sentences with faulty links, trees or spans, rather than stop",
    )


def fault_log(args: argparse.Namespace) -> Faults | None:
    """Where --skip-faulty counts the faults; without it, the first one is raised."""
    from hiero_adj.corpus import Faults

    return Faults() if args.skip_faulty else None


def load_corpus(args: argparse.Namespace, progress: Progress = silent) -> AnnotatedCorpus:
    from hiero_adj.syntax import read_annotated_corpus

    faults = fault_log(args)
    return read_annotated_corpus(
        *text_paths(args), args.align, **corpus_keywords(args), faults=faults, progress=progress
    )
