"""The flags of a `Dataset`, for every command that reads a corpus."""

import argparse
from collections.abc import Collection

from hiero_adj.cli._options import add_settings, settings_from
from hiero_adj.cli._paths import Input
from hiero_adj.corpus import Faults
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.settings import declared
from hiero_adj.syntax.dataset import AnnotatedCorpus, Dataset

OPTIONS = tuple(field.name for field, _ in declared(Dataset))
TEXTS = ("source", "target", "bitext")
LINKS = ("align", "reverse_links", "links_from_one")
READING = ("encoding", "skip_faulty")
MARKS = ("parse", "spans", "scheme")
TARGET_MARKS = ("target_parse", "target_spans", "target_scheme")


def add_flags(
    group: argparse._ActionsContainer,
    names: Collection[str],
    *,
    kind: type = Dataset,
    required: Collection[str] = (),
) -> None:
    """Flags for these settings. The files among them are checked before the command starts."""
    known = len(group._actions)
    add_settings(group, kind, without=[f.name for f, _ in declared(kind) if f.name not in names])
    for action in group._actions[known:]:
        action.required = action.dest in required
        if action.metavar == "FILE":
            action.type = Input


def add_corpus_options(
    parser: argparse.ArgumentParser,
    *,
    without: Collection[str] = (),
    required: Collection[str] = ("align",),
) -> None:
    group = parser.add_argument_group("corpus (files may be compressed, or pipes)")
    add_flags(group, set(OPTIONS) - set(without), required=required)


def load_corpus(args: argparse.Namespace, progress: Progress = silent) -> AnnotatedCorpus:
    return settings_from(args, Dataset).read(jobs=getattr(args, "jobs", 1), progress=progress)


def fault_log(args: argparse.Namespace) -> Faults | None:
    return Dataset(skip_faulty=args.skip_faulty).faults()


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, READING)
