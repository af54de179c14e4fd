import gzip
import hashlib
import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from hiero_adj import InputError
from hiero_adj.experiment import Experiment, runner
from hiero_adj.experiment.stages.models import Extraction
from hiero_adj.extraction import Extractor
from hiero_adj.support.files.locks import locked


def command(study, out, *options):
    return [sys.executable, "-m", "hiero_adj", "run", study.config, "--out", out, "-j1", *options]


def test_only_what_a_change_affects_is_run_again(study):
    assert not any(step.cached for step in study.plan().steps())
    assert not study.out.exists()
    study.run()
    assert all(step.cached for step in study.plan().steps())
    study.run(
        {"title": "Other", "defaults.search.rule_limit": 50, "systems.hiero.scheme": "ud"}, jobs=2
    )
    assert study.ran() == []

    study.run({"systems.con.policy": "con"})
    assert study.ran()[:2] == ["extract con", "tune con"]
    assert all("con" in title for title in study.ran())

    study.run({"systems.adj.tuning.runs": 2})
    assert study.ran()[0] == "tune adj, run 2"
    assert all("adj, run 2" in title for title in study.ran())
    assert (study.out / "systems/con/weights.1").exists()

    study.run({"systems.adj.search.max_span": 5})
    assert study.ran()[0] == "tune adj"


def test_files_are_known_by_content_and_equal_results_end_the_rerun(study, sample, tmp_path):
    study.run()
    moved = shutil.copytree(sample, tmp_path / "moved")
    study.run({"data": str(moved)})
    assert study.ran() == []

    (moved / "train.align").write_bytes(gzip.compress((sample / "train.align").read_bytes()))
    study.run({"data": str(moved)})
    assert study.ran() == ["extract hiero", "extract adj"]

    (moved / "test.ja").write_text("x " + (sample / "test.ja").read_text())
    study.run({"data": str(moved)})
    kinds = {title.split()[0] for title in study.ran()}
    # The oracle needs forests, so the set is translated again.
    assert kinds == {"read", "count", "translate", "score", "derive", "diagnose"}


def test_a_stage_with_a_lost_or_edited_file_is_built_again(study):
    study.run()
    before = study.results()
    (study.out / "systems/adj/grammar").resolve().unlink()
    weights = next((study.out / "stages").glob("tune-*/weights"))
    weights.write_text(weights.read_text().replace("Glue", "Glux"))
    study.run()
    assert len(study.ran()) == 2
    assert study.results() == before


def test_the_folder_records_its_origin_and_can_be_moved_and_repeated(study, sample, tmp_path):
    study.run({"seed": 5, "systems.adj.tuning.runs": 2})
    record = json.loads((study.out / "run.json").read_text())
    digest = hashlib.sha256((sample / "train.en").read_bytes()).hexdigest()
    assert record["inputs"][str(sample / "train.en")] == digest
    assert (record["seeds"]["tune adj, run 1"], record["seeds"]["tune adj, run 2"]) == (5, 6)
    assert {"hiero-adj", "python", "sacrebleu"} <= set(record["versions"])
    assert all(
        stage["peak_megabytes"] > 10 and "cpu_seconds" in stage for stage in record["stages"]
    )

    before = study.results()
    moved = study.out.rename(tmp_path / "moved")
    assert study.results(moved) == before
    Experiment(moved / "config.resolved.yaml", moved).run()
    assert study.ran(moved) == []

    (moved / "run.json").write_text(json.dumps(record | {"version": 3}))
    with pytest.raises(InputError, match="Upgrade"):
        study.plan(out=moved)


def test_a_folder_with_someone_elses_report_is_left_alone(study):
    study.out.mkdir()
    (study.out / "report.tex").write_text("mine")
    with pytest.raises(InputError, match="would be overwritten"):
        study.run()
    assert (study.out / "report.tex").read_text() == "mine"


def test_a_killed_run_resumes_to_the_same_results(study, tmp_path):
    systems = {"hiero": {"policy": "hiero"}, "short": {"policy": study.fatal_policy()}}
    study.write(systems=systems)
    assert subprocess.run(command(study, study.out, "-q")).returncode == -signal.SIGKILL
    assert list(study.out.glob("stages/.*.partial"))
    study.run(systems=systems)
    assert study.ran()[0] == "extract hiero" and "extract short" in study.ran()
    assert not list(study.out.glob("stages/.*.partial"))
    study.run(systems=systems, out=tmp_path / "unbroken", jobs=2)
    assert study.results() == study.results(tmp_path / "unbroken")


