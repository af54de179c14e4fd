"""The step commands and `run` make one system, so they translate and tune alike."""

import shlex
from types import SimpleNamespace

import pytest

from hiero_adj import SettingsError
from hiero_adj.cli import main
from hiero_adj.decoding.weights import read_weights
from hiero_adj.report.report import Report
from tests.experiment.conftest import Study

TUNING = "--source tune.en --ref tune.ja --iterations 1 --nbest 10"
SYSTEMS = {
    "plain": {"policy": "adj"},
    "strong": {
        "preset": "strong",
        "jumps": {"parse": True},
        "search": {"pop_limit": 10},
        "tuning": {"iterations": 1},
    },
    "phrase": {
        "policy": "phrase",
        "search": {"distortion_limit": 6},
        "distortion_cost": True,
        "lexical_reordering": True,
    },
}
LEARNT = ("word_choice", "neighbours", "jumps", "dependent_order")
# The same systems as options, among files that are named as in an export.
OPTIONS = {
    "plain": "",
    "strong": "--max-span 100 --mbr --model class_lm class_lm class_lm.classes "
    + " ".join(f"--model {kind} {kind}" for kind in reversed(LEARNT)),
    "phrase": "--distortion-limit --distortion-cost --reordering-table lexical_reordering",
}
each_system = pytest.mark.parametrize("name", SYSTEMS)


@pytest.fixture(scope="module")
def run(sample, tmp_path_factory):
    """A finished run, whose sets are whole files, all parsed."""
    folder = tmp_path_factory.mktemp("steps")
    study = Study(folder, folder)
    for part, size in {"train": 150, "tune": 8, "test": 12}.items():
        ends = {"source": "en", "target": "ja", "parse": "en.conllu"}
        ends |= {"align": "align"} if part == "train" else {}
        study.base[part] = {key: f"{part}.{end}" for key, end in ends.items()}
        for key, name in study.base[part].items():
            gap = "\n\n" if key == "parse" else "\n"
            items = (sample / name).read_text().split(gap)[:size]
            (folder / name).write_text(gap.join(items) + gap)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Report, "html", lambda report: "")
        study.run({"defaults.export": True}, systems=SYSTEMS)
    return study


