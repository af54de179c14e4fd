"""The flags of a `Dataset`, for every command that reads a corpus."""

import argparse
from collections.abc import Collection
from typing import TYPE_CHECKING

from hiero_adj.cli._options import add_settings, settings_from
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax.settings import DatasetSettings

if TYPE_CHECKING:
    from hiero_adj.syntax.dataset import AnnotatedCorpus

TEXTS = ("source", "target", "bitext")
LINKS = ("align", "reverse_links", "links_from_one")
MARKS = ("parse", "spans", "scheme")
TARGET_MARKS = ("target_parse", "target_spans", "target_scheme")


def add_flags(
    group: argparse._ActionsContainer, names: Collection[str], required: Collection[str] = ()
) -> None:
    add_settings(group, DatasetSettings, only=names, required=required)


def add_corpus_options(
    parser: argparse.ArgumentParser,
    *,
    without: Collection[str] = (),
    required: Collection[str] = ("align",),
) -> None:
    group = parser.add_argument_group("corpus (files may be compressed, or pipes)")
    add_settings(group, DatasetSettings, without=without, required=required)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, ("encoding", "skip_faulty"))


def load_corpus(args: argparse.Namespace, progress: Progress = silent) -> "AnnotatedCorpus":
    from hiero_adj.syntax.dataset import Dataset  # here, so that --help is quick

    return settings_from(args, Dataset).read(jobs=getattr(args, "jobs", 1), progress=progress)
