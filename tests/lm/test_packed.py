"""The packed form, and the cache that holds converted models in it."""

import os
import random
import struct
import zlib

import numpy as np
import pytest

from hiero_adj.lm import estimate_lm, load_lm, loading
from hiero_adj.lm import packed as packing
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


@pytest.mark.parametrize(("at", "cause"), [(16, "has version 3"), (20, "damaged in its header")])
def test_a_later_version_or_a_changed_header_is_refused(at, cause, packed):
    data = bytearray(packed.read_bytes())
    data[at] += 1
    packed.write_bytes(data)
    with pytest.raises(InputError, match=cause):
        load_lm(packed)


@pytest.fixture
def large(tmp_path):
    """A text, and its model, of which the samples leave out most."""
    rows = np.random.default_rng(0).zipf(1.3, (6000, 12)) % 500
    np.savetxt(tmp_path / "text", rows, "%d")
    estimate_lm(tmp_path / "text", tmp_path / "large", packed=True)
    return tmp_path / "large"


def test_packing_while_estimating_gives_the_model_of_the_arpa_file(large, tmp_path):
    estimate_lm(tmp_path / "text", tmp_path / "arpa")
    load_lm(tmp_path / "arpa", cache=False).save(tmp_path / "converted")
    assert large.read_bytes() == (tmp_path / "converted").read_bytes()


def test_any_changed_byte_of_a_small_model_is_noticed(packed):
    rng, sound = random.Random(0), packed.read_bytes()
    for _ in range(100):
        data = bytearray(sound)
        data[rng.choice([rng.randrange(64, 4000), -rng.randrange(1, 20000)])] ^= 1
        with pytest.raises(InputError, match="checksum"):
            packing.open_packed(bytes(data), "model")


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("hole", [(0.5, 1), (0.97, 1), (0.4, 0.42)])
def test_a_stretch_of_zeros_is_noticed_without_reading_all(version, hole, large, monkeypatch):
    monkeypatch.setattr(packing, "_CHECKED_BYTES", 0)
    data = np.fromfile(large, np.uint8)
    data[16] = version
    data[60:64] = list(struct.pack("<I", zlib.crc32(data[:60])))
    packing.open_packed(data.tobytes(), "model")
    data[int(hole[0] * len(data)) : int(hole[1] * len(data))] = 0
    with pytest.raises(InputError, match="damaged"):
        packing.open_packed(data.tobytes(), "model")


def test_verifying_reads_all_of_a_large_model(large, monkeypatch):
    monkeypatch.setattr(packing, "_CHECKED_BYTES", 0)
    data = bytearray(large.read_bytes())
    data[-5000] ^= 1
    large.write_bytes(data)
    assert load_lm(large).order == 4
    with pytest.raises(InputError, match="checksum"):
        load_lm(large, verify=True)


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
