"""Runs the stages that are not in the store, here or on an executor."""

from __future__ import annotations

import logging
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from pathlib import Path

from hiero_adj.errors import SettingsError
from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.locks import Busy
from hiero_adj.experiment.engine.stage import Resources, Stage
from hiero_adj.experiment.engine.store import Store
from hiero_adj.progress import Progress

logger = logging.getLogger(__name__)

VISIBLE_WITHIN_SECONDS = 90


def build_here(
    stages: Sequence[Stage], store: Store, resources: Resources, progress: Progress
) -> list[Stage]:
    """Build stages in order, and return those that ran.

    A stage that another process is building is put off, so two runs on one store share the work.
    """
    ran: list[Stage] = []

    def build(stage: Stage, *, wait: bool) -> None:
        def titled(task: str, done: int, total: int | None) -> None:
            progress(f"{stage.title}: {task}", done, total)

        if store.build(stage, resources, progress=titled, wait=wait):
            ran.append(stage)
            _announce(stage, store)

    while pending := [stage for stage in stages if not store.find(stage)]:
        for stage in filter(store.name, pending):
            try:
                build(stage, wait=False)
                break
            except Busy:
                continue
        else:
            logger.info("%s: waiting for another run", pending[0].title)
            build(pending[0], wait=True)
    return ran


def build_on(
    executor: Executor, stages: Sequence[Stage], store: Store, resources: Resources
) -> list[Stage]:
    """Submit each stage as soon as those that it needs are built. Workers share the store."""
    ran: list[Stage] = []
    running: dict[Future[bool], Stage] = {}
    try:
        while pending := [stage for stage in stages if not store.find(stage)]:
            taken = {store.name(stage) for stage in running.values()}
            for stage in pending:
                if (name := store.name(stage)) and name not in taken:
                    taken.add(name)
                    for file in stage.files():
                        if isinstance(file, Input):
                            file.fetched()  # workers often have no way out to the network
                    running[executor.submit(_build, stage, store.root, resources)] = stage
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                _collect(future, running.pop(future), store, ran)
        for future in list(running):  # their folders appeared before their answers came
            _collect(future, running.pop(future), store, ran)
    finally:
        for future in running:
            future.cancel()
    return ran


def _collect(future: Future[bool], stage: Stage, store: Store, ran: list[Stage]) -> None:
    was_run = future.result()
    # A network file system may go on saying that the folder is missing, from its cache.
    deadline = time.monotonic() + VISIBLE_WITHIN_SECONDS
    while not store.find(stage):
        if time.monotonic() > deadline:
            raise SettingsError(
                f"a worker finished '{stage.title}', but its result is not in {store.root}",
                remedy="Put the run folder on a file system that the workers share.",
            )
        time.sleep(1)
    if was_run:
        ran.append(stage)
        _announce(stage, store)


def _build(stage: Stage, root: Path, resources: Resources) -> bool:
    return Store(root).build(stage, resources)


def _announce(stage: Stage, store: Store) -> None:
    built = store[stage]
    outcome = stage.outcome(built.summary)
    logger.info(
        "%s%s (%.1f s, %.1f s of CPU, %d MB)",
        stage.title,
        f": {outcome}" if outcome else "",
        *(built.usage[name] for name in ("seconds", "cpu_seconds", "peak_megabytes")),
    )
