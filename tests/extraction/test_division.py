"""However the work is divided, and wherever records wait, the grammar is the same."""

import errno
import multiprocessing
import os
import shutil
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest

from hiero_adj.extraction import (
    POLICIES,
    ExtractionSettings,
    Extractor,
    GrammarRequest,
    Predicate,
    chunks,
    extract_grammar,
    local,
    pipeline,
    stages,
)
from hiero_adj.support import shuffle
from hiero_adj.support.errors import SettingsError
from tests.extraction.cases import as_corpus, random_corpus

CORPUS, MARKS = as_corpus(random_corpus(5, pairs=300, longest=14))
RICH = ExtractionSettings(labels="bilingual", factor=True, adjunct_features=True)
CASES = [
    {},
    {"format": "moses", "policy": "moses"},
    {"format": "text", "filter": CORPUS.source[:3]},
    {"settings": RICH},
    {"settings": ExtractionSettings(labels="adjunct"), "filter": CORPUS.source[:3]},
]


def use_small_pieces(monkeypatch):
    """Makes a small corpus go through many chunks, partitions, blocks, ranges and batches."""
    monkeypatch.setattr(chunks, "CHUNK_TOKENS", 150)
    monkeypatch.setattr(pipeline, "PARTITION_TOKENS", 100)
    monkeypatch.setattr(pipeline, "RANGE_BYTES", 10_000)
    monkeypatch.setattr(local, "BUCKET_BYTES", 20_000)
    monkeypatch.setattr(shuffle, "BLOCK_BYTES", 2_000)
    monkeypatch.setattr(stages, "BATCH_RULES", 97)


def result(folder, **options):
    options = {"policy": "adj-groups", **MARKS, **options}
    summary = extract_grammar(CORPUS, folder / "grammar", **options)
    return summary, (folder / "grammar").read_bytes()


def files_open_in(folder):
    descriptors = [Path("/proc/self/fd", name) for name in os.listdir("/proc/self/fd")]
    return [each for each in descriptors if os.path.realpath(each).startswith(str(folder))]


class Twice(ThreadPoolExecutor):
    """Runs each task again, as a cluster does when it loses a worker."""

    def submit(self, task, *arguments):
        super().submit(task, *arguments).result()
        return super().submit(task, *arguments)


@pytest.mark.parametrize("case", CASES)
def test_threads_spilling_and_shards_give_the_same_bytes(tmp_path, monkeypatch, case):
    plain = result(tmp_path, **case)
    assert plain[0].rules > 1000
    assert plain[0].spilled_bytes == 0
    use_small_pieces(monkeypatch)
    assert result(tmp_path, jobs=3, **case) == plain
    spilled = result(tmp_path, jobs=2, memory=1, spill_folder=tmp_path / "spill", **case)
    assert spilled == plain
    assert spilled[0].spilled_bytes > 0
    with Twice(2) as executor:
        assert result(tmp_path, executor=executor, **case) == plain
    assert [path.name for path in tmp_path.rglob("*") if "grammar" not in path.name] == ["spill"]


def test_records_spill_only_once_the_budget_is_used(tmp_path, monkeypatch):
    use_small_pieces(monkeypatch)
    monkeypatch.setattr(local, "_BASE_BYTES", 0)
    monkeypatch.setattr(local, "_THREAD_BYTES", 0)
    everything, some = result(tmp_path, memory=1), result(tmp_path, memory=2_000_000)
    assert some == everything
    assert 0 < some[0].spilled_bytes < everything[0].spilled_bytes


def test_tasks_run_in_other_processes(tmp_path, monkeypatch):
    use_small_pieces(monkeypatch)
    case = {"settings": RICH, "filter": CORPUS.source[:3]}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert result(tmp_path, executor=executor, **case) == result(tmp_path, **case)


def test_a_worker_that_cannot_see_the_folder_says_so(tmp_path):
    class Elsewhere(ThreadPoolExecutor):
        def submit(self, task, *arguments):
            shutil.rmtree(tmp_path / "spill", ignore_errors=True)
            return super().submit(task, *arguments)

    with Elsewhere(1) as executor, pytest.raises(SettingsError, match="all the workers share"):
        result(tmp_path, executor=executor, spill_folder=tmp_path / "spill")


