import random

import numpy as np
import pytest

from hiero_adj.corpus import Links, ParallelCorpus, Text
from hiero_adj.preordering import (
    Preorderer,
    PreorderSettings,
    evaluate_preordering,
    gold_permutations,
    gold_reordered,
    grammar_size,
    label_precision,
    rule_entropy,
    top_rewritings,
    train_reordering_grammar,
)
from hiero_adj.preordering.sentences import mark, training_set
from hiero_adj.preordering.training import conditional_gradient
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.syntax import MarkedSpans, annotate
from tests.twins.word_order import target_order

EM_ALONE = {"warm_up": 0, "conditional_steps": 0}


def test_gold_order_takes_mean_positions_and_joins_unaligned_words_to_the_right():
    corpus = ParallelCorpus.from_sentences(
        ["he saw the cat today !", "no links", ""],
        ["a b c d e f", "x", "y"],
        ["0-0 1-1 1-5 3-2 4-1", "", ""],
    )
    assert gold_permutations(corpus.source, corpus.links) == [[0, 4, 5, 2, 3, 1], [0, 1], []]
    reordered = gold_reordered(corpus)
    assert list(reordered.source.lines()) == ["he today ! the cat saw", "no links", ""]
    assert reordered.links[0] == [(0, 0), (1, 1), (4, 2), (5, 1), (5, 5)]


def test_gold_orders_of_a_corpus_equal_those_of_its_sentences():
    draw = random.Random(0)
    lengths = [draw.randint(0, 8) for _ in range(2100)]
    links = [
        {(draw.randrange(n), draw.randrange(6)) for _ in range(draw.randint(0, n))} for n in lengths
    ]
    found = gold_permutations(
        Text.from_sentences(["w"] * n for n in lengths), Links.from_sentences(links)
    )
    assert found == [target_order(*each) for each in zip(lengths, links, strict=True)]


@pytest.mark.parametrize(
    "settings",
    [
        {"split": "none"},
        {"split": "adjunct", "emissions": "zero-order"},
        {"split": "complement", "warm_up": 5},
        {"split": "constituent", "emissions": "first-order"},
        {"split": "three-way", "refine": True, "max_labels": 2},
    ],
)
def test_likelihood_never_falls(toy, settings):
    grammar = toy.train(iterations=25, **EM_ALONE | settings)
    likelihoods = grammar.summary.log_likelihoods
    assert len(likelihoods) == 25
    assert np.diff(likelihoods).min() > -1e-7
    assert likelihoods[-1] > likelihoods[0] + 1
    np.testing.assert_allclose(grammar.rules.sum(axis=0)[[0, -1]], 1, rtol=1e-5)


def test_head_final_order_is_learned(toy, any_model):
    preorderer = Preorderer(any_model)
    assert list(preorderer.reorder_all(toy.en[300:])) == toy.ja[300:]
    scores = evaluate_preordering(preorderer, toy.source[300:], toy.links[300:])
    assert scores.predicted_to_gold == 1
    assert scores.predicted_to_source == pytest.approx(scores.source_to_gold)
    assert scores.gain > 0.25


def test_an_order_that_brackets_cannot_make_is_learned_without_a_parse():
    text = Text.from_sentences(["a b c d", "e f g h"] * 40)
    links = Links.from_sentences(["0-1 1-3 2-0 3-2", "0-0 1-1 2-2 3-3"] * 40)
    preorderer = Preorderer(train_reordering_grammar(text, links))
    assert [preorderer.reorder(line) for line in ("a b c d", "e f g h")] == ["c a d b", "e f g h"]


def test_an_unknown_word_moves_like_rare_words_with_its_ending():
    stems = ["x" * length for length in range(1, 121)]
    text = Text.from_sentences([stem + end, "it"] for stem in stems for end in ("ed", "ly"))
    links = Links.from_sentences(["0-1 1-0", "0-0 1-1"] * len(stems))
    preorderer = Preorderer(train_reordering_grammar(text, links))
    assert preorderer.reorder("walked it") == "it walked"
    assert preorderer.reorder("slowly it") == "slowly it"


