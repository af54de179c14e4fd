"""Stages go side by side while cores are idle and memory allows, with the same results."""

import os
import threading
import time

import pytest

from hiero_adj.experiment.engine import scheduling
from hiero_adj.experiment.engine.stage import Resources
from hiero_adj.experiment.engine.store import Store
from hiero_adj.support.progress import silent

GB = 1 << 30


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    monkeypatch.setattr(scheduling, "SECONDS_BETWEEN_LOOKS", 0.002)
    monkeypatch.setattr(scheduling, "cpu_seconds", lambda: 0)
    monkeypatch.setattr(scheduling, "held_bytes", lambda: 0)


def build(folder, act, count, resources):
    def idle(work, number):
        act(number, work)
        work.report(memory=work.memory)

    stages = [Store(folder).add(str(number), idle, number) for number in range(count)]
    scheduling.build_here(stages, resources, silent)
    return stages


def test_idle_cores_get_stages_which_share_the_memory(tmp_path):
    meeting = threading.Barrier(3, timeout=30)
    built = build(tmp_path, lambda *_: meeting.wait(), 3, Resources(3, 8 * GB))
    assert sum(each.summary["memory"] for each in built) <= 8 * GB
    assert all(each.usage["side_by_side"] for each in built)


@pytest.mark.parametrize("lacking", ["jobs", "idle cores", "memory", "free memory"])
def test_without_room_they_take_turns(tmp_path, monkeypatch, lacking):
    if lacking == "idle cores":
        monkeypatch.setattr(scheduling, "cpu_seconds", lambda: 99 * time.monotonic())
    if lacking == "free memory":
        monkeypatch.setattr(scheduling, "held_bytes", lambda: 7 * GB)
    resources = Resources(1 if lacking == "jobs" else 2, GB // 4 if lacking == "memory" else 8 * GB)
    built = build(tmp_path, lambda *_: time.sleep(0.05), 3, resources)
    assert not any("side_by_side" in each.usage for each in built)


def test_a_failure_stops_the_others_and_leaves_nothing(tmp_path):
    def act(number, work):
        while number == 0:
            work.progress("waiting", 0, None)
            time.sleep(0.01)
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        build(tmp_path, act, 2, Resources(2, 8 * GB))
    assert os.listdir(tmp_path) == [".locks"]


def test_a_study_has_the_results_that_it_has_in_turns(study, tmp_path):
    runs = {"defaults.tuning.runs": 3}
    study.plan(runs).run(jobs=4, memory=64 * GB)
    assert '"side_by_side": true' in (study.out / "run.json").read_text()
    study.run(runs, out=tmp_path / "in turns")
    assert study.results() == study.results(tmp_path / "in turns")
