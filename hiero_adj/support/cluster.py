"""A Dask cluster, seen as a standard executor."""

from __future__ import annotations

import json
import logging
import os
import re
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hiero_adj._version import __version__
from hiero_adj.support.errors import HieroAdjError, SettingsError
from hiero_adj.support.extras import import_extra

logger = logging.getLogger(__name__)

_ADDRESS = re.compile(r"\w+://.*|[^/]*:\d+")
_SECONDS_BETWEEN_LOOKS = 0.2
_SECONDS_FOR_A_TRY = 5


@contextmanager
def connect(address: str, *, timeout: float = 30, security: Any = None) -> Iterator[Executor]:
    """An executor for the scheduler at ``address``, or for the one that a scheduler file names.

    A scheduler that is still starting, and its file, are awaited for ``timeout`` seconds. The task
    of a worker that dies goes to another. Leaving the block cancels what has not started.
    ``security`` is Dask's ``Security``, for TLS; by default Dask's own configuration gives it.
    """
    dask = import_extra("distributed", "a Dask scheduler")
    client = _client(dask, address, timeout, security)
    with _quiet_once_cut_off(client), client:
        try:
            _require_same_version(client)
            # Tasks write files, so two calls with equal arguments are not one task.
            yield client.get_executor(pure=False)
        except dask.KilledWorker as error:
            raise HieroAdjError(
                f"every worker that tried the task {error.task} died",
                remedy="Give the workers more memory or time, and run the command again.",
            ) from error
        except HieroAdjError:
            raise
        except Exception as error:
            if any(map(_lacks_package, (error, error.__cause__))):
                raise SettingsError(
                    f"the Dask scheduler at {address}, or a worker, cannot import hiero-adj",
                    remedy="Start the scheduler and the workers from the same environment as this.",
                ) from error
            # Dask's error depends on what the client was doing when the connection went.
            lost = isinstance(error, CancelledError | dask.comm.CommClosedError)
            if not lost and client.status == "running":
                raise
            raise HieroAdjError(
                f"the Dask scheduler at {address} has stopped, or has dropped the work",
                remedy="Start it and its workers again, then run the command again.",
            ) from error


def _client(dask: Any, address: str, timeout: float, security: Any) -> Any:
    """A file is read anew for each try, since one that a killed scheduler left may be replaced."""
    if not address.strip():  # Dask would start a cluster of its own
        raise _unreachable(address, "the address is empty")
    is_file = os.path.exists(address) or not _ADDRESS.fullmatch(address)
    deadline = time.monotonic() + timeout
    if is_file and not os.path.exists(address):
        logger.info("Waiting up to %g s for the scheduler file %s", timeout, address)
    options = {"security": security, "set_as_default": False}
    while True:
        try:
            if not is_file:
                return dask.Client(address, timeout=timeout, **options)
            seconds = min(timeout, _SECONDS_FOR_A_TRY)
            return dask.Client(_address_in(address), timeout=seconds, **options)
        except TypeError as error:  # Dask's word for a tls:// address without certificates
            remedy = "Give --tls-ca-file, --tls-cert and --tls-key."
            raise SettingsError(f"the scheduler at {address} needs TLS", remedy=remedy) from error
        except (OSError, ValueError, RuntimeError) as error:
            if not is_file or time.monotonic() >= deadline:
                raise _unreachable(address, str(error)) from error
        time.sleep(_SECONDS_BETWEEN_LOOKS)


@contextmanager
def _quiet_once_cut_off(client: Any) -> Iterator[None]:
    """Dask logs tracebacks while it tries to reach a dead scheduler, and when it is stopped."""

    def connected(record: logging.LogRecord) -> bool:
        return bool(client.status == "running")

    def never(record: logging.LogRecord) -> bool:
        return False

    # The second tells of a closed connection before the client knows of it.
    filters = {"distributed.client": connected, "distributed.batched": never}
    for name, allowed in filters.items():
        logging.getLogger(name).addFilter(allowed)
    try:
        yield
    finally:
        for name, allowed in filters.items():
            logging.getLogger(name).removeFilter(allowed)


def _address_in(path: str) -> str:
    if not os.path.isfile(path):
        raise ValueError("there is no such file, and it is not HOST:PORT")
    try:
        address = json.loads(Path(path).read_bytes())["address"]
        if _ADDRESS.fullmatch(address):
            return str(address)
    except (ValueError, LookupError, TypeError, RecursionError):
        pass
    raise ValueError("the file names no scheduler")


def _lacks_package(error: BaseException | None) -> bool:
    return isinstance(error, ModuleNotFoundError) and error.name == "hiero_adj"


def _unreachable(address: str, cause: str) -> SettingsError:
    return SettingsError(
        f"cannot reach a Dask scheduler at {address!r} ({cause})",
        remedy="Give the address that `dask scheduler` prints, or its --scheduler-file.",
    )


def _require_same_version(client: Any) -> None:
    versions = client.run(_installed_version)
    if not versions:
        logger.info("The cluster has no workers yet; waiting for some.")
    for worker, version in versions.items():
        if version != __version__:
            raise SettingsError(
                f"the worker {worker} has hiero-adj {version}, but this is {__version__}",
                remedy="Start the workers from the same environment.",
            )


def _installed_version() -> str:
    return __version__
