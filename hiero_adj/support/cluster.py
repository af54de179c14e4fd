"""A Dask cluster, seen as a standard executor."""

from __future__ import annotations

import json
import logging
import os
import re
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import ExitStack, contextmanager, suppress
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
    remedy = "Give the address that `dask scheduler` prints, or its --scheduler-file."
    if not address.strip():
        raise SettingsError("the Dask scheduler's address is empty", remedy=remedy)
    is_file = os.path.exists(address) or not _ADDRESS.fullmatch(address)
    deadline = time.monotonic() + timeout
    if is_file and not os.path.exists(address):
        logger.info("Waiting up to %g s for the scheduler file %s", timeout, address)
    while True:
        try:
            found = _address_in(address) if is_file else address
            seconds = min(timeout, _SECONDS_FOR_A_TRY) if is_file else timeout
            return dask.Client(found, timeout=seconds, security=security, set_as_default=False)
        except TypeError as error:  # Dask's word for a tls:// address without certificates
            remedy = "Give --tls-ca-file, --tls-cert and --tls-key."
            raise SettingsError(f"the scheduler at {address} needs TLS", remedy=remedy) from error
        except (OSError, ValueError, RuntimeError) as error:
            if not is_file or time.monotonic() >= deadline:
                cause = f"cannot reach a Dask scheduler at {address!r} ({error})"
                raise SettingsError(cause, remedy=remedy) from error
        time.sleep(_SECONDS_BETWEEN_LOOKS)


@contextmanager
def _quiet_once_cut_off(client: Any) -> Iterator[None]:
    """Dask logs tracebacks while it tries to reach a dead scheduler, and when it is stopped."""
    # The second tells of a closed connection before the client knows of it.
    own, batched = map(logging.getLogger, ["distributed.client", "distributed.batched"])

    def allowed(record: logging.LogRecord) -> bool:
        return record.name == own.name and client.status == "running"

    with ExitStack() as stack:
        for each in (own, batched):
            each.addFilter(allowed)
            stack.callback(each.removeFilter, allowed)
        yield


def _address_in(path: str) -> str:
    if not os.path.isfile(path):
        raise ValueError("there is no such file, and it is not HOST:PORT")
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        if found := _ADDRESS.fullmatch(json.loads(Path(path).read_bytes())["address"]):
            return found[0]
    raise ValueError("the file names no scheduler")


def _lacks_package(error: BaseException | None) -> bool:
    return isinstance(error, ModuleNotFoundError) and error.name == "hiero_adj"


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
