"""Every reader of a forest, against a list of all its derivations."""

import dataclasses
import json
import pickle
import random
from concurrent.futures import CancelledError
from threading import Event

import numpy as np
import pytest
from pytest import approx

from hiero_adj.decoding import Forest
from hiero_adj.decoding.nbest import Wanted
from hiero_adj.support.errors import InputError, SettingsError
from tests.twins import forests as twin


@pytest.fixture(scope="module", params=range(25))
def case(request):
    forest = twin.random_forest(request.param)
    return forest, twin.derivations(forest)


def rows(found):
    return list(zip(found.scores.tolist(), found.texts, found.features.tolist(), strict=True))


def chain(length):
    """Each node adds one of two words to the node before."""
    return dataclasses.replace(
        twin.random_forest(0),
        source=["s"] * length,
        node_spans=[(0, end) for end in range(length + 1)],
        first_edge=[0, *range(1, 2 * length + 2, 2)],
        edge_rules=[0, *[1, 2] * length],
        first_tail=[0, *range(2 * length + 1)],
        tails=np.repeat(range(length), 2),
        best_scores=np.zeros(2 * length + 1),
        edge_features=np.zeros((2 * length + 1, 2)),
        rule_kinds=[twin.GLUE] * 3,
        rule_labels=[0] * 3,
        first_symbol=[0, 0, 2, 4],
        symbols=[-1, 0, -1, 1],
        rule_features=np.zeros((3, 3)),
        first_link=[0] * 4,
        links=[],
    )


def test_a_long_list_holds_every_derivation_best_first(case):
    forest, listed = case
    found = forest.nbest(10**6, distinct=False, derivations=True)
    assert found.scores.tolist() == sorted(found.scores, reverse=True)
    assert sorted(zip(rows(found), (t.links for t in found), strict=True)) == sorted(
        ((d.score, twin.text(d), d.features.tolist()), twin.links(forest, d)) for d in listed[-1]
    )


def test_a_distinct_list_has_each_text_at_its_best_score(case):
    forest, listed = case
    best = {twin.text(d): d.score for d in sorted(listed[-1], key=lambda d: d.score)}
    found = forest.nbest(10**6)
    assert sorted(zip(found.texts, found.scores, strict=True)) == sorted(best.items())
    assert rows(forest.nbest(3)) == rows(found)[:3]


def test_trees_and_link_lines_agree_after_pickling(case):
    forest = pickle.loads(pickle.dumps(case[0]))
    found = pickle.loads(pickle.dumps(forest.nbest(20, derivations=True)))
    assert list(found) == list(case[0].nbest(20, derivations=True))
    for translation, line in zip(found, found.link_lines(), strict=True):
        (tree,) = translation.derivation
        assert line == " ".join(f"{i}-{j}" for i, j in tree.links())
        for node in tree.walk():
            assert node.kind in ("rule", "copy", "fixed")
            assert tuple(node.rule.features) == (twin.NAMES[:2] if node.kind == "rule" else ())


@pytest.mark.parametrize("scale", [0, 0.5, 30])
def test_sums_and_posteriors_are_those_over_all_derivations(case, scale):
    forest, listed = case
    inside = [np.logaddexp.reduce([scale * d.score for d in some]) for some in listed]
    posteriors, expected = np.zeros(len(forest.heads)), 0
    for derivation in listed[-1]:
        probability = np.exp(scale * derivation.score - inside[-1])
        posteriors[derivation.edges] += probability
        expected += probability * derivation.features
    assert forest.inside(scale) == approx(inside)
    assert forest.posteriors(scale) == approx(posteriors)
    assert forest.posteriors(scale) @ forest.features() == approx(expected, abs=1e-9)


def test_max_marginals_are_the_best_derivations_through_each_edge(case):
    forest, listed = case
    best = np.full(len(forest.heads), -np.inf)
    for derivation in listed[-1]:
        np.maximum.at(best, derivation.edges, derivation.score)
    assert forest.max_marginals().tolist() == best.tolist()
    through_nodes = np.maximum.reduceat(best, forest.first_edge[:-1])
    assert (forest.inside() + forest.outside()).tolist() == through_nodes.tolist()


def test_new_weights_rank_the_same_derivations_anew(case):
    forest, listed = case
    found = forest.reweighted({"One": -1, "Three": 0.3}).nbest(5, distinct=False)
    scores = sorted((d.features @ [-1, 0, 0.3] for d in listed[-1]), reverse=True)
    assert found.scores == approx(scores[:5])
    assert found.features @ [-1, 0, 0.3] == approx(found.scores)