def test_conditional_steps_raise_the_probability_of_held_out_orders(toy):
    before, after = (toy.train(warm_up=0, iterations=1, conditional_steps=n) for n in (0, 3))
    data = training_set(
        toy.source, toy.links, MarkedSpans.from_sentences([""] * 400), before.settings
    )
    assert data.terminals.words == before.terminals.words
    low, high = (
        conditional_gradient(data, each.rules.astype(float), range(50))[0]
        for each in (before, after)
    )
    assert low + 1 < high < 0


def test_the_seed_decides_the_grammar_and_the_threads_do_not(toy, grammar):
    same, other = toy.train(network_size=32, jobs=3), toy.train(network_size=32, seed=1)
    np.testing.assert_equal((same.rules, same.network), (grammar.rules, grammar.network))
    assert other.rules.tobytes() != grammar.rules.tobytes()
    first, second = (toy.train(conditional_steps=2, jobs=jobs).rules for jobs in (1, 3))
    assert first.tobytes() == second.tobytes()


def test_the_thesis_trains_by_em_alone(toy):
    thesis, plain = toy.train(procedure="thesis"), toy.train(**EM_ALONE)
    assert (thesis.network, plain.network, plain.settings.procedure) == (None, None, "grammar")
    assert thesis.rules.tobytes() == plain.rules.tobytes()


def test_the_size_of_a_grammar_counts_the_rules_that_can_be_used():
    """The start symbol to P21; P21 to its two children; those to a or c, and to b.

    Either child may also be any of the six classes of unknown words.
    """
    data = Text.from_sentences(["a b", "c b"]), Links.from_sentences(["0-1 1-0"] * 2)
    settings = PreorderSettings(procedure="thesis", latent_splits=1, min_count=1, smoothing=0)
    assert grammar_size(train_reordering_grammar(*data, settings=settings)) == 1 + 1 + 2 + 1 + 12


@pytest.mark.parametrize("order", ["zero-order", "first-order"])
def test_label_precision_is_the_share_of_nodes_with_their_spans_label(tmp_path, order):
    """The one tree is (saw (old cats)): its root is right, and the object is in 3 of 4 cases."""
    rows = ["saw 0 ROOT", "old 3 amod", "cats 1 {}"]
    template = "{}\t{}\t_\tX\tX\t_\t{}\t{}\t_\t_\n"
    tree = "".join(template.format(i, *row.split()) for i, row in enumerate(rows, 1)) + "\n"
    (tmp_path / "trees").write_text("".join(map(tree.format, ["dobj"] * 3 + ["attr", "nsubj"])))
    text = Text.from_sentences(["saw old cats"] * 5)
    links = Links.from_sentences(["0-2 1-0 2-1"] * 5)
    spans = annotate(tmp_path / "trees", text, scheme="spacy")
    settings = PreorderSettings(procedure="thesis", latent_splits=1, min_count=1, emissions=order)
    grammar = train_reordering_grammar(text[:4], links[:4], spans[:4], settings=settings)
    found = [label_precision(grammar, text[i : i + 1], spans[i : i + 1]) for i in (0, 3, 4)]
    assert found == pytest.approx([(1 + 3 / 4) / 2, (1 + 1 / 4) / 2, 1 / 2])


def test_label_precision_needs_emissions(toy, grammar):
    with pytest.raises(SettingsError, match="--emissions zero-order"):
        label_precision(grammar, toy.source, toy.spans)


@pytest.mark.parametrize(("length", "linked"), [(1, 0), (200, 0), (200, 100), (200, 199)])
def test_one_link_is_enough_to_learn_that_nothing_moves(length, linked):
    data = Text.from_sentences([["a"] * length]), Links.from_sentences([[(linked, 0)]])
    settings = PreorderSettings(latent_splits=1, iterations=2, max_length=200, **EM_ALONE)
    grammar = train_reordering_grammar(*data, settings=settings)
    assert (grammar.summary.sentences, grammar.summary.tokens) == (1, length)
    assert np.isfinite(grammar.summary.log_likelihoods).all()
    assert Preorderer(grammar).swap_probabilities("a a a").max() < 0.5


