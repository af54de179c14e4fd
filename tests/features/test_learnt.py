import random
from itertools import product

import numpy as np
import pytest

from hiero_adj import InputError
from hiero_adj.corpus import ParallelCorpus
from hiero_adj.decoding import Decoder, GuidedLine, SearchSettings
from hiero_adj.features import order
from hiero_adj.features.choices import Neighbours, WordChoice
from hiero_adj.features.jumps import Jumps
from hiero_adj.features.logistic import LogisticModel
from hiero_adj.features.order import DependentOrder
from hiero_adj.features.tokens import MAX_WORDS, Tokens, hashed
from hiero_adj.grammar import Grammar, Rule
from hiero_adj.syntax import Span, Word
from hiero_adj.syntax.trees import Trees
from tests.twins import context as twin
from tests.twins.decoding import random_rule
from tests.twins.lm import random_model

KINDS = WordChoice, Neighbours, Jumps, DependentOrder


def random_tree(draw, words):
    heads = [None] * len(words)

    def attach(start, end, head):
        while start < end:
            stop = draw.randint(start + 1, end)
            heads[word := draw.randrange(start, stop)] = head
            attach(start, word, word)
            attach(word + 1, stop, word)
            start = stop

    attach(0, len(words), -1)
    return [Word(word, head, draw.choice("xy")) for word, head in zip(words, heads, strict=True)]


def trained(pairs, trees=None, kinds=KINDS):
    corpus = ParallelCorpus.from_sentences(*zip(*pairs, strict=True))
    return [kind(kind.train(corpus, trees and Trees.from_sentences(trees))[0]) for kind in kinds]


@pytest.fixture(scope="module")
def features():
    draw = random.Random(0)
    links = list(product(range(4), range(4)))
    pairs = [
        (draw.choices("ab", k=4), draw.choices("apq", k=4), draw.sample(links, 3))
        for _ in range(60)
    ]
    return trained(pairs, [random_tree(draw, source) for source, _, _ in pairs])


def expected_values(features, sentence, found):
    choice, neighbours, jumps, dependents = features
    tokens, words, pieces = Tokens.of(sentence), found.text.split(), found.derivation

    def worth(known, values, word):
        code = 1 if word is None else hashed([word])[0]
        return values[list(known).index(code) if code in known else 0]

    known, worths = choice._tabulate(sentence)
    copies = {node.span[0] for piece in pieces for node in piece.walk() if node.kind == "copy"}
    translated = sorted(set(range(len(sentence.tokens))) - copies)
    values = twin.choices(
        found.links, translated, words, lambda i, word: worth(known[i], worths[i], word)
    )
    sides = neighbours._corrections(tokens, 2)[1].reshape(2, len(sentence.tokens), -1)
    common = neighbours.model.tables["choices"][0]
    values += twin.neighbours(found.links, words, lambda s, i, w: worth(common, sides[s][i], w))
    table = jumps._tabulate(sentence)
    sizes = len(sentence.tokens), len(words)
    values.append(twin.jumps(found.links, *sizes, lambda i, k: table[i + 2, k + 2]))

    pairs = order.kernel.sibling_pairs(tokens.heads, tokens.offsets)
    odds = dependents.model.log_odds(order._examples(tokens, pairs))[:, 0]
    families = list(twin.families([word.head for word in sentence.tree]))
    adjuncts = [list(range(*span[:2])) for span in sentence.marks]
    totals = dict.fromkeys(dependents.names, 0)
    for ((one, left), (other, right)), odd in zip(families, odds, strict=True):
        dependent = [(one, left), (other, right)]
        marked = any(
            sorted(under) in adjuncts and sentence.tree[one + other - word].head != word
            for word, under in dependent
        )
        for i, k in product(left, right):
            outcome = twin.order(pieces, i, k)
            name = "AdjunctOrder" if marked else "DependentOrder"
            totals[name] += twin.cost(outcome, odd) / (len(left) * len(right))
        totals["HeadOrder"] += twin.cost(twin.order(pieces, one, other), odd)
    return [*values, *totals.values()]


