"""What people have in a run folder or an export stays, and a result follows all that made it."""

import json
import shutil
from pathlib import Path

import pytest

from hiero_adj import InputError
from hiero_adj.experiment import Experiment, Translator, load_config, opening
from hiero_adj.experiment.config.loading import write_config
from hiero_adj.experiment.exporting import Export
from hiero_adj.experiment.folder import RunFolder
from hiero_adj.experiment.migration import RUN_VERSION
from hiero_adj.experiment.results import resolved_config

STORED = Path(__file__).parents[1] / "compatibility/stored"


@pytest.fixture
def small(study, stages):
    study.base["evaluation"]["diagnosis"] = False
    study.base["defaults"]["tuning"] = {"runs": 0}
    study.again = lambda overrides=None, **rest: study.run(overrides, cache=stages, **rest)
    return study


def append(path, text):
    path.write_text(edited := path.read_text() + text)
    return edited


def test_other_systems_results_outlive_a_run_without_them(small, stages):
    small.again()
    before = small.results()
    Experiment(small.config, small.out, systems=["hiero"], cache=stages).run()
    assert Translator(small.out).name == "hiero" and Translator(small.out, "adj").name == "adj"
    small.again(systems={"other": {"policy": "hiero"}})
    assert before.items() < small.results().items()


@pytest.mark.parametrize(
    "name", ["systems/adj/weights.1", "report.tex", "config.resolved.yaml", "exports/adj/weights"]
)
def test_an_edit_stays_and_a_run_that_would_undo_it_is_refused(small, name):
    small.base["systems"]["adj"]["export"] = True
    small.again()
    edited = append(small.out / name, "\n")
    (small.out / "exports/adj/terms.tsv").write_text("mine")
    small.again()
    change = {"systems.adj.weights.Glue": 9}
    with pytest.raises(InputError, match="has changed since hiero-adj wrote it") as caught:
        small.again(change)
    assert Path(caught.value.path) == small.out / name
    assert (small.out / name).read_text() == edited
    (small.out / name).unlink()
    small.again(change)
    assert Translator(small.out, "adj").decoder.weights["Glue"] == 9
    assert (small.out / "exports/adj/terms.tsv").read_text() == "mine"


def test_the_resolved_config_can_be_edited_and_run(small, stages):
    small.again()
    path = small.out / "config.resolved.yaml"
    path.write_text(edited := "# mine\n" + path.read_text().replace("limit: 10", "limit: 11"))
    with pytest.raises(InputError, match="adj has changed since the run"):
        Translator(small.out, "adj")
    Experiment(load_config(path), small.out, cache=stages).run()
    assert path.read_text() == edited
    assert Translator(small.out, "adj").decoder.settings.pop_limit == 11


@pytest.mark.parametrize("raw", [False, True])
def test_a_resolved_config_gives_the_recipes_of_its_run(study, raw):
    """If it did not, a system that is as it was reported could not be exported."""
    systems = {
        "strong": {"policy": "adj", "preset": "strong"},
        "smooth": {"policy": "phrase", "smoothing": {}, "weights": {"Glue": 1}},
        "order": {"policy": "phrase", "preorder": True, "mbr": True},
        "labels": {"policy": "adj", "extraction": {"labels": "source"}, "clusters": {"size": 3}},
        "heir": {"policy": "adj", "weights_from": "labels", "tuning": {"runs": 0}},
    }
    if raw:
        study.base["prepare"] = {"source_language": "en", "target_language": "en"}
        study.base |= {"train": {"source": "train.en", "target": "train.ja"}}
        study.base |= {"tests": {"held": {"from_train": 5}}}
    planned = study.plan(systems=systems)
    resolved = resolved_config(planned.config, planned._trials)
    write_config(resolved, study.out / "config.resolved.yaml")
    for name in systems:
        again = opening._planned(RunFolder(study.out), name, {"version": RUN_VERSION})
        assert Export(again).recipe == planned._exports[name].recipe


def test_an_export_follows_the_weights_in_the_run_folder(small):
    small.again({"systems.adj.weights.Glue": 9})
    assert Translator(small.out, "adj").decoder.weights["Glue"] == 9
    path = small.out / "systems/adj/weights.1"
    path.write_text(path.read_text().replace("Glue 9", "Glue 8"))
    assert Translator(small.out, "adj").decoder.weights["Glue"] == 8


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_an_earlier_releases_files_are_kept_beside_the_new_ones(study, tmp_path, release):
    stored = shutil.copytree(STORED / release, tmp_path / "stored", symlinks=True)
    names = ["systems/adj/weights.1", "report.tex", "exports/adj/weights"]
    edited = [append(stored / "run" / name, "\n") for name in names]
    Experiment(stored / "config.yaml", stored / "run").run()
    Translator(stored / "run")
    assert [(stored / "run" / f"{name}.old").read_text() for name in names] == edited


def test_data_that_has_moved_must_still_be_the_runs(small, sample, tmp_path):
    old, new = shutil.copytree(sample, tmp_path / "old"), tmp_path / "new"
    small.again({"data": str(old)})
    old.rename(new)
    path = small.out / "config.resolved.yaml"
    path.write_text(path.read_text().replace(str(old), str(new)))
    (new / "train.ja").write_text("x " + (new / "train.ja").read_text())
    with pytest.raises(InputError, match=r"new/train\.ja: the file has changed"):
        Translator(small.out)


def test_a_grammars_note_is_part_of_it(small, tmp_path):
    (rules := tmp_path / "rules").write_text("[X] ||| a ||| b ||| EgivenF=1\n")
    systems = {"given": {"grammar": str(rules)}}
    assert small.again(systems=systems)["given"]["details"]["runs"][0]["decoding"]["test"]
    note = {"version": 1, "bytes": rules.stat().st_size, "long_range": True}
    (tmp_path / "rules.info.json").write_text(json.dumps(note))
    after = small.again(systems=systems)["given"]["details"]["runs"][0]["decoding"]["test"]
    assert after["max_span"] > 10


def test_an_export_follows_the_capitals_of_the_training_text(small, tmp_path):
    (tmp_path / "en").write_text("see london\nsee\nlondon\n")
    files = {"source": "en", "target": "fr"}
    sections = {
        "data": str(tmp_path),
        "prepare": {"source_language": "en", "target_language": "fr"},
        "train": files,
        "tune": None,
        "test": files,
        "systems": {"hiero": {"policy": "hiero"}},
    }
    for name in ("londres", "Londres"):
        (tmp_path / "fr").write_text(f"voir {name}\nvoir\n{name}\n")
        small.again(**sections)
        assert name in Translator(small.out).translate("see london")


def test_each_damaged_file_of_an_export_is_refused(small, tmp_path):
    system = {"policy": "phrase", "search": {"distortion_limit": 6}, "lexical_reordering": True}
    small.again(systems={"one": system | {"export": True}})
    copy = shutil.copytree(small.out / "exports/one", tmp_path / "copy")
    for name in ("grammar", "lm", "lexical_reordering", "weights"):
        whole = (copy / name).read_bytes()
        cut = whole[: whole.find(b"\n", len(whole) // 2) + 1]
        (copy / name).write_bytes(cut if name == "weights" else cut.ljust(len(whole), b"\0"))
        with pytest.raises(InputError, match=f"copy/{name}: the file is (damaged|cut short)"):
            Translator(copy)
        (copy / name).write_bytes(whole)
    assert Translator(copy).name == "one"
