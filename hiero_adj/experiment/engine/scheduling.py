"""Runs the stages that are not in the store, here or on an executor."""

from __future__ import annotations

import logging
import os
import threading
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextvars import copy_context

from hiero_adj.experiment.engine.stage import Resources, Stage
from hiero_adj.experiment.engine.store import build
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files.locks import Busy
from hiero_adj.support.memory import default_memory, usable_cores
from hiero_adj.support.parallel import Stopped
from hiero_adj.support.progress import Progress, current_task
from hiero_adj.support.usage import cpu_seconds, held_bytes

logger = logging.getLogger(__name__)

VISIBLE_WITHIN_SECONDS = 90
SECONDS_BETWEEN_LOOKS = 0.25
_SECONDS_TO_STOP = 3
_LEAST_MEMORY = 256 << 20


def build_here(stages: Sequence[Stage], resources: Resources, progress: Progress) -> list[Stage]:
    """Build stages in order, and return those that ran.

    While those that are running leave a core idle, and memory allows, the next starts beside them.
    A stage that another process is building is put off, so two runs on one store share the work.
    """
    ran: list[Stage] = []
    taken: set[Stage] = set()  # by another process
    local = _Threads(resources, progress)
    try:
        while (pending := unbuilt(stages)) or local.running:
            ready = _ready(pending, [group for group, _ in local.running.values()])
            if free := [stage for stage in ready if stage not in taken]:
                ready = free
            elif local.running:
                ready = []
            else:
                logger.info("%s: waiting for another run", ready[0].title)
            group = _group(ready) if ready else []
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
                    _announce(stage)
    finally:
        local.stop()
    return ran


class _Threads:
    """The groups of stages that run in this process, each with the memory that it may use."""

    def __init__(self, resources: Resources, progress: Progress) -> None:
        self.running: dict[Future[list[Stage]], tuple[list[Stage], int]] = {}
        self._jobs, self._memory = resources.jobs, resources.memory or default_memory()
        self._progress, self._stopped, self._drawing = progress, False, threading.Lock()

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

        def run() -> None:
            current_task.set(group[0].title if self._jobs > 1 else "")
            try:
                future.set_result(build(group, share, progress=self._told, wait=wait))
            except BaseException as error:
                future.set_exception(error)

        self.running[future] = group, share.memory or 0
        if self._jobs == 1:
            copy_context().run(run)
        else:  # a daemon, since Ctrl-C reaches only this thread
            threading.Thread(target=copy_context().run, args=[run], daemon=True).start()

    def stop(self) -> None:
        """A stage ends when it next reports progress."""
        self._stopped = True
        wait(self.running, _SECONDS_TO_STOP)

    def _told(self, task: str, done: int, total: int | None) -> None:
        if self._stopped:
            raise Stopped
        with self._drawing:
            self._progress(task, done, total)


def build_on(executor: Executor, stages: Sequence[Stage], resources: Resources) -> list[Stage]:
    """Submit each stage as soon as those that it needs are built. Workers share the store."""
    ran: list[Stage] = []
    running: dict[Future[list[bool]], list[Stage]] = {}
    try:
        # A stage's folder may appear before its answer comes.
        while (pending := unbuilt(stages)) or running:
            while ready := _ready(pending, running.values()):
                group = _group(ready)
                for file in (file for stage in group for file in stage.files):
                    os.fspath(file)  # this downloads it: workers often cannot reach the network
                running[executor.submit(_build_on_worker, group, resources)] = group
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                for stage, was_run in zip(running.pop(future), future.result(), strict=True):
                    _await_folder(stage)
                    if was_run:
                        ran.append(stage)
                        _announce(stage)
    finally:
        for future in running:
            future.cancel()
    return ran


def unbuilt(stages: Iterable[Stage]) -> list[Stage]:
    return [stage for stage in stages if not stage.is_built()]


def _ready(pending: Sequence[Stage], running: Iterable[list[Stage]]) -> list[Stage]:
    """Judged by one listing: a result that came meanwhile would split a group."""
    taken, waiting = {stage.name() for group in running for stage in group}, set(pending)
    free = (stage for stage in pending if waiting.isdisjoint(stage.needs))
    return [stage for stage in free if stage.name() not in taken]


def _group(ready: Sequence[Stage]) -> list[Stage]:
    """The first stage, and those of its batch that can be built with it."""
    group = {ready[0].name(): ready[0]}
    for stage in (each for each in ready if each.job and each.function is ready[0].function):
        if all(stage.job.goes_with(other.job) for other in group.values()):
            group.setdefault(stage.name(), stage)
    return list(group.values())


def _build_on_worker(group: list[Stage], resources: Resources) -> list[bool]:
    """Whether each stage ran here. One that another run had taken is waited for."""
    ran = set()
    while pending := unbuilt(group):
        ran.update(build(pending, resources))
    return [stage in ran for stage in group]


def _await_folder(stage: Stage) -> None:
    """A network file system may go on saying that the folder is missing, from its cache."""
    deadline = time.monotonic() + VISIBLE_WITHIN_SECONDS
    while not stage.is_built():
        if time.monotonic() > deadline:
            raise SettingsError(
                f"a worker finished '{stage.title}', but its result is not in {stage.root}",
                remedy="Put the run folder on a file system that the workers share.",
            )
        time.sleep(1)


def _announce(stage: Stage) -> None:
    usage = stage.usage
    logger.info(
        "%s (%.1f s, %.1f s of CPU, %d MB%s)",
        stage.headline,
        *(usage[name] for name in ("seconds", "cpu_seconds", "peak_megabytes")),
        ", shared with other stages" if usage.get("side_by_side") else "",
    )
