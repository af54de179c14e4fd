"""The packed form, and the cache that holds converted models in it."""

import os
import random
from contextlib import suppress

import pytest

from hiero_adj.lm import load_lm, loading
from hiero_adj.support.errors import InputError
from tests.twins.lm import format_arpa, random_model

SENTENCE = "a b c d a a b ? d c"


def write_model(path, seed=0):
    path.write_text(format_arpa(random_model(random.Random(seed), 4, list("abcd"), 200), 4))
    return path


@pytest.fixture
def arpa(tmp_path):
    return write_model(tmp_path / "model.arpa")


@pytest.fixture
def packed(arpa, tmp_path):
    load_lm(arpa).save(tmp_path / "model.packed")
    return tmp_path / "model.packed"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HIERO_ADJ_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(loading, "SMALLEST_CACHED_BYTES", 0)
    return tmp_path / "cache" / "lm"


def converts(path, **options):
    reports = []
    load_lm(path, progress=lambda *report: reports.append(report), **options)
    return bool(reports)


@pytest.mark.parametrize("name", ["model.packed", "model.packed.gz"])
def test_a_packed_model_scores_the_same(name, arpa, tmp_path):
    model = load_lm(arpa)
    model.save(tmp_path / name)
    assert load_lm(tmp_path / name).word_scores(SENTENCE) == model.word_scores(SENTENCE)


@pytest.mark.parametrize("size", [16, 63, 64, 5000, -1])
def test_a_truncated_file_is_refused(size, packed):
    packed.write_bytes(packed.read_bytes()[:size])
    with pytest.raises(InputError, match="cut short"):
        load_lm(packed)


@pytest.mark.parametrize(("at", "cause"), [(16, "has version 2"), (20, "damaged in its header")])
def test_a_later_version_or_a_changed_header_is_refused(at, cause, packed):
    data = bytearray(packed.read_bytes())
    data[at] += 1
    packed.write_bytes(data)
    with pytest.raises(InputError, match=cause):
        load_lm(packed)


def test_damaged_tables_give_a_model_or_an_input_error(packed, tmp_path):
    rng = random.Random(0)
    for _ in range(200):
        data = bytearray(packed.read_bytes())
        start = rng.randrange(64, len(data))
        size = min(rng.choice([1, 50, 50000]), len(data) - start)
        data[start : start + size] = rng.choice([rng.randbytes(size), b"\xff" * size])
        (tmp_path / "damaged").write_bytes(data)
        with suppress(InputError):
            assert len(load_lm(tmp_path / "damaged").word_scores(SENTENCE)) == 11


def test_a_model_is_converted_once(arpa, cache):
    assert converts(arpa, cache=False) and not cache.exists()
    assert converts(arpa) and not converts(arpa)
    assert load_lm(arpa).score(SENTENCE) == load_lm(arpa, cache=False).score(SENTENCE)


def test_a_changed_model_replaces_its_cache_entry(arpa, cache):
    before, status = load_lm(arpa).score(SENTENCE), arpa.stat()
    write_model(arpa, seed=1)
    os.utime(arpa, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert load_lm(arpa).score(SENTENCE) == load_lm(arpa, cache=False).score(SENTENCE) != before
    assert len(list(cache.iterdir())) == 1


@pytest.mark.parametrize("size", [0, 100])
def test_a_damaged_cache_entry_is_made_again(size, arpa, cache):
    load_lm(arpa)
    os.truncate(next(cache.iterdir()), size)
    assert converts(arpa) and not converts(arpa)


def test_a_full_cache_drops_the_entry_least_lately_used(packed, cache, tmp_path, monkeypatch):
    monkeypatch.setattr(loading, "CACHE_BYTES", 2.5 * packed.stat().st_size)
    first, second, third = (write_model(tmp_path / name) for name in "abc")
    load_lm(first), load_lm(second)
    for entry in cache.iterdir():
        os.utime(entry, (1, 1))
    load_lm(first), load_lm(third)
    assert [converts(path) for path in (first, third, second)] == [False, False, True]


def test_an_unusable_cache_is_only_a_warning(arpa, cache, caplog):
    cache.parent.write_text("a file, not a folder")
    assert load_lm(arpa).order == 4
    assert "cannot be cached" in caplog.text
