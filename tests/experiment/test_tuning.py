import json
import pickle

import pytest

from hiero_adj.decoding import DEFAULT_WEIGHTS
from hiero_adj.decoding.weights import FLAT_WEIGHTS
from hiero_adj.experiment import load_config
from hiero_adj.experiment.stages.tuning import SharedTask
from hiero_adj.tuning.task import Task


def history(study, run=1):
    return json.loads((study.out / "systems" / "adj" / f"tuning.{run}.json").read_text())


def adj(**keys):
    return {"adj": {"policy": "adj", **keys}}


@pytest.mark.parametrize("optimiser", ["risk", "mira"])
def test_runs_share_iteration_0_and_each_gives_what_it_gives_alone(study, monkeypatch, optimiser):
    numbers, decode = [], Task.nbest

    def counted(task, weights, number):
        numbers.append(number)
        return decode(task, weights, number)

    monkeypatch.setattr(Task, "nbest", counted)
    study.run(systems=adj(tuning={"runs": 3, "optimiser": optimiser}))
    assert numbers == [0, 1, 1, 1]
    third = history(study, 3)
    assert third["history"][1] != history(study, 2)["history"][1]
    study.out = study.folder / "alone"
    study.run(systems=adj(tuning={"seed": 2, "optimiser": optimiser}))
    assert history(study) == third


def test_a_task_is_not_sent_to_workers():
    assert pickle.loads(pickle.dumps(SharedTask(2, task=object()))) == SharedTask(2)


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ({}, FLAT_WEIGHTS),
        ({"tuning": {"epochs": 30}}, DEFAULT_WEIGHTS),
        ({"tuning": {"fixed": ["Glue"]}}, DEFAULT_WEIGHTS),
        ({"tuning": {"epochs": 30}, "weights": "flat"}, FLAT_WEIGHTS),
    ],
)
def test_the_start_is_flat_where_tuning_forgets_it(study, stages, keys, start):
    study.run(systems=adj(**keys), cache=stages)
    weights = history(study)["history"][0]["weights"]
    assert weights == {name: start.get(name, 0) for name in weights}


@pytest.mark.parametrize(("tuning", "method"), [({}, "risk"), ({"step": 0.01}, "mira")])
def test_a_resolved_config_keeps_its_optimiser(study, stages, tuning, method):
    study.run(systems=adj(tuning=tuning), cache=stages)
    assert load_config(study.out / "config.resolved.yaml").systems["adj"].tuning.optimiser == method


@pytest.mark.parametrize(
    ("systems", "runs"),
    [
        ("{a: {}}", [1]),
        ("{a: {}, b: {tuning: {runs: 1}}, c: {tuning: {seed: 5}}}", [3, 1, 3]),
        ("{a: {}, b: {report: false}}", [1, 1]),
    ],
)
def test_systems_that_are_compared_have_three_runs(tmp_path, systems, runs):
    sets = "".join(f"{name}: {{source: s, target: t}}\n" for name in ("tune", "test"))
    train = "train: {source: s, target: t, align: a}\ndefaults: {policy: hiero}\n"
    (tmp_path / "study.yaml").write_text(f"{train}{sets}systems: {systems}\n")
    config = load_config(tmp_path / "study.yaml")
    assert [system.tuning.runs for system in config.systems.values()] == runs
