"""The kernels against brute force."""

import math
import random
from collections import Counter
from itertools import combinations, permutations

import numpy as np
import pytest

from hiero_adj._kernels.preordering.chart import Chart, Sampler, best_bracketing
from hiero_adj.corpus import Links, Text
from hiero_adj.preordering import PreorderSettings
from hiero_adj.preordering.em import Tables, expected_counts, normalised
from hiero_adj.preordering.items import chart_items, children
from hiero_adj.preordering.network import Network, Pass, weight_shapes
from hiero_adj.preordering.parsing import least_risk
from hiero_adj.preordering.sentences import training_set
from hiero_adj.preordering.symbols import OPERATORS, HardLabel, Symbols
from hiero_adj.preordering.training import conditional_gradient
from hiero_adj.support.errors import InputError
from hiero_adj.syntax import MarkedSpans
from tests.twins import preordering as twin


def one_sentence(places, marks=(), **settings):
    """``places`` has each word's target position, or None."""
    text = Text.from_sentences([[f"w{i % 3}" for i in range(len(places))]])
    links = Links.from_sentences([[(i, j) for i, j in enumerate(places) if j is not None]])
    chosen = PreorderSettings(min_count=1, max_length=200, **settings).completed(has_spans=True)
    return training_set(text, links, MarkedSpans.from_sentences([marks]), chosen)


def random_rules(symbols, terminals, seed):
    shape = len(symbols.nonterminals) + terminals, symbols.slots + 1
    return normalised(np.random.default_rng(seed).random(shape) ** 3)


def chart_of(symbols, rules):
    inner = rules[: len(symbols.nonterminals)]
    return Chart(inner, np.ascontiguousarray(inner.T), *chart_items(symbols))


def random_places(seed):
    draw = random.Random(seed)
    length = draw.randint(1, 6)
    places = [None if draw.random() < 0.25 else draw.randrange(8) for _ in range(length)]
    places[draw.randrange(length)] = 3
    return places


CASES = [
    *((random_places(seed), 2) for seed in range(40)),
    *(([*map(int, name), 9], 2) for name in OPERATORS[4:]),
    ([0, 1, 2, 3, 4, 5], 2),
    ([3, 2, None, 6, 0, 4, None], 2),
    ([None, None, 1, None, None], 2),
    # More variants than one block of the vector loops.
    ([2, 1, 0, 3], 11),
]


@pytest.mark.parametrize(("places", "splits"), CASES)
def test_inside_scores_and_expected_counts_equal_enumeration(places, splits):
    draw = random.Random(len(places))
    spans = [span for span in combinations(range(len(places) + 1), 2) if draw.random() < 0.5]
    marks = [(*span, draw.random() < 0.5) for span in spans]
    data = one_sentence(places, marks, split="three-way", latent_splits=splits, complex_splits=2)
    data.marks.rows[:, 3] = data.marks.rows[:, 0] % 3
    symbols = data.symbols
    rules = random_rules(symbols, len(data.terminals), 0)
    emissions = normalised(np.random.default_rng(1).random((3, len(symbols.nonterminals))))
    names = {(start, end): "A" if adjunct else "Cmp" for start, end, adjunct in marks}

    trees = twin.forest(
        symbols, data.ranks.tolist(), data.aligned.tolist(), lambda *span: names.get(span, "P")
    )
    total, *expected = twin.expectations(
        symbols, trees, data.words, rules, emissions, lambda a, b: a % 3 if (a, b) in names else 0
    )
    likelihood, counts = expected_counts(data, Tables(rules, emissions))
    assert likelihood == pytest.approx(math.log(total))
    for ours, theirs in zip(counts, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-15)


def test_exactly_the_orders_without_a_tree_are_skipped():
    symbols = Symbols([HardLabel("P", 1)], 1)
    skipped = 0
    for order in random.Random(0).sample(list(permutations(range(6))), 120):
        if twin.forest(symbols, order, [True] * 6, lambda *_: "P"):
            assert len(one_sentence(order)) == 1
        else:
            skipped += 1
            with pytest.raises(InputError, match="1 with an irreducible"):
                one_sentence(order)
    assert skipped


@pytest.mark.parametrize(("length", "splits"), [(2, 3), (3, 3), (4, 2), (5, 1), (6, 1)])
def test_swap_probabilities_equal_enumeration(length, splits):
    symbols = Symbols([HardLabel("P", splits)], splits)
    rules = random_rules(symbols, 3, length)
    words = [len(symbols.nonterminals) + i % 3 for i in range(length)]
    total, expected = twin.swap_probabilities(symbols, rules, words)
    chart = chart_of(symbols, rules)
    np.testing.assert_allclose(chart.swaps(rules[words]), expected, atol=1e-12)
    assert chart.log_probability == pytest.approx(math.log(total))


@pytest.mark.parametrize(("length", "splits"), [(3, 2), (4, 1), (5, 1)])
def test_trees_are_drawn_as_often_as_they_are_likely(length, splits):
    symbols, draws = Symbols([HardLabel("P", splits)], splits), 4000
    rules = random_rules(symbols, 3, length)
    words = [len(symbols.nonterminals) + i % 3 for i in range(length)]
    expected = twin.order_weights(symbols, rules, words)
    chart = chart_of(symbols, rules)
    swaps, sampler = chart.swaps(rules[words]), Sampler(chart, children(symbols), 0)
    found = Counter(tuple(sampler.best(swaps, 1)[0]) for _ in range(draws))
    assert set(found) <= set(expected)
    for order, weight in expected.items():
        count = draws * weight / sum(expected.values())
        assert abs(found[order] - count) < 4 * math.sqrt(count) + 2

    def risk(order):
        return sum(swaps[a, b] if a < b else 1 - swaps[b, a] for a, b in combinations(order, 2))

    assert risk(sampler.best(swaps, draws)[0]) == pytest.approx(min(map(risk, found)))


