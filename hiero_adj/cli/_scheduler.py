"""The option that sends a command's work to a Dask cluster."""

import argparse
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext

from hiero_adj.support.cluster import connect


def add_scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="work on a Dask cluster that shares these files: tcp://HOST:PORT, or a scheduler file",
    )


def open_executor(args: argparse.Namespace) -> AbstractContextManager[Executor | None]:
    return nullcontext() if args.scheduler is None else connect(args.scheduler)
