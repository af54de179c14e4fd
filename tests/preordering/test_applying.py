import json
import zlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hiero_adj.cli import main
from hiero_adj.corpus import ParallelCorpus
from hiero_adj.preordering import Preorderer, ReorderingGrammar
from hiero_adj.preordering.grammar import FLOOR
from hiero_adj.support.errors import InputError

WORDS = ["cat", "saw", "of", "big", ",", "|||", "<unk>", "1868", "京都", "a\u00a0b", "a\u2028b"]


@settings(max_examples=20)
@given(words=st.lists(st.sampled_from(WORDS), max_size=25), limit=st.integers(2, 20))
def test_every_line_comes_back_as_a_permutation_of_itself(any_model, words, limit):
    preorderer = Preorderer(any_model, max_length=limit)
    order = preorderer.permutation(words)
    assert sorted(order) == list(range(len(words)))
    assert preorderer.reorder("\t".join(words)) == " ".join(words[i] for i in order)


@pytest.mark.parametrize("limit", [5, 100])
def test_a_corpus_is_reordered_as_its_lines_are_and_keeps_its_links(toy, any_model, limit):
    lines = [*toy.en[:12], "", "cat"]
    links = ([(i, i) for i in range(len(line.split()))] for line in lines)
    preorderer = Preorderer(any_model, max_length=limit)
    moved = preorderer.reorder_corpus(ParallelCorpus.from_sentences(lines, lines, links), jobs=2)
    assert list(moved.source.lines()) == list(preorderer.reorder_all(lines)) != lines
    assert list(moved.links) == [list(enumerate(preorderer.permutation(line))) for line in lines]


def test_a_long_line_is_cut_at_punctuation(grammar):
    preorderer = Preorderer(grammar, max_length=8)
    clause = "old cat saw big gate ,"
    assert preorderer.reorder(clause) != clause
    assert preorderer.reorder(f"{clause} " * 50) == " ".join([preorderer.reorder(clause)] * 50)


@pytest.mark.parametrize("value", [FLOOR, 1])
def test_the_most_extreme_rules_neither_overflow_nor_vanish(grammar, value):
    extreme = replace(grammar, rules=np.full_like(grammar.rules, value), network=None)
    swaps = Preorderer(extreme).swap_probabilities("cat " * 40)[np.triu_indices(40, 1)]
    assert ((swaps > 0) & (swaps < 1)).all()


@pytest.mark.parametrize("name", ["model", "model.gz"])
def test_a_saved_grammar_is_the_same_grammar(any_model, tmp_path, name):
    grammar = any_model
    grammar.save(tmp_path / name)
    loaded = ReorderingGrammar.load(tmp_path / name)
    for part in ("rules", "emissions", "network"):
        np.testing.assert_equal(getattr(loaded, part), getattr(grammar, part))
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
        (lambda data: data.replace(b"grammar 2\n", b"grammar 3\n"), "version 3.*Upgrade"),
        (lambda data: resealed(data.replace(b"grammar 2\n", b"grammar 0\n")), "version 0"),
        (lambda data: data[:-40], "damaged"),
        (lambda data: resealed(data[:-40]), "damaged"),
        (lambda data: resealed(data.replace(b'"network"', b'"thesis"')), "damaged"),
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
    preorder(f"train --source en --align align --parse conllu --emissions zero-order -o {model}")
    output = preorder(f"apply {model} -j 2 --permutations {orders}", stdin="cat saw hill\n\nx")
    assert output == "cat hill saw\n\nx\n"
    assert orders.read_text() == "0 2 1\n\n0\n"
    scores = json.loads(
        preorder(f"evaluate {model} --source en --align align --parse conllu --json")
    )
    assert 0.5 < scores["label_precision"] < 1
    assert (scores["sentences"], scores["predicted_to_gold"]) == (400, 1)
    assert "A21^7" in preorder(f"inspect {model} --category A21")


@pytest.mark.parametrize("action", ["gold", "corpus"])
def test_a_command_writes_reordered_text_and_links(cli, toy, grammar, tmp_path, action):
    grammar.save(tmp_path / "model")
    model = [tmp_path / "model"] if action == "corpus" else []
    files = ["--source", "en", "--target", "ja", "--align", "align"]
    done = cli("preorder", action, *model, *files, "--links", tmp_path / "links", cwd=toy.folder)
    assert done.stdout == (toy.folder / "ja").read_text()
    assert (tmp_path / "links").read_text().startswith("0-0 1-1 2-2")


def a3(*pairs):
    return "".join(f"# Sentence pair ({n})\n{pair}\n" for n, pair in enumerate(pairs, 1))


@pytest.mark.parametrize(
    ("links", "flags"),
    [
        ("1-0 2-1 0-2\n\n", "--reverse-links"),
        ("1-2 2-3 3-1\n\n", "--links-from-one"),
        ("1 1 2 S\n1 2 3 S\n1 3 1 S\n", ""),
        (a3("x y z\nNULL ({ }) a ({ 2 }) b ({ 3 }) c ({ 1 })", "w\nNULL ({ 1 }) d ({ })"), ""),
        (a3("a b c\nNULL ({ }) x ({ 3 }) y ({ 1 }) z ({ 2 })", "d\nNULL ({ 1 }) w ({ })"), ""),
    ],
    ids=["reversed", "from one", "NAACL", "A3", "A3 of the other run"],
)
def test_every_action_reads_links_in_the_forms_that_other_commands_do(
    tmp_path, monkeypatch, capfd, links, flags
):
    files = {"f": "a b c\nd\n", "e": "x y z\nw\n", "plain": "0-1 1-2 2-0\n\n", "other": links}
    monkeypatch.chdir(tmp_path)
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    def preorder(line, align=f"other {flags}"):
        assert main(f"preorder {line} --source f --align {align}".split()) == 0
        return capfd.readouterr().out

    preorder("train --min-count 1 --latent-splits 2 --procedure thesis -o model")
    assert "predicted to gold    1.000" in preorder("evaluate model")
    assert "predicted to gold    1.000" in preorder("evaluate model", "plain")
    assert preorder("gold --target e") == preorder("corpus model --target e") == "c a b\nd\n"
