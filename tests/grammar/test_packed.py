import gzip
import io
import random
import struct
import tempfile
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from hiero_adj._kernels.grammar.scanner import Scanner
from hiero_adj.decoding import Decoder
from hiero_adj.grammar import Gap, Grammar, Rule, convert_grammar, load_grammar, write_grammar
from hiero_adj.grammar.packed import PackedFile, write_packed
from hiero_adj.grammar.rules import RuleBatch, number_rules
from hiero_adj.grammar.sorting import merge_rules, sort_rules
from hiero_adj.lm import estimate_lm, load_lm
from hiero_adj.support.errors import InputError
from tests.twins.grammar import AWKWARD, by_source, random_rules, text_line


@pytest.fixture
def packed(save):
    rules = random_rules(random.Random(0), 40, labels=("X", "A"))
    return save(Grammar.from_rules(rules), "g.pack")


@pytest.mark.parametrize("seed", range(6))
def test_the_trie_finds_each_source_sides_rules_in_their_order(save, seed):
    rng = random.Random(seed)
    shape = {"words": AWKWARD, "max_words": 20} if seed % 2 else {}
    rules = random_rules(rng, 400, labels=("X", "A", "NP/NN"), **shape)
    grammar = load_grammar(save(Grammar.from_rules(rules), "g.pack"))
    expected = by_source(rules)
    assert by_source(grammar) == expected
    assert (len(grammar), grammar.n_sources, grammar.max_gaps) == (400, len(expected), 3)
    for source in [*expected, *(source[:-1] for source in expected), ("never", "seen")]:
        assert grammar.rules_for(source) == expected.get(source, [])


def test_a_grammar_may_be_empty(save, load):
    for grammar in (load_grammar(save(Grammar.from_rules([]), "g.pack")), load(), load("", " ")):
        assert (len(grammar), list(grammar), grammar.rules_for(["a"])) == (0, [], [])


def test_the_largest_rule_fits():
    gaps = tuple(Gap(number) for number in range(1, 17))
    links = tuple((i, j) for i in range(239) for j in range(239))
    features = {f"F{i}": float(i) for i in range(1024)}
    rule = Rule("X", ("a",) * 239 + gaps, ("b",) * 239 + gaps[::-1], features, links)
    assert list(Grammar.from_rules([rule])) == [rule]


def test_flags_take_no_room_and_rounded_logarithms_a_byte(save):
    def size(features):
        rules = [Rule("X", ("a",), ("b",), features(i)) for i in range(10_000)]
        return save(Grammar.from_rules(rules), "g.pack").stat().st_size

    cheap = size(lambda i: {"Flag": i % 2, "Rule": 1, "Log": -(i % 256) / 4, "Never": 0})
    assert cheap - size(lambda i: {}) < 10_200


def test_values_near_those_that_take_a_byte_are_kept_exactly():
    values = np.float32([-0.25, -63.75, -64, 0.25, -0.26, -1e-45, -3e38, 3e38, -1]).tolist()
    rules = [Rule("X", ("a",), ("b",), {"F": value}) for value in values]
    assert list(Grammar.from_rules(rules)) == rules


def test_repeated_words_are_stored_once(save):
    rules = [Rule("X", ("a",), tuple("bcdefghijk"[i % 2 :])) for i in range(10_000)]
    path = save(Grammar.from_rules(rules), "g.pack")
    assert path.stat().st_size < 32_000 and list(load_grammar(path)) == rules


def test_shapes_that_the_table_has_no_room_for_are_kept():
    """Each of these has a label of its own, and takes over 100 KB."""
    rules = [Rule(f"L{i}", ("a",) * 250, ("b",) * 250, {"F": i}) for i in range(20)]
    header, batch = number_rules(rules)
    links = np.tile(np.argwhere(np.ones((250, 250))).astype(np.uint8), (20, 1))
    batch = replace(batch, links=links, link_offsets=np.arange(21) * 250**2)
    write_packed(header, [batch], stream := io.BytesIO())
    (found,) = Grammar(PackedFile(stream.getbuffer(), None)).batches()
    for column in ("lhs", "target", "features", "links"):
        assert np.array_equal(getattr(found, column), getattr(batch, column))


def test_metadata_is_kept_even_if_it_is_learned_late(tmp_path):
    header, batch = number_rules([Rule("X", ("a",), ("b",))])
    header = replace(header, long_range=True, metadata={})

    def batches():
        yield batch
        header.metadata["policy"] = "adj"

    write_grammar(header, batches(), tmp_path / "g")
    grammar = load_grammar(tmp_path / "g")
    assert (grammar.long_range, grammar.metadata) == (True, {"policy": "adj"})


