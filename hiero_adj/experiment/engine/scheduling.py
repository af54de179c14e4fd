"""Runs the stages that are not in the store, here or on an executor."""

from __future__ import annotations

import logging
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from pathlib import Path

from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.locks import Busy
from hiero_adj.experiment.engine.stage import Resources, Stage
from hiero_adj.experiment.engine.store import Store
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.progress import Progress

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
        group = _group(stage, pending, store)
        for built in store.build(group, resources, progress=progress, wait=wait):
            ran.append(built)
            _announce(built, store)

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
    running: dict[Future[list[bool]], list[Stage]] = {}
    try:
        while pending := [stage for stage in stages if not store.find(stage)]:
            taken = {None, *(store.name(stage) for group in running.values() for stage in group)}
            # Judged by one listing: a result that appears meanwhile would split a group.
            waiting = set(pending)
            free = [stage for stage in pending if waiting.isdisjoint(stage.needs())]
            while ready := [stage for stage in free if store.name(stage) not in taken]:
                group = _group(ready[0], ready, store)
                taken.update(map(store.name, group))
                for file in (file for stage in group for file in stage.files()):
                    if isinstance(file, Input):
                        file.fetched()  # workers often have no way out to the network
                running[executor.submit(_build, group, store.root, resources)] = group
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                _collect(future, running.pop(future), store, ran)
        for future in list(running):  # their folders appeared before their answers came
            _collect(future, running.pop(future), store, ran)
    finally:
        for future in running:
            future.cancel()
    return ran


def _group(first: Stage, pending: Sequence[Stage], store: Store) -> list[Stage]:
    """A stage, and those of its kind that can be built with it now."""
    group = {store.name(first): first}
    for stage in (stage for stage in pending if type(stage) is type(first)):
        if all(map(stage.goes_with, group.values())) and (name := store.name(stage)):
            group.setdefault(name, stage)
    return list(group.values())


def _collect(
    future: Future[list[bool]], group: list[Stage], store: Store, ran: list[Stage]
) -> None:
    for stage, was_run in zip(group, future.result(), strict=True):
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


def _build(group: list[Stage], root: Path, resources: Resources) -> list[bool]:
    """Whether each stage ran here. One that another run had taken is waited for."""
    store, ran = Store(root), set()
    while pending := [stage for stage in group if not store.find(stage)]:
        ran.update(store.build(pending, resources))
    return [stage in ran for stage in group]


def _announce(stage: Stage, store: Store) -> None:
    built = store[stage]
    outcome = stage.outcome(built.summary)
    logger.info(
        "%s%s (%.1f s, %.1f s of CPU, %d MB)",
        stage.title,
        f": {outcome}" if outcome else "",
        *(built.usage[name] for name in ("seconds", "cpu_seconds", "peak_megabytes")),
    )
