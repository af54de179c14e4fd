"""A corpus that is mapped from disk, and swept in parts, is the corpus that is held in memory."""

import numpy as np
import pytest

from hiero_adj.corpus import Faults, ragged, read_links, spilling
from hiero_adj.extraction import chunks, extract_grammar
from hiero_adj.support import spilling as module
from hiero_adj.support.files import write_lines
from hiero_adj.support.spilling import is_mapped
from hiero_adj.syntax import read_annotated_corpus, write_spans
from tests.extraction.cases import as_corpus, random_corpus

CORPUS, MARKS = as_corpus(random_corpus(7, pairs=200, longest=12))


@pytest.fixture
def files(tmp_path):
    links = [" ".join(f"{i}-{j}" for i, j in pair) for pair in CORPUS.links]
    links[150] += " 40-1"
    write_lines(CORPUS.source.lines(), tmp_path / "f")
    write_lines(CORPUS.target.lines(), tmp_path / "e")
    write_lines(links, tmp_path / "a")
    write_spans(MARKS["spans"], tmp_path / "spans")
    return [tmp_path / name for name in ("f", "e", "a", "spans")]


def use_small_parts(monkeypatch):
    monkeypatch.setattr(module, "_FEWEST_BYTES", 100)
    monkeypatch.setattr(ragged, "PART_SENTENCES", 16)
    monkeypatch.setattr(chunks, "CHUNK_TOKENS", 50)
    monkeypatch.setattr(chunks, "FEWEST_PAIRS", 3)


def read(files):
    faults = Faults()
    data = read_annotated_corpus(*files[:3], spans=files[3], faults=faults)
    assert set(faults.sentences) == {150}
    return data


def test_a_mapped_corpus_gives_the_same_grammar(tmp_path, files, monkeypatch):
    held = read(files)
    assert not is_mapped(held.corpus.source.words)
    extract_grammar(held.corpus, tmp_path / "held", policy="adj", spans=held.spans)
    use_small_parts(monkeypatch)
    with spilling(1, tmp_path / "spill"):
        data = read(files)
    corpus = data.corpus
    columns = corpus.source.words, corpus.target.offsets, corpus.links.pairs, data.spans.starts
    assert all(map(is_mapped, columns))
    assert not list((tmp_path / "spill").iterdir())
    tasks = []
    extract_grammar(
        corpus,
        tmp_path / "mapped",
        policy="adj",
        spans=data.spans,
        memory=1,
        progress=lambda task, done, total: tasks.extend([task] * (done == total)),
    )
    assert tasks.count("Weighing words") > 1  # the pairs of words were counted in shares
    assert (tmp_path / "mapped").read_bytes() == (tmp_path / "held").read_bytes()


def test_copies_that_are_made_in_parts_are_whole(tmp_path, monkeypatch):
    chosen = np.random.default_rng(0).integers(len(CORPUS), size=70)
    shifted = [" ".join(f"{i + 1}-{j + 1}" for i, j in pair) for pair in CORPUS.links]
    write_lines(shifted, tmp_path / "a")

    def copies():
        links = CORPUS.links
        from_one = read_links(tmp_path / "a", from_one=True)
        return [links.take(chosen), links.emptied(chosen), links.reversed(), from_one]

    expected = list(map(list, copies()))
    use_small_parts(monkeypatch)
    with spilling(1, tmp_path):
        made = copies()
    assert all(is_mapped(each.pairs) for each in made)
    assert list(map(list, made)) == expected
