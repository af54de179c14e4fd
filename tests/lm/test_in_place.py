"""KenLM binaries that the kenlm package queries, and when they are chosen."""

import logging
import lzma
import sys

import pytest

from hiero_adj.lm import kenlm_binary, load_lm, loading
from hiero_adj.support.errors import InputError, MissingExtraError
from tests.lm.test_kenlm import DATA, EXACT, QUANTISED, probes, unpacked
from tests.twins.lm import parse_arpa

pytest.importorskip("kenlm")

ODD = ["<s>", "</s>", "<unk>", "\\<s>", "a\0", "a\u3000b", "\ud800", ""]


@pytest.fixture
def binary(tmp_path):
    (tmp_path / "model").write_bytes(unpacked("trie"))
    return tmp_path / "model"


@pytest.mark.parametrize("kind", [*EXACT, *QUANTISED])
def test_every_kind_scores_in_place_as_when_converted(kind, tmp_path):
    (tmp_path / "model").write_bytes(unpacked(kind))
    ours, theirs = (load_lm(tmp_path / "model", in_place=choice) for choice in (None, True))
    assert (ours.in_place, theirs.in_place, theirs.order) == (False, True, 5)
    sentences = list(probes(parse_arpa(unpacked("arpa").decode())))
    for sentence in [*sentences, ODD]:
        expected, found = ours.word_scores(sentence), theirs.word_scores(sentence)
        assert [s[0] for s in found] == pytest.approx([s[0] for s in expected], abs=1e-4)
        assert [s.unknown for s in found] == [s.unknown for s in expected]
    assert theirs.perplexity(sentences) == pytest.approx(ours.perplexity(sentences), rel=1e-4)
    bare = {"sentence": sentences[-1], "bos": False, "eos": False}
    assert theirs.score(**bare) == pytest.approx(ours.score(**bare), abs=1e-4)


@pytest.mark.parametrize(
    ("limit", "value", "reason"),
    [("default_memory", lambda: 1000, "half of the memory"), ("CACHE_BYTES", 1000, "the cache")],
)
def test_a_binary_too_large_to_convert_is_queried_in_place(
    limit, value, reason, binary, monkeypatch, caplog
):
    monkeypatch.setattr(loading, limit, value)
    with caplog.at_level(logging.INFO, "hiero_adj"):
        assert load_lm(binary).in_place
    assert reason in caplog.text and "queries it in place" in caplog.text
    assert not load_lm(binary, in_place=False).in_place


def test_without_the_package_a_binary_is_converted_if_memory_allows(binary, monkeypatch):
    monkeypatch.setitem(sys.modules, "kenlm", None)
    monkeypatch.setattr(loading, "CACHE_BYTES", 1000)
    assert not load_lm(binary).in_place
    with pytest.raises(MissingExtraError, match="pip install kenlm"):
        load_lm(binary, in_place=True)
    monkeypatch.setattr(loading, "default_memory", lambda: 1000)
    with pytest.raises(MissingExtraError, match=r"half of the memory.*pip install kenlm"):
        load_lm(binary)


def test_a_variant_that_only_the_package_knows_is_queried_in_place(binary, monkeypatch):
    monkeypatch.setattr(kenlm_binary, "_LAST_KIND", 1)
    assert load_lm(binary).in_place
    with pytest.raises(InputError, match="is unknown"):
        load_lm(binary, in_place=False)


def test_a_truncated_binary_is_refused_in_place(binary):
    binary.write_bytes(binary.read_bytes()[:2000])
    with pytest.raises(InputError, match="refuses the file"):
        load_lm(binary, in_place=True)


def test_other_files_cannot_be_queried_in_place(tmp_path):
    (tmp_path / "arpa").write_bytes(lzma.decompress((DATA / "arpa.xz").read_bytes()))
    for path in tmp_path / "arpa", DATA / "trie.xz":
        with pytest.raises(InputError, match="only an uncompressed KenLM binary"):
            load_lm(path, in_place=True)


def test_saving_a_model_that_is_queried_in_place_copies_it(binary, tmp_path):
    load_lm(binary, in_place=True).save(tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == binary.read_bytes()
