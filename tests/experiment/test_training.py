"""One declaration gives the flags and the keys, so commands and runs learn the same models."""

import pytest

from hiero_adj.cli import main
from hiero_adj.experiment.config.schema import Config, System
from hiero_adj.experiment.config.sets import TrainingSet
from hiero_adj.features.kind import TrainedKind
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.support.errors import InputError
from hiero_adj.support.settings import declared
from hiero_adj.syntax import Dataset

UNTUNED = {"defaults.tuning.runs": 0, "evaluation.diagnosis": False}
PAIRS = "--source train.en --target train.ja --align train.align"
KINDS = {
    "lm": ({"order": 3}, "--target train.ja --order 3"),
    "class_lm": ({"classes": 9, "prune": [0, 1]}, "--target train.ja --classes 9 --prune 0 1"),
    "word_choice": ({"parse": True}, f"{PAIRS} --parse train.en.conllu"),
    "neighbours": (True, PAIRS),
    "jumps": (True, PAIRS),
    "dependent_order": (True, f"{PAIRS} --parse train.en.conllu"),
    "lexical_reordering": (
        {"smoothing": 2.0, "max_phrase_length": 3},
        f"{PAIRS} --smoothing 2 --max-phrase-length 3",
    ),
}


def test_the_command_trains_the_very_models_of_a_run(study, sample, stages, monkeypatch):
    assert set(KINDS) == {key for key, k in FEATURE_KINDS.items() if isinstance(k, TrainedKind)}
    system = {"policy": "phrase", "search": {"distortion_limit": 3}, "export": True}
    system |= {key: settings for key, (settings, _) in KINDS.items()}
    overrides = UNTUNED | {"train.skip": 5, "test.head": 2, "test.parse": "test.en.conllu"}
    study.run(overrides, cache=stages, systems={"all": system})
    made = study.folder / "made"
    made.mkdir()
    monkeypatch.chdir(sample)
    for key, (_, flags) in KINDS.items():
        rows = ["--skip", "5", "--head", "150"]
        assert main(["train", key, *flags.split(), *rows, "-o", str(made / key)]) == 0
    assert {path.name for path in made.iterdir()} == {*KINDS, "class_lm.classes"}
    for path in made.iterdir():
        assert path.read_bytes() == (study.out / "exports/all" / path.name).read_bytes(), path.name


def test_every_option_of_a_dataset_is_a_key():
    keys = {*TrainingSet.model_fields, *System.model_fields, *Config.model_fields}
    assert {field.name for field, _ in declared(Dataset)} <= keys


def test_links_of_another_convention_give_the_same_results(study, sample):
    def turned(link):
        return "-".join(str(int(place) + 1) for place in reversed(link.split("-")))

    lines = (sample / "train.align").read_text().splitlines()
    other = study.folder / "other.align"
    other.write_text(
        "".join(" ".join(map(turned, line.split())) + "\n" for line in lines), "utf-16"
    )
    sections = {"systems": {"hiero": {"policy": "hiero"}}, "test": {"from_train": 3}}
    study.run(UNTUNED, **sections)
    keys = {"train.align": str(other), "train.reverse_links": True, "train.links_from_one": True}
    study.run(UNTUNED | keys, out=study.folder / "other", **sections)
    assert study.results(study.folder / "other") == study.results()


def test_a_convention_without_links_is_refused(study):
    with pytest.raises(InputError, match="align"):
        study.plan({"test.reverse_links": True})