@pytest.mark.parametrize("seed", range(10))
def test_every_derivation_is_scored_as_by_its_links(seed, features, write_lm):
    draw = random.Random(seed)
    shapes = ["w", "ww", "w_", "_w", "_w_", "w_w"]
    rules = [random_rule(draw, "ab", "apq", ["X"], shapes) for _ in range(14)]
    names = [name for feature in features for name in feature.names]
    weights = {name: draw.uniform(-2, 2) for name in (*names, "F", "LanguageModel")}
    models = Grammar.from_rules(rules), write_lm(random_model(draw, 2, list("apq"), 10), 2)
    settings = SearchSettings(distortion_limit=3 * (seed % 2), pop_limit=300)
    decoder = Decoder(*models, weights, settings=settings, features=features)
    words = draw.choices("aaabbbc", k=5)
    tree = random_tree(draw, words)
    leaves = sorted(set(range(5)) - {word.head for word in tree})
    marks = [Span(i, i + 1, True) for i in leaves[:1]]
    parsed = decoder.parse(GuidedLine(" ".join(words), marks, bars=False, tree=tree))
    for each in decoder.nbest(parsed, 40, distinct=False, derivations=True):
        expected = expected_values(features, parsed._sentence, each)
        assert [each.features.get(name, 0) for name in names] == pytest.approx(expected, abs=1e-4)
        total = sum(weights.get(name, 0) * value for name, value in each.features.items())
        assert each.score == pytest.approx(total, abs=1e-3)


def translations(feature, rules, lines, write_lm):
    grammar = Grammar.from_rules(Rule("X", (f,), tuple(e), {"F": 1}, ((0, 0),)) for f, e in rules)
    weights = {"F": 100, "Inversion": -0.01, **feature.start_weights}
    lm = write_lm(random_model(random.Random(0), 2, list("pq"), 4), 2)
    settings = SearchSettings(distortion_limit=2)
    decoder = Decoder(grammar, lm, weights, settings=settings, features=[feature])
    return [decoder.translate(line).text for line in lines]


def test_the_next_word_decides_a_translation(write_lm):
    pairs = [("a b", "p x", [(0, 0), (1, 1)]), ("a c", "q x", [(0, 0), (1, 1)])] * 50
    (feature,) = trained(pairs, kinds=[WordChoice])
    rules = ["ap", "aq", "bx", "cx"]
    assert translations(feature, rules, ["a b", "a c"], write_lm) == ["p x", "q x"]


def test_the_next_word_decides_a_particle(write_lm):
    pairs = [("a b", "y p x", [(0, 0), (1, 2)]), ("a c", "y q x", [(0, 0), (1, 2)])] * 50
    (feature,) = trained(pairs, kinds=[Neighbours])
    rules = [("a", "yp"), ("a", "yq"), "bx", "cx"]
    assert translations(feature, rules, ["a b", "a c"], write_lm) == ["y p x", "y q x"]


@pytest.mark.parametrize("kind", [Jumps, DependentOrder])
def test_a_label_decides_the_order(kind, write_lm):
    pairs = [("a b", "p q", [(0, 0), (1, 1)]), ("a b", "q p", [(0, 1), (1, 0)])] * 101
    trees = [[Word("a", -1, "root"), Word("b", 0, label)] for label in ("stays", "moves")]
    (feature,) = trained(pairs, trees * 101, [kind])
    lines = [GuidedLine("a b", (), tree=tree) for tree in trees]
    assert translations(feature, ["ap", "bq"], lines, write_lm) == ["p q", "q p"]


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_to_learn_from_and_nothing_to_translate_are_no_errors(kind, write_lm):
    (feature,) = trained([("a", "p", [])], kinds=[kind])
    lines = ["", "a", "z", "a " * (MAX_WORDS + 1)]
    assert translations(feature, ["ap"], lines, write_lm) == ["", "p", "z", " ".join("p" * 301)]


def test_a_stored_model_is_the_same_and_a_wrong_or_damaged_one_is_refused(features, tmp_path):
    path, model = tmp_path / "model", features[0].model
    model.save(path)
    assert np.array_equal(WordChoice(path).model.weights, model.weights)
    with pytest.raises(InputError, match="another feature"):
        Jumps(path)
    whole = path.read_bytes()
    cut = model.tables | {"odds": model.tables["odds"][:, :3]}
    LogisticModel(model.templates, model.weights, cut).save(path)
    with pytest.raises(InputError, match="damaged"):
        WordChoice(path)
    for damaged in (
        b"",
        b"text",
        whole[: len(whole) // 2],
        whole.replace(b"\0\0\0\0", b"\0\1\0\0"),
    ):
        (tmp_path / "damaged").write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            WordChoice(tmp_path / "damaged")
