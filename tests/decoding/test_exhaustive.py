"""With no pruning, the decoder must find what exhaustive search finds."""

import itertools
import random
from collections import Counter

import pytest

from hiero_adj.decoding import Decoder, GuidedLine, SearchSettings
from hiero_adj.extraction import NoCrossing
from hiero_adj.grammar import Gap, Grammar, Rule
from hiero_adj.lm import load_lm
from hiero_adj.syntax import Span
from tests.twins.decoding import exhaustive, random_rule, word_features
from tests.twins.lm import random_model

UNPRUNED = {"pop_limit": 10**9, "rule_limit": 10**9}
HIERO = ["w", "w", "w", "ww", "w_", "_w", "w_w", "_w_", "w_w_"]
SHAPES = [HIERO, HIERO, [*HIERO, "__", "_w__"], [*HIERO, "_"]]
FEATURES = [
    *("F", "G", "LanguageModel", "LanguageModel_OOV", "WordPenalty", "Glue", "PassThrough"),
    *("Inversion", "InputCrossing"),
]


class Case:
    def __init__(self, seed, write_lm):
        rng = random.Random(seed)
        labels = rng.choice([["X"], ["X", "A"], ["A", "B", "C"]])
        shapes = rng.choice(SHAPES)
        # "a" is on both sides, so that a copy can spell the same text as a rule; "z" is unknown.
        self.rules = [random_rule(rng, "ab", "apqrz", labels, shapes) for _ in range(9)]
        order = rng.randint(1, 6)
        model = random_model(rng, order, list("apqr"), rng.choice([10, 150]))
        self.weights = {name: rng.uniform(-2, 2) for name in FEATURES}
        self.words = rng.choices("aaabbbc", k=rng.randint(2, 4 if "_" in shapes else 5))
        max_span = rng.choice([2, 3, 10, 10])
        distortion_limit = rng.choice([0, 0, 3, 4]) if len(self.words) < 5 else 0
        how = {"distortion_limit": distortion_limit}
        self.line = " ".join(self.words)
        if seed % 3 == 0:
            spans = list(itertools.combinations(range(len(self.words) + 1), 2))
            a, b = rng.choice([(i, j) for i, j in spans if j - i == 2])
            how["crossing"] = [(i, j) for i, j in spans if i < a < j < b or a < i < b < j]
            how["barred"] = [(i, j) for i, j in how["crossing"] if j - i > 2]
            self.line = GuidedLine(self.line, [Span(a, b, True)], NoCrossing(), max_phrase_length=2)
        self.expected = exhaustive(
            self.rules, model, order, self.weights, self.words, max_span, **how
        )
        self.decoder = Decoder(
            Grammar.from_rules(self.rules),
            load_lm(write_lm(model, order), cache=False),
            self.weights,
            settings=SearchSettings(
                max_span=max_span, distortion_limit=distortion_limit, **UNPRUNED
            ),
        )


@pytest.fixture(scope="module", params=range(60))
def case(request, write_lm):
    return Case(request.param, write_lm)


def test_every_derivation_is_listed_once_in_order(case):
    found = case.decoder.nbest(case.line, 10**7, distinct=False)
    assert Counter(found.texts) == Counter(text for _, text, _ in case.expected)
    assert abs(found.scores - [score for score, _, _ in case.expected]).max() < 1e-4
    weights = [case.weights[name] for name in found.feature_names]
    assert abs(found.features @ weights - found.scores).max() < 1e-6


def test_distinct_lists_hold_the_best_derivation_of_each_text(case):
    best = {text: score for score, text, _ in reversed(case.expected)}
    found = case.decoder.nbest(case.line, 10**7)
    assert len(found) == len(best)
    assert dict(zip(found.texts, found.scores, strict=True)) == pytest.approx(best, abs=1e-4)
    assert case.decoder.nbest(case.line, 3).texts == found.texts[:3]
    assert case.decoder.translate(case.line) == found[0]


def test_features_are_those_of_a_derivation_of_the_text(case):
    for found in case.decoder.nbest(case.line, 10, distinct=False):
        assert any(
            found.features == pytest.approx({k: v for k, v in features.items() if v}, abs=1e-4)
            for _, text, features in case.expected
            if text == found.text
        )


def spell(node, side):
    parts = getattr(node.rule, side)
    return [
        word
        for part in parts
        for word in (spell(node.children[part.number - 1], side) if type(part) is Gap else [part])
    ]


def test_derivations_are_made_of_the_grammar_and_spell_both_sentences(case):
    known = {(rule.lhs, len(rule.source), len(rule.target), rule.links) for rule in case.rules}
    for found in case.decoder.nbest(case.line, 10, distinct=False, derivations=True):
        pieces = found.derivation
        assert [word for piece in pieces for word in spell(piece, "source")] == case.words
        assert " ".join(word for piece in pieces for word in spell(piece, "target")) == found.text
        rules = [node.rule for piece in pieces for node in piece.walk() if node.kind == "rule"]
        assert {(r.lhs, len(r.source), len(r.target), r.links) for r in rules} <= known
        assert sum(rule.features["F"] for rule in rules) == found.features.get("F", 0)
        joins = sum(n.kind in ("straight", "inverted") for piece in pieces for n in piece.walk())
        assert len(pieces) - 1 + joins == found.features.get("Glue", 0)


@pytest.mark.parametrize("seed", range(40))
def test_every_bracketing_scores_the_same(seed, write_lm):
    rng = random.Random(seed)
    order = 1 + seed % 8
    model = random_model(rng, order, list("pq"), rng.choice([8, 60, 400]))
    rules = [Rule("X", (Gap(1), Gap(2)), (Gap(1), Gap(2)))]
    decoder = Decoder(
        Grammar.from_rules(rules),
        load_lm(write_lm(model, order), cache=False),
        {"LanguageModel": 1},
        settings=SearchSettings(**UNPRUNED),
    )
    for _ in range(5):
        words = rng.choices("ppppqqqqz", k=9)
        found = decoder.nbest(" ".join(words), 10**6, distinct=False)
        assert len(found) == 4862  # forests of binary trees over nine leaves
        expected = word_features(model, order, words)["LanguageModel"]
        assert abs(found.scores - expected).max() < 1e-4