def test_skipped_sentences_are_counted():
    text = Text.from_sentences(["a b", "a b", "a b c d e f g", "a b c d e f"])
    links = Links.from_sentences(["0-1 1-0", "", "0-0", "0-1 1-3 2-5 3-0 4-2 5-4"])
    summary = train_reordering_grammar(text, links, settings=PreorderSettings(max_length=6)).summary
    assert (summary.sentences, summary.without_links, summary.too_long) == (1, 1, 1)
    assert summary.irreducible == 1


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"split": "none"}, "P P P P"),
        ({"split": "adjunct"}, "P P A P"),
        ({"split": "complement"}, "Cmp Cmp P Cmp"),
        ({"split": "constituent"}, "C C C C"),
        ({"split": "three-way"}, "Cmp Cmp A Cmp"),
        ({"split": "adjunct", "refine": True}, "P P A:prep P"),
        ({"split": "constituent", "refine": True}, "C:ROOT C:pobj C:prep C:pobj"),
        ({"split": "constituent", "refine": True, "max_labels": 2}, "C C:pobj C C:pobj"),
    ],
)
def test_hard_labels(spans, settings, expected):
    marks = mark(spans, 1, PreorderSettings(**settings).completed(has_spans=True))
    assert marks.rows[:, :2].tolist() == [[0, 5], [1, 5], [2, 5], [3, 5]]
    assert [marks.labels[row].name for row in marks.rows[:, 2]] == expected.split()


@pytest.mark.parametrize(("order", "labels"), [("none", 1), ("zero-order", 3), ("first-order", 4)])
def test_first_order_emissions_tell_governors_apart(spans, order, labels):
    marks = mark(spans, 1, PreorderSettings(emissions=order).completed(has_spans=True))
    assert len(set(marks.rows[:, 3])) == labels
    assert marks.rows[:, 3].all() == (order != "none")


@pytest.fixture
def spans(tmp_path):
    rows = ["in 0 ROOT", "gardens 1 pobj", "of 2 prep", "old 5 amod", "kyoto 3 pobj"]
    template = "{}\t{}\t_\tX\tX\t_\t{}\t{}\t_\t_\n"
    path = tmp_path / "tree"
    path.write_text("".join(template.format(i, *row.split()) for i, row in enumerate(rows, 1)))
    return annotate(path, scheme="spacy")


def test_inverted_adjuncts_start_with_prepositions(grammar):
    rewritings = top_rewritings(grammar, top=2, categories=["A21"])
    assert len(rewritings) == 16
    for each in rewritings:
        assert (set(dict(each.symbols)) == {"of", "near"}) == (each.position == 0)
    left, right = rule_entropy(grammar, categories=["A21"])
    assert left.mean < np.log(2) + 0.1 < right.mean
    assert "P2413" not in {each.category for each in rule_entropy(grammar)}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"split": "adjuncts"}, "Choose from none, adjunct"),
        ({"procedure": "net"}, "Choose from network, grammar, thesis"),
        ({"procedure": "thesis", "warm_up": 5}, "thesis takes no warm_up"),
        ({"emissions": "1"}, "emissions cannot be"),
        ({"latent_splits": 0}, "from 1 to 64"),
        ({"smoothing": float("nan")}, "smoothing must be"),
        ({"split": "none", "refine": True}, "needs a hard split"),
        ({"split": "adjunct"}, "needs marked spans"),
        ({"emissions": "zero-order"}, "needs dependency labels"),
    ],
)
def test_impossible_settings_are_refused(toy, settings, message):
    with pytest.raises(SettingsError, match=message):
        train_reordering_grammar(toy.source, toy.links, settings=PreorderSettings(**settings))


def test_links_beyond_the_sentence_are_refused():
    with pytest.raises(InputError, match=r"line 2: the link 2-0 is out of range.*reversed"):
        train_reordering_grammar(
            Text.from_sentences(["a", "a b"]), Links.from_sentences(["0-0", "2-0"])
        )
