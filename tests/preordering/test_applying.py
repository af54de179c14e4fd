import json
import zlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hiero_adj.errors import InputError
from hiero_adj.preordering import Preorderer, ReorderingGrammar
from hiero_adj.preordering.grammar import FLOOR

WORDS = ["cat", "saw", "of", "big", ",", "|||", "<unk>", "1868", "京都", "a\u00a0b", "a\u2028b"]


@settings(max_examples=40)
@given(words=st.lists(st.sampled_from(WORDS), max_size=25), limit=st.integers(2, 20))
def test_every_line_comes_back_as_a_permutation_of_itself(grammar, words, limit):
    preorderer = Preorderer(grammar, max_length=limit)
    order = preorderer.permutation(words)
    assert sorted(order) == list(range(len(words)))
    assert preorderer.reorder("\t".join(words)) == " ".join(words[i] for i in order)


def test_a_long_line_is_cut_at_punctuation(grammar):
    preorderer = Preorderer(grammar, max_length=8)
    clause = "old cat saw big gate ,"
    assert preorderer.reorder(clause) != clause
    assert preorderer.reorder(f"{clause} " * 50) == " ".join([preorderer.reorder(clause)] * 50)


@pytest.mark.parametrize("value", [FLOOR, 1])
def test_the_most_extreme_rules_neither_overflow_nor_vanish(grammar, value):
    extreme = replace(grammar, rules=np.full_like(grammar.rules, value))
    swaps = Preorderer(extreme).swap_probabilities("cat " * 40)[np.triu_indices(40, 1)]
    assert ((swaps > 0) & (swaps < 1)).all()


@pytest.mark.parametrize("name", ["model", "model.gz"])
def test_a_saved_grammar_is_the_same_grammar(grammar, tmp_path, name):
    grammar.save(tmp_path / name)
    loaded = ReorderingGrammar.load(tmp_path / name)
    assert (loaded.rules == grammar.rules).all()
    assert (loaded.settings, loaded.summary) == (grammar.settings, grammar.summary)
    assert loaded.symbols.nonterminals == grammar.symbols.nonterminals
    assert loaded.terminals.names() == grammar.terminals.names()


def resealed(data):
    return data[:-4] + zlib.crc32(data[:-4]).to_bytes(4, "little")


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: b"", "not a reordering grammar"),
        (lambda data: b"the cat\n", "not a reordering grammar"),
        (lambda data: data.replace(b"grammar 1\n", b"grammar 2\n"), "version 2.*Upgrade"),
        (lambda data: resealed(data.replace(b"grammar 1\n", b"grammar 0\n")), "version 0"),
        (lambda data: data[:-40], "damaged"),
        (lambda data: resealed(data.replace(b'"cat"', b"null")), "damaged"),
        (lambda data: data.replace(b'"cat"', b'"cot"'), "damaged"),
        (lambda data: resealed(data.replace(b'["A", 8]', b'["A", 9]')), "damaged"),
        (lambda data: resealed(data.replace(b'["A", 8]', b'["A", 99999999999]')), "damaged"),
        (lambda data: resealed(data[:-8] + b"\xff" * 8), "damaged"),
    ],
)
def test_a_faulty_file_is_refused(grammar, tmp_path, damage, message):
    path = tmp_path / "model"
    grammar.save(path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        Preorderer(path)


def test_the_commands_train_apply_evaluate_and_inspect(cli, toy, tmp_path):
    def preorder(line, **options):
        return cli("preorder", *line.split(), cwd=toy.folder, **options).stdout

    model, orders = tmp_path / "model", tmp_path / "orders"
    preorder(f"train --source en --align align --parse conllu -o {model}")
    output = preorder(f"apply {model} -j 2 --permutations {orders}", stdin="cat saw hill\n\nx")
    assert output == "cat hill saw\n\nx\n"
    assert orders.read_text() == "0 2 1\n\n0\n"
    scores = json.loads(preorder(f"evaluate {model} --source en --align align --json"))
    assert (scores["sentences"], scores["predicted_to_gold"]) == (400, 1)
    assert "A21^7" in preorder(f"inspect {model} --category A21")


def test_the_gold_command_writes_text_and_links(cli, toy, tmp_path):
    files = ["--source", "en", "--target", "ja", "--align", "align"]
    done = cli("preorder", "gold", *files, "--links", tmp_path / "links", cwd=toy.folder)
    assert done.stdout == (toy.folder / "ja").read_text()
    assert (tmp_path / "links").read_text().startswith("0-0 1-1 2-2")
