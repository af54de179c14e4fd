"""The option that sends a command's work to a Dask cluster."""

from __future__ import annotations

import argparse
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from concurrent.futures import Executor


def add_scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="work on a Dask cluster that shares these files: tcp://HOST:PORT, or a scheduler file",
    )


def open_executor(args: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    if args.scheduler is None:
        return nullcontext()
    from hiero_adj.experiment.engine.dask import connect

    return connect(args.scheduler)