def test_a_run_that_cannot_write_says_so_and_resumes(study, tmp_path, stages):
    study.write()
    stopped = subprocess.run(
        command(study, study.out, "-q"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert stopped.returncode == 2 and "File too large" in stopped.stderr
    assert not list(study.out.glob("stages/.*.partial"))
    study.run()
    assert "read test" not in study.ran()
    study.run(out=tmp_path / "unbroken", cache=stages)
    assert study.results() == study.results(tmp_path / "unbroken")


def test_two_runs_on_one_folder_build_each_stage_once(study, tmp_path, stages):
    study.write()
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    runs = [subprocess.Popen(command(study, study.out), **options) for _ in range(2)]
    log = "".join(run.communicate()[1] for run in runs)
    assert [run.returncode for run in runs] == [0, 0], log
    assert log.count("s of CPU") == len(list(study.out.glob("stages/*/stage.json")))
    study.run(out=tmp_path / "alone", cache=stages)
    assert study.results() == study.results(tmp_path / "alone")


def test_a_stage_that_is_taken_is_put_off(study):
    study.run()
    taken = (study.out / "systems/hiero/grammar").resolve().parent
    for folder in (taken, (study.out / "systems/adj/grammar").resolve().parent):
        shutil.rmtree(folder)
    experiment, other_done = study.plan(), threading.Event()

    def watch(task, done, total):
        if task.startswith("extract adj"):
            other_done.set()

    thread = threading.Thread(target=experiment.run, kwargs={"progress": watch})
    with locked(study.out / "stages/.locks" / taken.name):
        thread.start()
        assert other_done.wait(120)
        assert not taken.exists()
    thread.join()
    assert study.ran() == ["extract hiero", "extract adj"]


def test_a_file_that_changes_during_a_run_is_not_cached_under_its_old_hash(study, sample, tmp_path):
    copy = shutil.copy(sample / "test.ja", tmp_path)
    experiment = study.plan({"test.target": copy})
    (tmp_path / "test.ja").write_text("x " + (sample / "test.ja").read_text())
    with pytest.raises(InputError, match="changed during the run"):
        experiment.run()


def test_a_pipe_counts_as_its_content(study, sample, tmp_path, stages):
    study.run(cache=stages)
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[(sample / "train.ja").read_bytes()]).start()
    study.run({"train.target": str(pipe)}, cache=stages)
    assert study.ran() == []


def test_grammars_are_extracted_together_with_the_bytes_that_they_have_alone(
    study, tmp_path, monkeypatch
):
    systems = {
        "hiero": {"policy": "hiero"},
        "short": {"policy": "adj", "extraction": {"max_source_symbols": 3}},
        "adj": {"policy": "adj", "extraction": {"adjunct_features": True}},
        "con": {"policy": "con"},
    }
    options = {"systems": systems, "overrides": {"defaults.tuning.runs": 0}}
    calls, extract_all = [], Extractor.extract_all

    def noted(extractor, requests, **rest):
        calls.append([str(request.policy) for request in requests])
        return extract_all(extractor, requests, **rest)

    def summaries(out):
        folders = ((out / "systems" / name / "grammar").resolve().parent for name in systems)
        return [json.loads((folder / "stage.json").read_text())["summary"] for folder in folders]

    monkeypatch.setattr(Extractor, "extract_all", noted)
    study.run(**options)
    assert calls == [["hiero", "adj", "con"], ["adj"]]
    with ThreadPoolExecutor(1) as executor:
        study.plan(out=tmp_path / "tasks", **options).run(executor=executor)
    assert calls[2:] == calls[:2]
    monkeypatch.setattr(Extraction, "goes_with", lambda stage, other: False)
    study.run(out=tmp_path / "alone", **options)
    assert len(calls) == 8
    assert study.results() == study.results(tmp_path / "alone") == study.results(tmp_path / "tasks")
    assert summaries(study.out) == summaries(tmp_path / "alone")


def test_a_report_is_drawn_again_only_if_it_could_differ(study, stages, monkeypatch):
    drawn, gather = [], runner.gather_report
    monkeypatch.setattr(runner, "gather_report", lambda *given: drawn.append(1) or gather(*given))
    first = study.plan(cache=stages).run()
    again = study.plan(cache=stages).run()
    assert len(drawn) == 1 and study.ran() == []
    assert (json.dumps(again.data), again.text()) == (json.dumps(first.data), first.text())

    before = study.results()
    (study.out / "systems/adj/test.1.txt").unlink()
    study.run(cache=stages)
    assert study.results() == before
    (study.out / "report.tex").unlink()
    study.run(cache=stages)
    assert (study.out / "report.tex").exists()
    assert study.plan({"title": "Other"}, cache=stages).run().data["title"] == "Other"
    assert len(drawn) == 4


def test_a_parser_that_is_retrained_in_place_parses_again(study, tmp_path):
    (pipeline := tmp_path / "pipeline").mkdir()
    study.base["prepare"] = {"source_language": "en", "target_language": "en"}
    study.base["prepare"]["source_model"] = str(pipeline)
    study.base["train"] = {"source": "train.en", "target": "train.ja"}
    recipes = []
    for weights in "old", "newer", "old":
        (pipeline / "model").write_text(weights)
        recipes.append(study.plan()._exports["adj"].recipe)
    assert recipes[0] == recipes[2] != recipes[1]
