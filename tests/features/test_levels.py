"""With no pruning, features of every level, several grammars and fixed spans equal the twin."""

import importlib
import itertools
import random
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from hiero_adj.decoding import Decoder, FixedSpan, GuidedLine, SearchSettings
from hiero_adj.features import RuleFeature, SpanFeature
from hiero_adj.grammar import Gap, Grammar, Rule
from hiero_adj.lm import load_lm
from hiero_adj.syntax import Span, Word
from tests.twins.decoding import add, derivations, random_rule, word_features
from tests.twins.lm import random_model

ROOT = Path(__file__).parents[2]
HIERO = ["w", "w", "w", "ww", "w_", "_w", "w_w", "_w_", "_w_", "w_w_"]
SEEDS = range(20)


class OfRules(RuleFeature):
    names = ("Shape", "Words", "Letters", "Squared", "Links", "Labelled", "Last")

    def score(self, rules):
        rule, source, target = rules.links.T
        return [
            (rules.gaps + 10 * rules.swapped + 100 * rules.source.length) * ~rules.is_copy,
            (rules.target.count("p", "q", "none") - 2 * rules.source.count("b")) * ~rules.is_copy,
            rules.target.total(ord) / 100,
            rules.feature("F") ** 2,
            np.bincount(rule, source + 2 * target, len(rules)),
            rules.has_label("A"),
            [rules.target[i][-1:] == [None] for i in range(len(rules))],
        ]


def of_rules(rule):
    gaps = [symbol.number for symbol in rule.target if isinstance(symbol, Gap)]
    swapped = gaps != sorted(gaps)
    return {
        "Shape": len(gaps) + 10 * swapped + 100 * (len(rule.source) - len(gaps)),
        "Words": sum(map(rule.target.count, "pq")) - 2 * rule.source.count("b"),
        "Squared": rule.features["F"] ** 2,
        "Links": sum(i + 2 * j for i, j in rule.links),
        "Labelled": rule.lhs == "A",
        "Last": bool(rule.target) and isinstance(rule.target[-1], Gap),
    }


class OfSpans(SpanFeature):
    names = ("Place", "Marked", "Heads")

    def score(self, matches):
        heads = [word.head for word in matches.sentence.tree]
        return [
            matches.span.start + 2 * matches.gap(1).end + 3 * matches.gap(2).length,
            1 * matches.gap(1).is_marked() + matches.span.effective_length(),
            matches.span.total(heads),
        ]


class OfBoth(SpanFeature):
    names = ("Product", "Product")

    def score(self, matches):
        return [matches.gap(1).length, 1]

    def rule_factor(self, rules):
        return [rules.target.length, rules.swapped]


def of_spans(rule, span, gaps, mark):
    first, second = [*gaps, (0, 0), (0, 0)][:2]
    inside = (mark[1] - mark[0]) * (span[0] <= mark[0] and mark[1] <= span[1])
    words = sum(isinstance(symbol, str) for symbol in rule.target)
    return {
        "Place": span[0] + 2 * first[1] + 3 * (second[1] - second[0]),
        "Marked": (first == mark) + span[1] - span[0] - inside,
        "Heads": sum(i - 1 for i in range(*span)),
        "Product": (first[1] - first[0]) * words + of_rules(rule)["Shape"] // 10 % 10,
    }