@pytest.fixture
def command(run, tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder of its own, with links to the run's data."""
    for path in run.folder.glob("t*.*"):
        (tmp_path / path.name).symlink_to(path)
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        found = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert found == status, err
        return SimpleNamespace(out=out, err=err)

    return call


def marks(name, part):
    return f"--parse {part}.en.conllu" if name == "strong" else ""


def translations(run, name):
    return (run.out / "systems" / name / "test.1.txt").read_text()


def by_options(run, name, folder):
    for path in (run.out / "exports" / name).iterdir():
        (folder / path.name).symlink_to(path)
    return f"--grammar grammar --lm lm --pop-limit 10 {OPTIONS[name]}"


@each_system
def test_decode_from_a_folder_repeats_the_runs_translations(run, command, name):
    for folder in (run.out / "exports" / name, f"{run.out} --system {name}"):
        # A system that reads no parse is not changed by one.
        for parse in {marks(name, "test"), "--parse test.en.conllu"}:
            found = command(f"decode --from {folder} -i test.en {parse}")
            assert found.out == translations(run, name)


@each_system
def test_decode_by_options_repeats_the_runs_translations(run, command, name, tmp_path):
    options = by_options(run, name, tmp_path)
    found = command(f"decode {options} --weights weights -i test.en {marks(name, 'test')}")
    assert found.out == translations(run, name)


@each_system
def test_tune_gives_the_runs_weights(run, command, name, tmp_path):
    expected = read_weights(run.out / "systems" / name / "weights.1")
    start = "flat"
    if name == "strong":
        (start,) = (
            path
            for path in run.out.glob("stages/start-weights-*/weights")
            if "Jumps" in read_weights(path)
        )
    for system in (
        f"--from {run.out} --system {name} --weights {start}",
        by_options(run, name, tmp_path) + f" --weights {start}" * (name == "strong"),
    ):
        command(f"tune {system} {TUNING} {marks(name, 'tune')} -o tuned")
        assert read_weights("tuned") == expected


def test_tune_from_a_folder_starts_from_its_weights(run, command):
    system = run.out / "exports/plain"
    command(f"tune --from {system} --source tune.en --ref tune.ja --iterations 0 -o kept")
    assert read_weights("kept") == read_weights(run.out / "systems/plain/weights.1")


@each_system
def test_explain_shows_the_runs_translation(run, command, name, tmp_path):
    sentence = (run.folder / "test.en").read_text().splitlines()[0]
    tree = (run.folder / "test.en.conllu").read_text().partition("\n\n")[0]
    (tmp_path / "one.en.conllu").write_text(f"{tree}\n")
    system = f"--from {run.out} --system {name} {marks(name, 'one')}"
    found = command(f'explain translation {system} "{sentence}"')
    assert translations(run, name).splitlines()[0] in found.out


def test_weights_whose_models_are_left_out_are_refused_but_may_force(run, command, tmp_path):
    by_options(run, "strong", tmp_path)
    options = "decode --grammar grammar --weights weights -i test.en"
    assert "ClassModel" in command(f"{options} --lm lm", status=2).err
    forced = command(f"{options} --force test.ja --parse test.en.conllu").out
    assert forced.strip()
    assert (
        forced == command("decode --from . -i test.en --force test.ja --parse test.en.conllu").out
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "--from"),
        ("--system plain", "--system needs --from"),
        ("--grammar test.en --model jump x", "Did you mean jumps"),
        ("--grammar test.en --model class_lm x", "class_lm MODEL CLASSES"),
    ],
)
def test_options_that_make_no_system_are_explained(command, options, message):
    assert message in command(f"decode {options} -i test.en", status=2).err


def test_a_preordered_system_reorders_its_input(study, stages, sample, cli):
    preorder = {"latent_splits": 2, "iterations": 2, "network_size": 8}
    systems = {"pre": {"policy": "phrase", "preorder": preorder, "tuning": {"runs": 0}}}
    study.run(systems=systems, cache=stages)
    text = "\n".join((sample / "test.en").read_text().splitlines()[:12])
    assert cli("decode", "--from", study.out, stdin=text).stdout == translations(study, "pre")


def test_a_system_inherits_only_the_weights_of_features_that_it_has(study, stages):
    rich = {"policy": "hiero", "jumps": True, "weights": {"Glue": -3}}
    systems = {"rich": rich, "poor": {"policy": "hiero", "weights_from": "rich"}}
    study.run({"defaults.tuning.runs": 0}, systems=systems, cache=stages)
    weights = read_weights(study.out / "systems/poor/weights.1")
    assert weights["Glue"] == -3 and "Jumps" not in weights


def test_a_configs_weight_that_no_feature_has_is_refused_before_any_work(study):
    with pytest.raises(SettingsError, match=r"systems\.mine: there is a weight for Jumps"):
        study.plan(systems={"mine": {"policy": "hiero", "weights": {"Jumps": 1}}})


def test_the_step_commands_alone_build_the_system_that_run_does(run, command):
    corpus = "--source train.en --target train.ja --align train.align --parse train.en.conllu"
    limits = "--loose --whole-counts --singleton-threshold 0.007"
    command(f"extract {corpus} --policy adj {limits} -o grammar")
    command("lm --text train.ja --order 5 -o lm")
    command("train class_lm --target train.ja -o class_lm")
    for kind in LEARNT:
        command(f"train {kind} {corpus} -o {kind}")
    system = f"--grammar grammar --lm lm --pop-limit 10 {OPTIONS['strong']}"
    weights = run.out / "systems/strong/weights.1"
    found = command(f"decode {system} --weights {weights} -i test.en --parse test.en.conllu")
    assert found.out == translations(run, "strong")