def test_grammars_from_one_extractor_equal_those_made_apart(tmp_path):
    text = CORPUS.source[:3]
    extractor = Extractor(CORPUS, filter=text, **MARKS)
    shorter = ExtractionSettings(max_sentence_length=9)
    for options in (
        {"policy": "adj"},
        {"policy": "phrase"},
        {"policy": "con", "settings": shorter},
    ):
        (summary,) = extractor.extract_all([GrammarRequest(tmp_path / "shared", **options)])
        together = summary, (tmp_path / "shared").read_bytes()
        assert together == result(tmp_path, filter=text, **options)


@pytest.mark.parametrize("filter", [None, CORPUS.source[:3]])
@pytest.mark.parametrize("settings", [None, RICH, ExtractionSettings(max_phrase_length=3)])
def test_grammars_from_one_pass_equal_those_made_apart(tmp_path, monkeypatch, settings, filter):
    policies = [*POLICIES, "no-masking", "hiero & no-masking", "max-length(2)"]
    apart = [result(tmp_path, policy=each, settings=settings, filter=filter) for each in policies]
    requests = [
        GrammarRequest(tmp_path / str(number), policy=policy, settings=settings)
        for number, policy in enumerate(policies)
    ]
    use_small_pieces(monkeypatch)
    with ThreadPoolExecutor(2) as pool:
        for options in ({"jobs": 2, "memory": 1}, {"executor": pool}):
            summaries = Extractor(CORPUS, filter=filter, **MARKS, **options).extract_all(requests)
            grammars = [request.output.read_bytes() for request in requests]
            assert list(zip(summaries, grammars, strict=True)) == apart


def test_policies_share_one_enumeration_even_with_a_filter(tmp_path):
    asked = []
    policies = [Predicate(lambda span: asked.append(span) or True), "adj"]
    requests = [GrammarRequest(tmp_path / str(i), policy=each) for i, each in enumerate(policies)]
    passes = []

    def watch(task, done, total):
        passes.extend([task] * (task == "Extracting rules" and done == total))

    extractor = Extractor(CORPUS, filter=CORPUS.source[:3], **MARKS)
    summary, _ = extractor.extract_all(requests, progress=watch)
    assert len(passes) == 1
    assert summary.phrase_pairs <= len(asked) < 2 * summary.phrase_pairs


def test_two_grammars_cannot_have_one_output(tmp_path):
    requests = [GrammarRequest(tmp_path / "g"), GrammarRequest(tmp_path / "g", policy="phrase")]
    with pytest.raises(SettingsError, match="an output of its own"):
        Extractor(CORPUS).extract_all(requests)


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="lists the open files")
@pytest.mark.parametrize("task", ["Extracting rules", "Merging", "Writing"])
@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_in_any_stage_leaves_no_file_open_or_named(tmp_path, monkeypatch, task, jobs):
    use_small_pieces(monkeypatch)

    def interrupt(name, done, total):
        if name == task and done > total / 2:
            assert files_open_in(tmp_path / "spill")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        result(tmp_path, jobs=jobs, memory=1, spill_folder=tmp_path / "spill", progress=interrupt)
    assert not files_open_in(tmp_path)
    assert [path.name for path in tmp_path.rglob("*")] == ["spill"]


@pytest.mark.parametrize("sharded", [False, True])
def test_a_failure_in_one_worker_ends_the_run_and_leaves_no_file(tmp_path, monkeypatch, sharded):
    use_small_pieces(monkeypatch)
    with ThreadPoolExecutor(2) as pool, pytest.raises(ZeroDivisionError):
        result(
            tmp_path, policy=Predicate(lambda _: 1 / 0), jobs=3, executor=pool if sharded else None
        )
    assert not list(tmp_path.iterdir())


def test_a_full_disk_names_the_spill_folder(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(shuffle, "write_all", full)
    with pytest.raises(OSError, match=f"spill folder {tmp_path}"):
        result(tmp_path, memory=1, spill_folder=tmp_path)
