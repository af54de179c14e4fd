import json
from collections import Counter
from pathlib import Path

import pytest

from hiero_adj.grammar import load_grammar
from hiero_adj.support.errors import InputError
from hiero_adj.syntax import dataset

UNTUNED = {"hiero": {"policy": "hiero", "tuning": {"runs": 0}}}


def stage_folder(study, title):
    stages = json.loads((study.out / "run.json").read_text())["stages"]
    return study.out / "stages" / next(each["folder"] for each in stages if each["title"] == title)


def lines(path):
    return path.read_text().splitlines()


def rules(system):
    return sorted(map(repr, load_grammar(system / "grammar")))


@pytest.fixture
def small(study, sample):
    """The sample's first 120 pairs, with copies of the sources of 20 and the targets of 20 more."""
    en, ja, align = (lines(sample / f"train.{end}")[:120] for end in ("en", "ja", "align"))
    files = {
        "source": en + en[:20] + [f"other {n}" for n in range(20)],
        "target": ja + [f"hoka {n}" for n in range(20)] + ja[20:40],
        "align": align + ["0-0"] * 40,
    }
    for key, content in files.items():
        (study.folder / key).write_text("\n".join(content) + "\n")
    study.base["train"] = {key: str(study.folder / key) for key in files}
    return files


def test_held_out_pairs_have_no_duplicates_and_train_nothing(study, small):
    study.run(tests={"held": {"from_train": 30}}, tune={"from_train": 10}, systems=UNTUNED)
    test, tune = (stage_folder(study, f"read {name}") for name in ("held", "tune"))
    held = [int(number) - 1 for part in (test, tune) for number in lines(part / "numbers")]
    assert len(set(held)) == 40
    for key, name in {"source": "source", "target": "reference.1", "align": "links"}.items():
        got = [sorted(line.split()) for line in lines(test / name)]
        assert got == [sorted(small[key][place].split()) for place in held[:30]]
    for side in ("source", "target"):
        assert {Counter(small[side])[small[side][place]] for place in held} == {1}

    # The same sets as files, and a corpus without them, give the same models.
    for key, content in small.items():
        kept = [line for place, line in enumerate(content) if place not in held]
        (study.folder / key).write_text("\n".join(kept) + "\n")
    test, tune = (
        {"source": str(part / "source"), "target": str(part / "reference.1")}
        for part in (test, tune)
    )
    study.run(tests={"held": test}, tune=tune, systems=UNTUNED, out=study.folder / "by-hand")
    ours, theirs = (out / "systems/hiero" for out in (study.out, study.folder / "by-hand"))
    assert (ours / "lm").read_bytes() == (theirs / "lm").read_bytes()
    assert rules(ours) == rules(theirs) != []


def test_held_out_pairs_bring_their_parses_and_stay_the_same_for_any_head(study):
    guided = {"adj": {"policy": "adj", "guided": True}}
    sets = {"test": {"from_train": 12, "max_length": 14}, "tune": {"from_train": 5}}
    drawn = []
    for head in (100, 150):
        systems = study.run({"train.head": head}, systems=guided, **sets)
        model = stage_folder(study, "estimate a 3-gram model of train") / "stage.json"
        assert json.loads(model.read_text())["summary"]["sentences"] == head
        assert "tau" in systems["adj"]["scores"]
        drawn.append(lines(stage_folder(study, "read test") / "source"))
    assert drawn[0] == drawn[1] and max(len(line.split()) for line in drawn[0]) <= 14
    assert len(lines(stage_folder(study, "annotate test") / "spans")) == 12


def test_faulty_training_pairs_are_skipped_in_a_held_out_set_too(study, small):
    (study.folder / "align").write_text("\n".join(["99-99", *small["align"][1:]]) + "\n")
    assert study.run(test={"from_train": 5}, skip_faulty=True, systems=UNTUNED)["hiero"]["rules"]


def test_asking_for_too_many_pairs_says_how_many_there_are(study, small):
    with pytest.raises(InputError, match=r"asks for 100 pairs, but only \d\d of the 160"):
        study.run(test={"from_train": 100}, systems=UNTUNED)


def test_a_set_is_files_or_from_train(study):
    with pytest.raises(InputError, match="give from_train or source, not both"):
        study.plan({"test.from_train": 5})


def test_the_aligner_links_only_the_pairs_in_use(study, caplog):
    del study.base["train"]["align"], study.base["tune"]
    prepare = {"source_language": "en", "target_language": "ja"}
    study.run(prepare=prepare, test={"from_train": 5}, systems=UNTUNED)
    assert sum(map(bool, lines(stage_folder(study, "align train") / "links"))) == 155
    assert sum(map(bool, lines(stage_folder(study, "read test") / "links"))) == 5
    assert "without links" not in caplog.text


def test_each_training_file_is_read_once_and_decoders_read_none(study, monkeypatch):
    read = []
    for real in (dataset.read_text, dataset.read_links, dataset.annotate, dataset.read_parse):

        def counted(path, *args, real=real, **options):
            read.append((real.__name__, Path(path).name))
            return real(path, *args, **options)

        monkeypatch.setattr(dataset, real.__name__, counted)
    system = {"policy": "adj", "guided": True, "jumps": {"parse": True}}
    sets = {"test": {"from_train": 6}, "tune": {"from_train": 5}, "systems": {"adj": system}}
    study.run(**sets)
    assert len(read) == len(set(read)) == 5
    study.run({"defaults.search.pop_limit": 11}, **sets)
    assert study.ran()[0] == "tune adj" and len(read) == 5
