"""Runs the stages that are not in the store, here or on an executor."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextvars import copy_context
from pathlib import Path

from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.locks import Busy
from hiero_adj.experiment.engine.stage import Resources, Stage
from hiero_adj.experiment.engine.store import Store
from hiero_adj.experiment.engine.usage import cpu_seconds, held_bytes
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.memory import default_memory, usable_cores
from hiero_adj.support.parallel import Stopped
from hiero_adj.support.progress import Progress, current_task

logger = logging.getLogger(__name__)

VISIBLE_WITHIN_SECONDS = 90
SECONDS_BETWEEN_LOOKS = 0.25
_SECONDS_TO_STOP = 3
_LEAST_MEMORY = 256 << 20


def build_here(
    stages: Sequence[Stage], store: Store, resources: Resources, progress: Progress
) -> list[Stage]:
    """Build stages in order, and return those that ran.

    While those that are running leave a core idle, and memory allows, the next starts beside them.
    A stage that another process is building is put off, so two runs on one store share the work.
    """
    ran: list[Stage] = []
    taken: set[Stage] = set()  # by another process
    local = _Threads(store, resources, progress)
    try:
        while (pending := [stage for stage in stages if not store.find(stage)]) or local.running:
            ready = _ready(pending, [group for group, _ in local.running.values()], store)
            if free := [stage for stage in ready if stage not in taken]:
                ready = free
            elif local.running:
                ready = []
            else:
                logger.info("%s: waiting for another run", ready[0].title)
            group = _group(ready[0], ready, store) if ready else []
            if group and (share := local.await_room(is_last=len(group) == len(ready))):
                local.start(group, share, wait=not free)
            elif not group:
                wait(local.running, return_when=FIRST_COMPLETED)
            for future in [future for future in local.running if future.done()]:
                group, _ = local.running.pop(future)
                if isinstance(future.exception(), Busy):
                    taken.add(group[0])
                    continue
                for stage in future.result():
                    ran.append(stage)
                    _announce(stage, store)
    finally:
        local.stop()
    return ran


class _Threads:
    """The groups of stages that run in this process, each with the memory that it may use."""

    def __init__(self, store: Store, resources: Resources, progress: Progress) -> None:
        self.running: dict[Future[list[Stage]], tuple[list[Stage], int]] = {}
        self._store, self._progress = store, progress
        self._jobs, self._memory = resources.jobs, resources.memory or default_memory()
        self._stopped, self._drawing = False, threading.Lock()

    def await_room(self, *, is_last: bool) -> Resources | None:
        """What one more group may have; None if one that is running ends before there is room.

        It gets half of the memory that is left, so that another can follow.
        """
        left = self._memory - sum(memory for _, memory in self.running.values())
        alone = self._jobs == 1 or (is_last and not self.running) or left < 2 * _LEAST_MEMORY
        memory = left if alone else left // 2
        while self.running:
            wall, cpu = time.monotonic(), cpu_seconds()
            if wait(self.running, SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done:
                return None
            idle = round(self._jobs - (cpu_seconds() - cpu) / (time.monotonic() - wall))
            # Decoders take what they need, so a newcomer is expected to be like the others.
            held, count = held_bytes(), len(self.running)
            fits = max(_LEAST_MEMORY, held // count) <= memory <= self._memory - held
            if idle > 0 and count < self._jobs and fits:
                # Where the cores are all ours, spare threads are of use once the others end.
                return Resources(self._jobs if self._jobs >= usable_cores() else idle, memory)
        return Resources(self._jobs, memory)

    def start(self, group: list[Stage], share: Resources, *, wait: bool) -> None:
        future: Future[list[Stage]] = Future()

        def build() -> None:
            current_task.set(group[0].title if self._jobs > 1 else "")
            try:
                future.set_result(self._store.build(group, share, progress=self._told, wait=wait))
            except BaseException as error:
                future.set_exception(error)

        self.running[future] = group, share.memory or 0
        if self._jobs == 1:
            copy_context().run(build)
        else:  # a daemon, since Ctrl-C reaches only this thread
            threading.Thread(target=copy_context().run, args=[build], daemon=True).start()

    def stop(self) -> None:
        """A stage ends when it next reports progress."""
        self._stopped = True
        wait(self.running, _SECONDS_TO_STOP)

    def _told(self, task: str, done: int, total: int | None) -> None:
        if self._stopped:
            raise Stopped
        with self._drawing:
            self._progress(task, done, total)


def build_on(
    executor: Executor, stages: Sequence[Stage], store: Store, resources: Resources
) -> list[Stage]:
    """Submit each stage as soon as those that it needs are built. Workers share the store."""
    ran: list[Stage] = []
    running: dict[Future[list[bool]], list[Stage]] = {}
    try:
        while pending := [stage for stage in stages if not store.find(stage)]:
            while ready := _ready(pending, list(running.values()), store):
                group = _group(ready[0], ready, store)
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


def _ready(pending: Sequence[Stage], running: list[list[Stage]], store: Store) -> list[Stage]:
    """Judged by one listing: a result that came meanwhile would split a group."""
    taken, waiting = {store.name(stage) for group in running for stage in group}, set(pending)
    free = (stage for stage in pending if waiting.isdisjoint(stage.needs()))
    return [stage for stage in free if store.name(stage) not in taken]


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
        "%s%s (%.1f s, %.1f s of CPU, %d MB%s)",
        stage.title,
        f": {outcome}" if outcome else "",
        *(built.usage[name] for name in ("seconds", "cpu_seconds", "peak_megabytes")),
        ", shared with other stages" if built.usage.get("side_by_side") else "",
    )
