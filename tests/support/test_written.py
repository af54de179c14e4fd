"""Only what we wrote is replaced or removed, and a killed command leaves nothing for long."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from hiero_adj import InputError
from hiero_adj.support.files import Written, hashes, scratch_folder, sha256_of, write_lines


def update(folder, outdated=(), unrecorded=(), **files):
    with Written(folder, unrecorded).updating(outdated) as new:
        for name, text in files.items():
            (new / name).write_text(text)


def contents(folder):
    return {p.name: p.read_text() for p in folder.iterdir() if p.name != "written.json"}


def test_our_own_files_are_replaced_and_removed_and_others_stay(tmp_path):
    update(tmp_path, a="1", b="1", c="1")
    (tmp_path / "mine").write_text("mine")
    update(tmp_path, ["a", "b"], a="2")
    assert contents(tmp_path) == {"a": "2", "c": "1", "mine": "mine"}


@pytest.mark.parametrize("name", ["edited", "foreign"])
@pytest.mark.parametrize("removed", [False, True])
def test_any_other_file_in_the_way_stops_the_whole_update(tmp_path, name, removed):
    update(tmp_path, a="1", edited="1")
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError) as caught:
        update(tmp_path, [name], a="2", **({} if removed else {name: "2"}))
    assert caught.value.path == str(tmp_path / name)
    assert contents(tmp_path) == before


def test_an_edit_stays_while_there_is_nothing_new_to_write(tmp_path):
    update(tmp_path, a="1", b="1")
    (tmp_path / "a").write_text("mine")
    update(tmp_path, a="1", b="2")
    assert contents(tmp_path) == {"a": "mine", "b": "2"}
    assert Written(tmp_path).changed("a")


def test_what_an_earlier_release_wrote_is_set_aside(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("old")
    update(tmp_path, unrecorded="ab", a="new", b="old")
    assert contents(tmp_path) == {"a": "new", "a.old": "old", "b": "old"}


def test_an_update_that_was_cut_off_can_be_made_again(tmp_path, monkeypatch):
    update(tmp_path, a="1", b="1")
    move_in = Written._move_in
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Written, "_move_in", lambda *given: move_in(*given) or 1 / 0)
        update(tmp_path, a="2", b="2")
    assert contents(tmp_path) == {"a": "2", "b": "1"} and Written(tmp_path).unfinished
    update(tmp_path, a="3", b="3")
    assert contents(tmp_path) == {"a": "3", "b": "3"} and not Written(tmp_path).unfinished


def test_a_record_cannot_claim_a_file_outside_its_folder(tmp_path):
    stored = {"version": 1, "unfinished": False, "files": {"../a": [], "/a": [], "a": []}}
    (tmp_path / "written.json").write_text(json.dumps(stored))
    assert list(Written(tmp_path).contents) == ["a"]


def test_the_next_writer_removes_what_a_killed_one_left_but_not_what_is_in_use(tmp_path):
    killed = (
        "import os; from hiero_adj.support.files import atomic_output\n"
        "with atomic_output('big'): os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", killed], cwd=tmp_path).returncode == -9
    assert len(os.listdir(tmp_path)) == 1
    with scratch_folder(tmp_path, "other") as in_use:
        write_lines(["a"], tmp_path / "other")
        assert in_use.is_dir()
    assert os.listdir(tmp_path) == ["other"]


def test_worker_processes_die_with_a_killed_command():
    pytest.importorskip("joblib")
    program = (
        "import os, time; from hiero_adj.support.parallel import map_batches\n"
        "def work(batch): print(os.getpid(), flush=True); time.sleep(20)\n"
        "list(map_batches(work, range(9000), jobs=2, task='', progress=print))"
    )
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", program], **options) as command:
        worker = int(command.stdout.readline())
        command.send_signal(signal.SIGKILL)
        started = time.monotonic()
        command.stdout.read()  # it ends when no child holds the pipe
    assert worker != command.pid and time.monotonic() - started < 15


def test_a_large_file_is_hashed_again_only_if_it_may_have_changed(tmp_path, monkeypatch):
    monkeypatch.setattr(hashes, "LARGE_BYTES", 1)
    monkeypatch.setattr(hashes, "SETTLED_SECONDS", 0)
    path = Path(tmp_path, "text")
    path.write_text("a")
    first, status = sha256_of(path), path.stat()
    with monkeypatch.context() as patch:
        patch.delattr(hashes, "hashlib")
        assert sha256_of(path) == first
    while path.stat().st_ctime_ns == status.st_ctime_ns:
        path.write_text("b")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert sha256_of(path) != first
