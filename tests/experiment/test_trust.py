"""A folder's code runs only if it is trusted, and the modules that it imports count as its code."""

import json
import py_compile
import shutil
import sys

import pytest

from hiero_adj import InputError
from hiero_adj.experiment import Translator
from hiero_adj.support.programs import Program
from hiero_adj.support.trust import admit_pipeline, named_by_a_folder

FEATURE = """\
import pathlib
from hiero_adj.features import SpanFeature
import sizes
pathlib.Path({mark!r}).touch()
class Width(SpanFeature):
    names = ("Width",)
    start_weights = {{"Width": sizes.WEIGHT}}
    def score(self, matches):
        return matches.span.length * 0.0
"""


@pytest.fixture
def as_user(tmp_path, monkeypatch):
    def become(name):
        monkeypatch.setenv("HIERO_ADJ_CACHE", str(tmp_path / "homes" / name))

    become("author")
    return become


@pytest.fixture
def authored(study, stages, as_user, tmp_path):
    """Runs a system with a feature file. The file leaves `mark` whenever it is run."""
    (tmp_path / "mine.py").write_text(FEATURE.format(mark=str(tmp_path / "mark")))
    (tmp_path / "sizes.py").write_text("WEIGHT = 2.0\n")
    study.base["evaluation"]["diagnosis"] = False

    def run(**keys):
        system = {"policy": "hiero", "features": f"{tmp_path}/mine.py:Width", "tuning": {"runs": 0}}
        study.run(systems={"mine": system | keys}, cache=stages)
        (tmp_path / "mark").unlink()
        return study.out

    return run


@pytest.mark.parametrize("exported", [False, True])
def test_a_strangers_code_runs_only_when_asked_to(authored, as_user, tmp_path, exported):
    folder = authored(export=exported)
    as_user("stranger")
    with pytest.raises(InputError, match=r"mine\.py: .*--trust-code"):
        Translator(folder)
    assert not (tmp_path / "mark").exists()
    assert Translator(folder, trust_code=True).decoder.weights["Width"] == 2
    with pytest.raises(InputError, match="--trust-code"):
        Translator(folder)
    as_user("author")
    assert Translator(folder).name == "mine"


@pytest.mark.parametrize("command", ["translate", "decode --from"])
def test_the_commands_take_the_flag(authored, as_user, cli, command):
    folder = authored(export=True)
    as_user("stranger")
    assert "--trust-code" in cli(*command.split(), folder, stdin="a\n", status=2).stderr
    assert cli(*command.split(), folder, "--trust-code", stdin="a\n").stdout


def test_a_module_is_keyed_exported_and_trusted_with_its_file(authored, tmp_path):
    authored(export=True)
    (tmp_path / "sizes.py").write_text("WEIGHT = 3.0\n")
    moved = shutil.move(authored(export=True) / "exports/mine", tmp_path / "elsewhere")
    (tmp_path / "sizes.py").unlink()
    assert Translator(moved).decoder.weights["Width"] == 3
    (moved / "features.code/sizes.py").write_text("raise SystemExit\n")
    with pytest.raises(InputError, match=r"sizes\.py: .*--trust-code"):
        Translator(moved)


def test_exporting_runs_no_metric(study, stages, as_user, tmp_path):
    study.run({"defaults.tuning.runs": 0}, cache=stages)
    path = study.out / "config.resolved.yaml"
    metrics = "- bleu\n  - gone.py:Metric\n  - {name: other, command: gone}"
    path.write_text(path.read_text().replace("- bleu", metrics))
    assert "gone.py" in path.read_text() and Translator(study.out, "adj").name == "adj"


def test_a_pipeline_in_a_folder_is_code(as_user, tmp_path):
    (folder := tmp_path / "pipeline").mkdir()
    (folder / "config.cfg").write_text("[nlp]")
    for model in (str(folder), "pytest"):
        with named_by_a_folder(False), pytest.raises(InputError, match="--trust-code"):
            admit_pipeline(model)
    admit_pipeline(str(folder))
    with named_by_a_folder(False):
        admit_pipeline(str(folder))


def write(folder, **files):
    for name, text in files.items():
        path = folder / name.replace("__", "/", 1).replace("_py", ".py")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return folder / "main.py"


MAIN = """\
import importlib, json, pathlib, sys
here = pathlib.Path(__file__).parent
sys.path.insert(0, str(here / "lib"))
words = (here / "words").read_text()
named = importlib.import_module("nam" + "ed")
def value():
    from kit import late
    return late.VALUE + named.VALUE + words
"""


def program(folder, value):
    files = {"lib__named_py": "VALUE = '+'", "kit__late_py": "from .deep import VALUE"}
    return write(folder, main_py=MAIN, words="w", kit__deep_py=f"VALUE = {value!r}", **files)


def test_all_that_a_file_imports_or_reads_is_listed_and_kept_to_itself(as_user, tmp_path):
    search = list(sys.path)
    first, second = (Program(program(tmp_path / name, name)) for name in "ab")
    values = [each.run()["value"] for each in (first, second)]
    assert [value() for value in values * 2] == ["a+w", "b+w"] * 2
    assert {*first.files} == {"words", "named.py", "lib/named.py", "kit/late.py", "kit/deep.py"}
    assert sys.path == search and "kit" not in sys.modules


def test_installed_packages_are_not_the_files_own(as_user, tmp_path, monkeypatch):
    path = write(tmp_path, main_py="import vendored", deps__vendored_py="")
    monkeypatch.syspath_prepend(tmp_path / "deps")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "deps"))
    assert list(Program(path).files) == ["vendored.py"]
    (tmp_path / "deps/vendored-1.dist-info").mkdir()
    assert not Program(path).files


def test_nothing_planted_beside_a_trusted_file_is_run(as_user, tmp_path):
    Program(path := program(tmp_path / "a", "a")).run()
    planted = write(tmp_path, main_py="VALUE = 'planted'")
    cached = tmp_path / f"a/kit/__pycache__/deep.{sys.implementation.cache_tag}.pyc"
    unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
    py_compile.compile(planted, cached, invalidation_mode=unchecked)
    with named_by_a_folder(False):
        assert Program(path).run()["value"]() == "a+w"
        shutil.copy(planted, tmp_path / "a/lib/named.py")
        with pytest.raises(InputError, match=r"named\.py: .*--trust-code"):
            Program(path).run()


@pytest.mark.parametrize(
    "change",
    [
        {"files": {"py": "features.code/../../../../mine.py"}},
        {"options": {"name": "/other.py:Width"}},
    ],
)
def test_a_record_names_no_code_but_its_own_files(authored, change):
    path = authored(export=True) / "exports/mine/system.json"
    record = json.loads(path.read_text())
    record["features"][1] |= change
    path.write_text(json.dumps(record))
    with pytest.raises(InputError, match="not its own"):
        Translator(path.parent)
