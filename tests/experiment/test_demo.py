import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from hiero_adj.cli.demo import write_demo
from hiero_adj.corpus import sample


@pytest.fixture(scope="module")
def demo(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder, cli("demo", "--out", folder).stdout


def test_demo_reports_tuned_systems_and_says_what_its_sample_is(demo):
    folder, output = demo
    systems = json.loads((folder / "run/report.json").read_text())["test_sets"][0]["systems"]
    assert list(systems) == ["hiero", "adj", "hiero-or-adj"]
    for system in systems.values():
        bleu = system["scores"]["BLEU"]["mean"]
        assert bleu > 40 and f"{bleu:.2f}" in output
        assert system["tuning_curves"]
    assert "not quality" in output
    assert "<svg" in (folder / "run/report.html").read_text()


def test_a_dry_run_lists_what_a_new_system_needs(demo, cli):
    arguments = "demo.yaml", "--out", "run", "--dry-run", "--set", "systems.con.policy=con"
    listed = cli("run", *arguments, "--systems", "con", cwd=demo[0]).stdout.splitlines()
    assert "cached  read test" in listed
    kinds = [line.split()[2] for line in listed if line.startswith("to run")]
    assert kinds == ["extract", *["tune", "translate", "score"] * 3, "derive", "diagnose"]


def test_the_api_pages_example_runs(demo):
    page = (Path(__file__).parents[2] / "docs/api.md").read_text()
    example = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=demo[0])
    assert float(printed) > 40


def test_the_demo_keeps_files_that_were_edited(tmp_path, monkeypatch):
    monkeypatch.setattr(sample, "SIZES", {"train": 2})
    write_demo(tmp_path)
    (tmp_path / "train.en").write_text("mine\n")
    write_demo(tmp_path)
    assert (tmp_path / "train.en").read_text() == "mine\n"
