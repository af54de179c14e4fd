"""Train the model of a feature, as an experiment does for the key of that name.

  hiero-adj train class_lm --target train.ja -o class_lm
  hiero-adj train jumps --source train.en --target train.ja --align train.align -o jumps

`hiero-adj train KIND --help` lists the options of each.
"""

import argparse
import logging
from dataclasses import replace
from pathlib import Path
from typing import cast

from hiero_adj.cli._corpus import (
    LINKS,
    OPTIONS,
    TARGET_MARKS,
    add_corpus_options,
    add_flags,
)
from hiero_adj.cli._options import add_jobs, add_memory, add_quiet, settings_from
from hiero_adj.cli._paths import Input, prefix_of
from hiero_adj.cli._progress import show_progress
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
            added = kinds.add_parser(key, help=kind.help, description=kind.help)
            configure_kind(added, key)
            add_quiet(added)


def configure_kind(parser: argparse.ArgumentParser, key: str) -> None:
    parser.set_defaults(kind=key)
    kind = cast(TrainedKind, FEATURE_KINDS[key])
    names = {field.name for field, _ in declared(kind.settings)}
    needs, roles = kind.needs(kind.settings()), kind.outputs(kind.settings())
    without = [*TARGET_MARKS, "spans", "scheme"]
    without += ["parse"] * (needs != "trees" and "parse" not in names)
    without += ["source", *LINKS] * (needs == "text")
    add_corpus_options(
        parser, without=without, required=["align", "parse"][: 1 + (needs == "trees")]
    )
    endings = [_ending(role) for role in roles]
    written = "writes " + " and ".join(f"MODEL{ending}" for ending in endings)
    add = parser.add_argument
    add("-o", "--output", type=prefix_of(*endings), required=True, metavar="MODEL", help=written)
    # `text` and `file` stand in for the corpus, and only in a config.
    add_flags(parser, names - {*OPTIONS, "text", "file"}, kind=kind.settings)
    if kind.filtered:
        only = "write only what occurs in these source texts; no value changes"
        add("--filter", type=Input, action="extend", nargs="+", metavar="TEXT", help=only)
    add_jobs(parser)
    if needs == "text":
        add_memory(parser)


def run(args: argparse.Namespace) -> None:
    kind, dataset = cast(TrainedKind, FEATURE_KINDS[args.kind]), settings_from(args, Dataset)
    given = argparse.Namespace(**vars(args) | {"parse": dataset.parse is not None})
    settings, spill = settings_from(given, kind.settings), getattr(args, "spill_folder", None)
    texts = getattr(args, "filter", None)
    with show_progress(args.quiet) as progress:
        training = Training(
            outputs={role: Path(args.output + _ending(role)) for role in kind.outputs(settings)},
            filter=texts and [read_text(path, encoding=args.encoding) for path in texts],
            jobs=args.jobs,
            memory=getattr(args, "memory", None),
            spill_folder=spill,
            progress=progress,
        )
        if kind.needs(settings) == "text":
            text = dataset.text("target", dataset.faults(), progress)
            text = text[dataset.rows(text)]
            if not len(text.words):
                raise InputError("the text is empty", path=text.path)
            training = replace(training, text=text)
        else:
            corpus, trees = dataset.read_with_trees(jobs=args.jobs, progress=progress)
            if corpus.skipped == len(corpus):
                raise InputError("no pair has links", path=args.align)
            training = replace(training, corpus=corpus, trees=trees)
        figures = kind.train(settings, training)
    logging.getLogger(__name__).info("Wrote %s: %s", args.output, kind.outcome(figures))


def _ending(role: str) -> str:
    return "" if role == "model" else f".{role}"