def test_the_bytes_do_not_depend_on_where_batches_end(packed, tmp_path):
    grammar = load_grammar(packed)
    write_grammar(grammar.header, grammar.batches(size=1), tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == packed.read_bytes()


@pytest.mark.parametrize("seed", range(5))
def test_merging_runs_equals_one_stable_sort(seed):
    rng = random.Random(seed)
    header, batch = number_rules(random_rules(rng, 300, max_gaps=1, max_words=2))
    batch.features[:, 0] = np.arange(300)
    runs = []
    for start in range(0, 300, 60):
        (run,) = sort_rules(header, [batch[start : start + 60]])
        step = rng.randint(1, 9)
        runs.append(iter([run[i : i + step] for i in range(0, 60, step)]))
    merged = np.concatenate([part.features[:, 0] for part in merge_rules(header, runs)])
    assert merged.tolist() == sorted(range(300), key=batch.source_key)


def test_spilling_changes_no_byte_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr("hiero_adj.grammar.loading._MOST_RUNS", 2)
    lines = [text_line(rule) for rule in random_rules(random.Random(1), 2000)] * 16
    (tmp_path / "g.txt").write_text("\n".join([*lines, "[B] ||| late ||| word ||| Late=2"]))
    convert_grammar(tmp_path / "g.txt", tmp_path / "whole")
    opened = Mock(wraps=tempfile.TemporaryFile)
    monkeypatch.setattr(tempfile, "TemporaryFile", opened)
    convert_grammar(
        tmp_path / "g.txt", tmp_path / "runs", memory=1, spill_folder=tmp_path / "spill"
    )
    assert opened.call_count > 2
    assert {call.kwargs["dir"] for call in opened.call_args_list} == {tmp_path / "spill"}
    assert (tmp_path / "whole").read_bytes() == (tmp_path / "runs").read_bytes()
    assert not list((tmp_path / "spill").iterdir())
    assert len(load_grammar(tmp_path / "g.txt", memory=1)) == 32_001


@pytest.mark.parametrize("sources", [["b", "a"], ["ab", "a"], ["ab", "aa"]])
def test_rules_out_of_order_are_refused_and_leave_no_file(tmp_path, sources):
    header, batch = number_rules([Rule("X", tuple(source), ()) for source in ["a", *sources]])
    with pytest.raises(ValueError, match="rule 2 is out of order"):
        write_grammar(header, [batch], tmp_path / "g")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["g.pack", "g.txt"])
@pytest.mark.parametrize(
    ("column", "value"),
    [
        ("lhs", 1),
        ("source", 1),
        ("source", -2),
        ("target", -1),
        ("target", -2),
        ("source_offsets", -1),
        ("target_offsets", 3),
        ("links", 1),
        ("features", np.nan),
    ],
)
def test_a_malformed_batch_is_refused(tmp_path, name, column, value):
    header, batch = number_rules([Rule("X", ("a", Gap(1)), ("b", Gap(1)), {"F": 2}, ((0, 0),))])
    getattr(batch, column)[0] = value
    with pytest.raises(ValueError, match="batch"):
        write_grammar(header, [batch], tmp_path / name)


def test_a_file_cut_anywhere_is_refused(packed):
    whole = packed.read_bytes()
    for size in [*range(1, 50), *range(50, len(whole), 37), *range(len(whole) - 30, len(whole))]:
        packed.write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short"):
            load_grammar(packed)


def test_a_later_version_is_refused(packed):
    whole = packed.read_bytes()
    packed.write_bytes(whole[:8] + struct.pack("<Q", 3) + whole[16:])
    with pytest.raises(InputError, match=r"version 3.*Upgrade"):
        load_grammar(packed)


def test_reading_all_rules_finds_any_changed_byte(packed):
    whole = packed.read_bytes()
    for at in range(8, len(whole)):
        changed = bytearray(whole)
        changed[at] ^= 1 << at % 8
        with pytest.raises(InputError):
            list(Grammar(PackedFile(memoryview(changed), "g")))


def test_a_walk_without_checksums_meets_only_well_formed_rules(packed):
    rng = random.Random(0)
    whole = packed.read_bytes()
    header = load_grammar(packed).header
    start, stop, _ = PackedFile(memoryview(whole), None).directory.trie
    noticed = 0
    for _ in range(3000):
        changed = np.frombuffer(whole, np.uint8).copy()
        for _ in range(rng.choice([1, 1, 3, 30])):
            changed[rng.randrange(start, stop)] = rng.choice([0, 128, 255, rng.randrange(256)])
        trie = PackedFile(memoryview(changed), None).trie
        scanner = Scanner(trie)
        while fields := scanner.take(100):
            header.check(RuleBatch(**fields))
        noticed += trie.damaged
    assert noticed > 1500


def test_the_decoder_translates_or_names_the_damage(packed, tmp_path):
    (tmp_path / "text").write_text("a b c d\n")
    estimate_lm(tmp_path / "text", tmp_path / "lm.arpa", order=2)
    lm, rng, whole = load_lm(tmp_path / "lm.arpa"), random.Random(0), packed.read_bytes()
    start, stop, _ = PackedFile(memoryview(whole), None).directory.trie
    refused = 0
    for _ in range(300):
        changed = bytearray(whole)
        for _ in range(rng.choice([1, 3, 30])):
            changed[rng.randrange(start, stop)] = rng.choice([0, 1, 128, 255, rng.randrange(256)])
        decoder = Decoder(Grammar(PackedFile(memoryview(changed), "g")), lm)
        try:
            assert len(list(decoder.nbest("a b c d a c", 3, derivations=True))) > 0
        except InputError as error:
            assert "damaged" in str(error)
            refused += 1
    assert 30 < refused < 270


def test_a_compressed_or_piped_packed_grammar_reads(packed, cli, tmp_path):
    cli("pack", "-", "-o", tmp_path / "again", stdin=gzip.compress(packed.read_bytes()))
    assert (tmp_path / "again").read_bytes() == packed.read_bytes()
