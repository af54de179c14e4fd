import json
import logging
import re
import shutil
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from hiero_adj import HieroAdjError, InputError, SettingsError, estimate_lm
from hiero_adj.cli import main
from hiero_adj.experiment import connect
from tests.clusters import local_cluster


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with local_cluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster


def test_a_run_that_loses_a_worker_equals_a_local_one(study, cluster, tmp_path):
    systems = {
        "adj": {"policy": "adj", "tuning": {"runs": 2}},
        "short": {"policy": study.fatal_policy()},
    }
    config = study.write(systems=systems)
    arguments = [config, "--out", study.out, "--scheduler", cluster.scheduler_address, "-j1"]
    assert main(["run", *map(str, arguments)]) == 0
    assert (tmp_path / "died").exists()
    study.run(systems=systems, out=tmp_path / "local")
    assert study.results() == study.results(tmp_path / "local")


def test_extract_and_decode_give_the_local_results(sample, cluster, tmp_path, capsys):
    (tmp_path / "dask.json").write_text(json.dumps({"address": cluster.scheduler_address}))
    (tmp_path / "input").write_text("".join((sample / "test.en").read_text().splitlines(True)[:40]))
    estimate_lm(sample / "train.ja", tmp_path / "lm", order=2)
    corpus = ["--source", sample / "train.en", "--target", sample / "train.ja"]
    corpus += ["--align", sample / "train.align", "--filter", tmp_path / "input"]
    results = []
    for name, where in {"here": [], "there": ["--scheduler", tmp_path / "dask.json"]}.items():
        models = ["--grammar", tmp_path / name, "--lm", tmp_path / "lm", "--pop-limit", 10]
        for words in (
            ["extract", *corpus, "-o", tmp_path / name],
            ["decode", *models, "-i", tmp_path / "input"],
        ):
            assert main(list(map(str, words + where))) == 0
        results.append(((tmp_path / name).read_bytes(), capsys.readouterr().out))
    assert results[0] == results[1] and results[0][1].count("\n") == 40


def test_a_fault_found_by_a_worker_keeps_its_file_and_line(study, cluster):
    with connect(cluster.scheduler_address) as executor, pytest.raises(InputError) as caught:
        study.plan({"test.target": "tune.ja"}).run(executor=executor)
    assert caught.value.path.endswith("tune.ja") and caught.value.line == 101


def test_a_scheduler_that_does_not_answer_is_explained():
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(SettingsError, match="cannot reach"), connect(address, timeout=0.2):
            pass


def test_a_scheduler_file_is_awaited_until_it_is_whole(cluster, tmp_path):
    file = tmp_path / "dask.json"
    threading.Timer(0.1, file.write_text, ['{"addr']).start()
    threading.Timer(0.5, file.write_text, [f'{{"address": "{cluster.scheduler_address}"}}']).start()
    with connect(str(file)) as executor:
        assert executor.submit(abs, -2).result() == 2


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), ("[]", "names no scheduler"), ('{"address": ""}', "names no")],
)
def test_a_scheduler_file_that_never_comes_right_is_explained(tmp_path, content, cause):
    file = tmp_path / "dask.json"
    if content:
        file.write_text(content)
    with pytest.raises(SettingsError, match=cause), connect(str(file), timeout=0.1):
        pass


def test_a_scheduler_that_is_killed_is_named_without_tracebacks(tmp_path, caplog, monkeypatch):
    file = str(tmp_path / "dask.json")
    monkeypatch.setattr(logging.getLogger("distributed"), "propagate", True)
    command = [sys.executable, "-m", "distributed.cli.dask_scheduler", "--scheduler-file", file]
    command += ["--host=127.0.0.1", "--port=0", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as scheduler:
        try:
            with (
                pytest.raises(HieroAdjError, match=r"dask\.json has stopped"),
                connect(file, timeout=120) as executor,
            ):
                waiting = executor.submit(abs, -2)
                scheduler.kill()
                waiting.result()
        finally:
            scheduler.kill()
    assert "Traceback" not in caplog.text


def test_an_error_in_a_task_is_not_blamed_on_the_scheduler(cluster):
    with pytest.raises(ZeroDivisionError), connect(cluster.scheduler_address) as executor:
        executor.submit(divmod, 1, 0).result()


def test_a_worker_prepares_text_without_starting_processes(cluster):
    def processes():
        import os

        from hiero_adj.support.parallel import map_batches

        pids = map_batches(
            lambda batch: [os.getpid()], range(9000), jobs=2, task="", progress=lambda *_: None
        )
        return set(pids) == {os.getpid()}

    with connect(cluster.scheduler_address) as executor:
        assert executor.submit(processes).result()


def test_a_cluster_that_cannot_import_the_package_is_explained(cluster):
    with pytest.raises(SettingsError, match="cannot import"), connect(cluster.scheduler_address):
        # As Dask passes on a scheduler's failure to unpickle a task.
        raise RuntimeError("deserialization") from ModuleNotFoundError(name="hiero_adj")


def test_a_cluster_with_tls_takes_work_only_from_those_with_its_key(study, tmp_path, capsys):
    from distributed import Security

    if not shutil.which("openssl"):
        pytest.skip("needs openssl, to make a certificate")
    page = (Path(__file__).parents[2] / "docs/experiments.md").read_text()
    make = re.search("openssl .*", page)[0].split()
    subprocess.run(make, cwd=tmp_path, check=True, capture_output=True)
    cert, key = str(tmp_path / "dask.crt"), str(tmp_path / "dask.key")
    roles = ("client", "scheduler", "worker")
    files = {f"tls_{r}_{k}": v for r in roles for k, v in {"cert": cert, "key": key}.items()}
    security = Security(tls_ca_file=cert, require_encryption=True, **files)
    config = study.write(systems={"one": {"policy": "hiero", "tuning": {"runs": 0}}})
    with local_cluster(tmp_path, security=security, protocol="tls") as secure:
        assert secure.scheduler_address.startswith("tls://127.0.0.1:")
        words = ["run", str(config), "-o", str(study.out), "--scheduler", secure.scheduler_address]
        assert main(words) == 2 and "needs TLS" in capsys.readouterr().err
        assert main([*words, "--tls-ca-file", cert, "--tls-cert", cert, "--tls-key", key]) == 0
    assert study.results()