@pytest.mark.parametrize("beam", [0, 1.5, 4])
def test_a_beam_keeps_just_the_edges_of_good_derivations(case, beam):
    forest, listed = case
    floor = max(d.score for d in listed[-1]) - beam
    edges = {edge for d in listed[-1] if d.score >= floor for edge in d.edges}
    kept = [d for d in listed[-1] if edges.issuperset(d.edges)]
    pruned = forest.pruned(beam=beam)
    assert len(pruned.heads) == len(edges) and pruned.nbytes < forest.nbytes
    found = pruned.nbest(10**6, distinct=False, derivations=True)
    assert sorted((t.score, t.text, t.links) for t in found) == sorted(
        (d.score, twin.text(d), twin.links(forest, d)) for d in kept
    )


def test_pruning_to_any_size_keeps_the_best_derivation(case):
    forest = case[0].reweighted({"One": 0.1, "Two": 1 / 3, "Three": 0.7})
    fewest = len(forest.pruned(edges=1).heads)
    for size in range(1, len(forest.heads) + 2):
        pruned = forest.pruned(edges=size)
        assert len(pruned.heads) <= max(size, fewest)
        assert rows(pruned.nbest(1)) == rows(forest.nbest(1))
    assert len(pruned.heads) == np.isfinite(forest.max_marginals()).sum()


@pytest.mark.parametrize("count", [1, 3])
def test_the_oracle_is_exact_with_a_wide_beam(case, count):
    forest, listed = case
    rng = random.Random(len(listed[-1]))
    lines = [" ".join(rng.choices("abcz", k=rng.randint(0, 9))) for _ in range(count)]
    best = max((round(twin.bleu(twin.text(d), lines), 12), d.score) for d in listed[-1])
    found = forest.oracle(lines, beam=10**6)
    assert (twin.bleu(found.text, lines), found.score) == approx(best)


def test_a_narrow_oracle_beats_a_long_list():
    reference = "a b b a b a a a b b a b b b a a b a b b a a a a b a b b b b"
    listed = max(twin.bleu(text, [reference]) for text in chain(30).nbest(500).texts)
    assert twin.bleu(chain(30).oracle(reference).text, [reference]) > listed


def test_the_oracle_takes_a_line_of_ten_thousand_words():
    forest = chain(10_000)
    reference = " ".join(forest.words[:2] * 5000)
    assert forest.oracle(reference, beam=4).text == reference


def test_json_gives_the_same_forest_back(case):
    forest = case[0]
    again = Forest.from_dict(json.loads(json.dumps(forest.to_dict())))
    assert list(again.nbest(9, derivations=True)) == list(forest.nbest(9, derivations=True))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "version 2"),
        ({"words": [1]}, "list of strings"),
        ({"words": []}, "a word or a gap"),
        ({"source": []}, "not within the source"),
        ({"grammar_columns": None}, "whole number"),
        ({"tails": None}, "whole numbers"),
        ({"tails": 3}, "shape"),
        ({"links": [[0], [0, 0]]}, "differ in length"),
        ({"edge_columns": [0.5, 1]}, "whole numbers"),
        ({"edge_columns": [2**32, 1]}, "out of range"),
        ({"node_spans": [], "first_edge": [0]}, "node_spans|first_edge"),
    ],
)
def test_a_faulty_forest_is_refused_with_the_cause(change, message):
    with pytest.raises(InputError, match=message):
        Forest.from_dict(twin.random_forest(1).to_dict() | change)


def test_arrays_cannot_change_under_a_forest():
    forest = twin.random_forest(1)
    tails = forest.tails.copy()
    other = dataclasses.replace(forest, tails=tails)
    tails[:] = 10**9
    assert rows(other.nbest(5)) == rows(forest.nbest(5))
    with pytest.raises(ValueError, match="WRITEABLE"):
        other.tails.flags.writeable = True


def test_a_changed_number_is_refused_or_read_without_harm():
    rng, forest, refused = random.Random(0), twin.random_forest(2), 0
    names = [name for name, value in vars(forest).items() if isinstance(value, np.ndarray)]
    for _ in range(1000):
        name = rng.choice(names)
        array = getattr(forest, name).copy()
        odd = [np.nan, np.inf, -np.inf] if array.dtype == float else [-(2**31), 2**31 - 1, -1, 0, 3]
        array.flat[rng.randrange(array.size)] = np.array(rng.choice(odd)).astype(array.dtype)
        try:
            other = dataclasses.replace(forest, **{name: array})
            with np.errstate(all="ignore"):
                assert all(t.derivation for t in other.pruned(edges=9).nbest(9, derivations=True))
                assert len(other.posteriors()) == len(forest.heads)
                assert set(other.oracle("a b c").text.split()) <= set(twin.WORDS)
        except SettingsError:
            refused += 1
    assert 300 < refused < 800


def test_a_deep_forest_needs_no_deep_stack():
    found = chain(100_000).nbest(2, derivations=True)
    assert [len(text.split()) for text in found.texts] == [100_000] * 2


def test_a_stop_ends_a_list_that_would_never_end():
    stop = Event()
    stop.set()
    forest = chain(60)
    with pytest.raises(CancelledError):
        Wanted(10**9).read(forest._graph, None, forest.words.__getitem__, stop)