@pytest.mark.parametrize("length", [2, 3, 7])
def test_the_networks_gradients_are_the_slopes_of_its_outputs(length):
    draw = np.random.default_rng(length)
    network = Network._make(draw.normal(0, 0.2, shape) for shape in weight_shapes(8, 4, 1))
    words = draw.integers(4, size=(length, 2))
    forward = Pass(network, words)
    above = draw.normal(size=forward.logits.shape)
    gradients = forward.gradients(above)
    of_words = np.zeros_like(network.words)
    np.add.at(of_words, words, gradients.words)
    for name, gradient in gradients._replace(words=of_words)._asdict().items():
        direction = draw.normal(size=gradient.shape)
        high, low = (
            Pass(network._replace(**{name: getattr(network, name) + step * direction}), words)
            for step in (1e-7, -1e-7)
        )
        slope = ((high.logits - low.logits) * above).sum() / 2e-7
        assert slope == pytest.approx((gradient * direction).sum(), rel=1e-4), name


@pytest.mark.parametrize("places", [[1, 0], [1, 3, 0, 2, 4], [2, None, 0, 1, None]])
def test_the_conditional_gradient_is_the_slope_of_the_conditional_likelihood(places):
    data = one_sentence(places, [(0, 2, True)], split="adjunct", latent_splits=1)
    symbols = data.symbols
    rules = random_rules(symbols, len(data.terminals), 0)
    likelihood, gradient = conditional_gradient(data, rules, [0])

    ranks, aligned = data.ranks.tolist(), data.aligned.tolist()

    def any_label(start, end, parts):
        operator = twin.gold_operator(ranks, aligned, parts)
        return [i for i, each in enumerate(symbols.nonterminals) if each.operator == operator]

    trees = twin.all_trees(len(places), any_label)
    ones = np.ones((1, len(symbols.nonterminals)))
    joint, *_ = twin.expectations(symbols, trees, data.words, rules, ones, lambda *_: 0)
    chart = chart_of(symbols, rules)
    chart.swaps(rules[data.words])
    assert likelihood == pytest.approx(math.log(joint) - chart.log_probability)

    direction = np.random.default_rng(2).normal(size=rules.shape)
    above, below = (
        conditional_gradient(data, normalised(rules * np.exp(step * direction)), [0])[0]
        for step in (1e-5, -1e-5)
    )
    assert (above - below) / 2e-5 == pytest.approx((gradient * direction).sum(), rel=1e-5)


def test_long_sentences_do_not_underflow():
    data = one_sentence(range(200), split="none", latent_splits=1, complex_splits=1)
    symbols, first_word = data.symbols, len(data.symbols.nonterminals)
    rules = random_rules(symbols, len(data.terminals), 0)
    small = rules.copy()
    small[first_word:] *= 1e-12
    shift = 200 * math.log(1e-12)
    model = Tables(rules, np.ones((1, first_word)))
    (high, counts), (low, same) = (
        expected_counts(data, model._replace(rules=each)) for each in (rules, small)
    )
    assert low == pytest.approx(high + shift)
    assert same.rules[first_word:].sum() == pytest.approx(200)
    np.testing.assert_allclose(same.rules, counts.rules, atol=1e-9)

    chart = chart_of(symbols, rules)
    swaps, high = chart.swaps(rules[data.words]), chart.log_probability
    np.testing.assert_allclose(chart.swaps(small[data.words]), swaps, atol=1e-9)
    assert chart.log_probability == pytest.approx(high + shift)
    assert 0.01 < swaps[0, -1] < 0.99


@pytest.mark.parametrize("seed", range(12))
def test_bracketing_finds_the_best_order_that_brackets_can_make(seed):
    length = 2 + seed % 5
    gains = np.triu(np.random.default_rng(seed).normal(size=(length, length)), 1)
    symbols = Symbols([HardLabel("P", 1)], 1)
    trees = twin.all_trees(length, lambda start, end, parts: [0, 1] if len(parts) == 2 else [])

    def gain_of(order):
        return sum(gains[b, a] for a, b in combinations(order, 2) if a > b)

    order, gain = best_bracketing(gains)
    assert gain == pytest.approx(max(gain_of(twin.order_of(symbols, tree)) for tree in trees))
    assert gain_of(order.tolist()) == pytest.approx(gain)


def test_any_order_that_is_certain_is_found():
    for order in permutations(range(6)):
        ranks = np.argsort(order)
        assert least_risk(np.triu(ranks[:, None] > ranks).astype(float)) == list(order)


@pytest.mark.parametrize("seed", range(12))
def test_the_gain_of_a_bracketing_includes_its_neighbours(seed):
    gains, neighbours = np.random.default_rng(seed).normal(size=(2, 2 + seed, 2 + seed))
    order, gain = best_bracketing(gains, neighbours)
    expected = sum(gains[b, a] for a, b in combinations(order, 2) if a > b)
    expected += neighbours[order[:-1], order[1:]].sum() - np.trace(neighbours, 1)
    assert gain == pytest.approx(expected)


def test_a_reward_for_neighbours_keeps_a_phrase_whole():
    swaps, neighbours = np.zeros((3, 3)), np.zeros((3, 3))
    swaps[0, 1:], neighbours[1, 2] = (0.9, 0.4), 1
    assert least_risk(swaps) == [1, 0, 2]
    assert least_risk(swaps, neighbours) == [1, 2, 0]