class Case:
    def __init__(self, seed, write_lm):
        self.rng = rng = random.Random(seed)
        labels = rng.choice([["X"], ["X", "A"], ["A", "B", "C"]])
        shapes = [*HIERO, *rng.choice([[], [], ["_"], ["__"]])]
        self.rules = [random_rule(rng, "ab", "apqrz", labels, shapes) for _ in range(9)]
        self.model = random_model(rng, 3, list("apqr"), 50)
        self.lm = load_lm(write_lm(self.model, 3), cache=False)
        self.words = rng.choices("aaabbbc", k=4)
        self.limits = {"max_span": 10, "distortion_limit": rng.choice([0, 0, 3])}

    def check(self, line, every, of_output, grammars=None, features=()):
        """The decoder's list holds the twin's derivations: their texts, values and scores."""
        settings = SearchSettings(pop_limit=10**9, rule_limit=10**9, **self.limits)
        grammars = [Grammar.from_rules(rules) for rules in grammars or [self.rules]]
        decoder = Decoder(grammars, self.lm, settings=settings, features=features)
        names = decoder.feature_names
        weights = {name: self.rng.uniform(-1, 1) for name in names}
        found = decoder.replace(weights=weights).nbest(line, 10**7, distinct=False)
        rows = [
            add(values, word_features(self.model, 3, output), of_output(output))
            for output, values in every
        ]
        assert Counter(found.texts) == Counter(" ".join(output) for output, _ in every)
        expected = np.array([[row[name] for name in names] for row in rows], float)
        assert abs(np.sort(found.features, 0) - np.sort(expected, 0)).max() < 1e-4
        vector = list(weights.values())
        assert abs(found.scores - np.sort(expected @ vector)[::-1]).max() < 1e-3
        assert abs(found.features @ vector - found.scores).max() < 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_rule_and_span_features(seed, write_lm):
    case = Case(seed, write_lm)
    mark = a, b = case.rng.choice(list(itertools.combinations(range(5), 2)))
    tree = [Word(word, i - 1, "dep") for i, word in enumerate(case.words)]
    spans = itertools.combinations(range(5), 2)
    every = derivations(
        case.rules,
        case.words,
        **case.limits,
        crossing=[(i, j) for i, j in spans if i < a < j < b or a < i < b < j],
        added=lambda rule, span, gaps: of_rules(rule) | of_spans(rule, span, gaps, mark),
    )
    line = GuidedLine(" ".join(case.words), [Span(a, b, True)], tree=tree, bars=False)
    case.check(
        line,
        every,
        lambda output: {"Letters": sum(map(ord, output)) / 100},
        features=[OfRules(), OfSpans(), OfBoth()],
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_grammar_cut_in_three_gives_the_whole(seed, write_lm):
    case = Case(seed, write_lm)
    # The parts differ in their words and labels, and in the order of their features.
    parts = [case.rules[:2], case.rules[2:6], case.rules[6:]]
    parts[1] = [
        Rule(r.lhs, r.source, r.target, {"H": 2, **dict(reversed(r.features.items()))}, r.links)
        for r in parts[1]
    ]

    def added(rule, span, gaps):
        own = {f"Grammar{n}": any(rule is r for r in part) for n, part in enumerate(parts, 1)}
        return own | of_rules(rule)

    every = derivations([*itertools.chain(*parts)], case.words, **case.limits, added=added)
    case.check(
        " ".join(case.words),
        every,
        lambda output: {"Letters": sum(map(ord, output)) / 100},
        grammars=parts,
        features=[OfRules()],
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fixed_span_is_one_word_that_no_rule_knows(seed, write_lm):
    case = Case(seed, write_lm)
    at, translation = case.rng.randrange(4), case.rng.choice([None, "", "p", "q new p"])
    written = ["a", "b"] if translation is None else translation.split()
    before, after = case.words[:at], case.words[at + 1 :]
    every = [
        (
            tuple(w for word in output for w in (written if word == "?" else [word])),
            add(values, {"PassThrough": 1 if translation is None else -1}),
        )
        for output, values in derivations(case.rules, [*before, "?", *after], **case.limits)
    ]
    text = " ".join([*before, "a", "b", *after])
    case.check(GuidedLine(text, fixed=[FixedSpan(at, at + 2, translation)]), every, lambda _: {})


def test_an_edge_feature_compiled_outside_the_package(tmp_path, write_lm, monkeypatch):
    pytest.importorskip("Cython")
    # An installed package holds the .pxd files itself; a checkout has them in extensions/.
    headers = tmp_path / "include/hiero_adj/_kernels/features"
    headers.mkdir(parents=True)
    shutil.copy(ROOT / "extensions/features/edge.pxd", headers)
    shutil.copy(Path(__file__).with_name("repeats.pyx"), tmp_path)
    (tmp_path / "setup.py").write_text(
        "from Cython.Build import cythonize\nfrom setuptools import setup\n"
        "setup(ext_modules=cythonize('repeats.pyx', include_path=['include']), packages=[])\n"
    )
    monkeypatch.setenv("CXXFLAGS", "-O0")
    command = [sys.executable, "setup.py", "build_ext", "--inplace"]
    subprocess.run(command, cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    feature = importlib.import_module("repeats").Repeats()
    for seed in SEEDS:
        case = Case(seed, write_lm)
        case.check(
            " ".join(case.words),
            derivations(case.rules, case.words, **case.limits),
            lambda output: {"Repeats": sum(a == b for a, b in itertools.pairwise(output))},
            features=[feature],
        )
