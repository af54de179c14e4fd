"""A Dask cluster, seen as a standard executor."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from hiero_adj._version import __version__
from hiero_adj.errors import HieroAdjError, SettingsError
from hiero_adj.extras import import_extra

logger = logging.getLogger(__name__)


@contextmanager
def connect(address: str, *, timeout: float = 30) -> Iterator[Executor]:
    """An executor for the scheduler at ``address``, or for the one that a scheduler file names.

    The task of a worker that dies goes to another. Leaving the block cancels what has not started.
    """
    dask = import_extra("distributed", "a Dask scheduler")
    where: dict[str, Any] = {"scheduler_file" if os.path.isfile(address) else "address": address}
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("the address is empty")
        client = dask.Client(**where, timeout=timeout, set_as_default=False)
    except (OSError, ValueError, KeyError) as error:
        raise SettingsError(
            f"cannot reach a Dask scheduler at {address!r} ({error})",
            remedy="Give the address that `dask scheduler` prints, or its --scheduler-file.",
        ) from error
    with client:
        versions = client.run(_installed_version)
        if not versions:
            logger.info("The cluster has no workers yet; waiting for some.")
        for worker, version in versions.items():
            if version != __version__:
                raise SettingsError(
                    f"the worker {worker} has hiero-adj {version}, but this is {__version__}",
                    remedy="Start the workers from the same environment.",
                )
        try:
            # Tasks write files, so two calls with equal arguments are not one task.
            yield client.get_executor(pure=False)
        except dask.KilledWorker as error:
            raise HieroAdjError(
                f"every worker that tried the task {error.task} died",
                remedy="Give the workers more memory or time, and run the command again.",
            ) from error


def _installed_version() -> str:
    return __version__
