"""Train the model of a feature, as an experiment does for the key of that name.

  hiero-adj train class_lm --target train.ja -o class_lm
  hiero-adj train jumps --source train.en --target train.ja --align train.align -o jumps

`hiero-adj train KIND --help` lists the options of each.
"""

import argparse
import logging
from pathlib import Path
from typing import cast

from hiero_adj.cli._corpus import LINKS, TARGET_MARKS, add_corpus_options
from hiero_adj.cli._options import add_jobs, add_memory, add_settings, settings_from
from hiero_adj.cli._paths import Input, prefix_of
from hiero_adj.cli._progress import running
from hiero_adj.corpus import read_text
from hiero_adj.features.kind import TrainedKind, Training
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.support.errors import InputError
from hiero_adj.support.settings import declared
from hiero_adj.syntax.dataset import Dataset


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(title="kinds", metavar="KIND", required=True)
    for key, kind in FEATURE_KINDS.items():
        if isinstance(kind, TrainedKind):
            configure_kind(kinds.add_parser(key, help=kind.help, description=kind.help), key)


def configure_kind(parser: argparse.ArgumentParser, key: str) -> None:
    parser.set_defaults(kind=key)
    kind = cast(TrainedKind, FEATURE_KINDS[key])
    names = {field.name for field, _ in declared(kind.settings)}
    needs, roles = kind.needs(kind.settings()), kind.outputs(kind.settings())
    without = [*TARGET_MARKS, "spans", "scheme"]
    without += ["parse"] * (needs != "trees" and "parse" not in names)
    without += ["source", *LINKS] * (needs == "text")
    required = ["align", "parse"] if needs == "trees" else ["align"]
    add_corpus_options(parser, without=without, required=required)
    endings = [_ending(role) for role in roles]
    written = "writes " + " and ".join(f"MODEL{ending}" for ending in endings)
    add = parser.add_argument
    add("-o", "--output", type=prefix_of(*endings), required=True, metavar="MODEL", help=written)
    # `text` and `file` stand in for the corpus, and only in a config.
    add_settings(parser, kind.settings, without=["parse", "text", "file"])
    if kind.filtered:
        only = "write only what occurs in these source texts; no value changes"
        add("--filter", type=Input, action="extend", nargs="+", metavar="TEXT", help=only)
    add_jobs(parser)
    if needs == "text":
        add_memory(parser)


def run(args: argparse.Namespace) -> None:
    kind, dataset = cast(TrainedKind, FEATURE_KINDS[args.kind]), settings_from(args, Dataset)
    given = argparse.Namespace(**vars(args) | {"parse": dataset.parse is not None})
    settings, texts = settings_from(given, kind.settings), getattr(args, "filter", None)
    outputs = {role: Path(args.output + _ending(role)) for role in kind.outputs(settings)}
    with running(args) as options:
        encoding, text, corpus, trees = options.pop("encoding"), None, None, None
        filter = texts and [read_text(path, encoding=encoding) for path in texts]
        if kind.needs(settings) == "text":
            text = dataset.text("target", dataset.faults(), options["progress"])
            text = text[dataset.rows(text)]
            if not len(text.words):
                raise InputError("the text is empty", path=text.path)
        else:
            corpus, trees = dataset.read_with_trees(**options)
            if corpus.skipped == len(corpus):
                raise InputError("no pair has links", path=args.align)
        training = Training(
            outputs=outputs, text=text, corpus=corpus, trees=trees, filter=filter, **options
        )
        figures = kind.train(settings, training)
    logging.getLogger(__name__).info("Wrote %s: %s", args.output, kind.outcome(figures))


def _ending(role: str) -> str:
    return "" if role == "model" else f".{role}"
