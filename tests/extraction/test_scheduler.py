import os

from hiero_adj.cli import main
from hiero_adj.extraction import chunks, pipeline
from tests.clusters import local_cluster
from tests.extraction.cases import as_corpus, random_corpus

# The first worker to reach the marked sentence dies, with its shard half done.
POLICY = """
import os
from hiero_adj.extraction import POLICIES, Predicate

@Predicate
def fatal(span):
    if "last" in span.sentence and os.getpid() != {parent} and not os.path.exists({died!r}):
        open({died!r}, "w").close()
        os._exit(1)
    return True

policy = POLICIES["adj"] & fatal
"""


def test_extraction_on_a_cluster_that_loses_a_worker_equals_the_local_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(chunks, "CHUNK_TOKENS", 100)
    monkeypatch.setattr(pipeline, "PARTITION_TOKENS", 100)
    monkeypatch.setattr(pipeline, "RANGE_BYTES", 10_000)
    sentences = random_corpus(7, pairs=200)
    for source, *_ in sentences[-5:]:
        source[0] = "last"
    corpus, marks = as_corpus(sentences)
    parts = {"f": corpus.source, "e": corpus.target, "a": corpus.links, "s": marks["spans"]}
    for name, part in parts.items():
        (tmp_path / name).write_text("".join(line + "\n" for line in part.lines()))
    (tmp_path / "mine.py").write_text(
        POLICY.format(parent=os.getpid(), died=str(tmp_path / "died"))
    )
    command = "extract --source f --target e --align a --spans s --policy mine.py:policy --filter f"
    with local_cluster(tmp_path / "dask") as cluster:
        remote = ["-o", "out/remote", "--scheduler", cluster.scheduler_address]
        assert main([*command.split(), *remote]) == 0
    assert (tmp_path / "died").exists()
    assert main([*command.split(), "-o", "out/local"]) == 0
    assert (tmp_path / "out/remote").read_bytes() == (tmp_path / "out/local").read_bytes()
    assert sorted(os.listdir(tmp_path / "out")) == ["local", "remote"]
