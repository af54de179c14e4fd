import json

import pytest
import yaml

from hiero_adj.corpus.sample import write_sample
from hiero_adj.experiment import Experiment, load_config
from hiero_adj.report.report import Report


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    write_sample(folder)
    return folder


@pytest.fixture(scope="session")
def stages(tmp_path_factory):
    """A cache for the tests that do not look at what was cached."""
    return tmp_path_factory.mktemp("stages")


class Study:
    """A small config in a folder of its own. Keyword arguments replace its top-level keys."""

    def __init__(self, folder, data):
        self.folder, self.out, self.config = folder, folder / "out", folder / "config.yaml"
        files = {"source": "train.en", "target": "train.ja", "align": "train.align"}
        self.base = {
            "data": str(data),
            "train": files | {"parse": "train.en.conllu", "head": 150},
            "tune": {"source": "tune.en", "target": "tune.ja", "head": 8, "max_length": 14},
            "test": {"source": "test.en", "target": "test.ja", "head": 12},
            "evaluation": {"metrics": ["bleu"], "trials": 20, "samples": 20},
            "defaults": {
                "lm": {"order": 3},
                "search": {"pop_limit": 10},
                "tuning": {"runs": 1, "iterations": 1, "nbest": 10},
            },
            "systems": {"hiero": {"policy": "hiero"}, "adj": {"policy": "adj"}},
        }

    def write(self, **sections):
        self.config.write_text(yaml.safe_dump(self.base | sections, sort_keys=False))
        return self.config

    def plan(self, overrides=None, *, out=None, cache=None, **sections):
        config = load_config(self.write(**sections), overrides)
        return Experiment(config, out or self.out, cache=cache)

    def run(self, overrides=None, *, jobs=1, **options):
        """The report's systems on the first test set."""
        return self.plan(overrides, **options).run(jobs=jobs).data["test_sets"][0]["systems"]

    def ran(self, out=None):
        record = json.loads(((out or self.out) / "run.json").read_text())
        return [stage["title"] for stage in record["stages"] if not stage["cached"]]

    def tables(self, heading):
        """The rows of each of the report's further tables, by column."""
        tables = json.loads((self.out / "report.json").read_text())["tables"][heading]
        return [[dict(zip(t["header"], row, strict=True)) for row in t["rows"]] for t in tables]

    def results(self, out=None):
        """The bytes of every grammar, model, weights file and translation."""
        files = ((out or self.out) / "systems").glob("*/*")
        found = {f"{path.parent.name}/{path.name}": path.read_bytes() for path in files}
        assert found
        return found

    def fatal_policy(self):
        """A policy that kills its own process when it is first used, and leaves a file `died`."""
        (self.folder / "fatal.py").write_text(
            "import os, pathlib, signal\n"
            "def short(span):\n"
            "    global mark\n"
            "    if mark and not mark.exists():\n"
            "        mark.touch()\n"
            "        os.kill(os.getpid(), signal.SIGKILL)\n"
            "    mark = None\n"
            "    return span.end - span.start <= 6\n"
            "mark = pathlib.Path(__file__).with_name('died')\n"
        )
        return f"{self.folder / 'fatal.py'}:short"


@pytest.fixture
def study(tmp_path, sample, monkeypatch):
    # Drawing the charts takes longer than all the stages. The demo's test draws them.
    monkeypatch.setattr(Report, "html", lambda report: "")
    return Study(tmp_path, sample)
