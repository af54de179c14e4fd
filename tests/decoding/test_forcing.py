"""Forced decoding must derive just the texts that exhaustive search does, by their best rules."""

import dataclasses
import itertools
import json
import random
from concurrent.futures import CancelledError
from threading import Event

import pytest

from hiero_adj.decoding import Decoder, GuidedLine, SearchSettings, forcing
from hiero_adj.extraction import NoCrossing
from hiero_adj.grammar import Gap, Grammar, Rule
from hiero_adj.lm import load_lm
from hiero_adj.support.errors import SettingsError
from hiero_adj.syntax import Span
from tests.decoding.test_exhaustive import SHAPES, spell
from tests.twins.decoding import random_rule
from tests.twins.forcing import derivable

COUNTS = ["Glue", "PassThrough", "Inversion"]


@pytest.fixture(scope="module")
def lm(toy):
    return load_lm(toy["lm"], cache=False)


@pytest.fixture(scope="module")
def decoder(toy, lm):
    return Decoder(toy["grammar"], lm, toy["weights"])


class Case:
    def __init__(self, seed, lm):
        self.rng = rng = random.Random(seed)
        labels = rng.choice([["X"], ["X", "A"], ["A", "B", "C"]])
        shapes = rng.choice([*SHAPES, ["w", "___", "_w"]])
        rules = [random_rule(rng, "ab", "apq", labels, shapes) for _ in range(9)]
        if seed % 4 == 0:
            # References pass 64 words, where sets of positions wrap around.
            longer = {"p": "p" * 31, "q": "p" * 32 + "q"}
            for i, rule in enumerate(rules):
                target = tuple(w for s in rule.target for w in longer.get(s, [s]))
                rules[i] = Rule(rule.lhs, rule.source, target, rule.features)
        parts = [rules[:5], rules[5:]] if seed % 2 else [rules]
        weights = {name: rng.uniform(-2, 2) for name in ["F", "G", *COUNTS]}
        if seed % 2:
            weights["Grammar2"] = rng.uniform(-2, 2)
            second = [
                dataclasses.replace(r, features={**r.features, "Grammar2": 1}) for r in parts[1]
            ]
            rules = parts[0] + second
        self.words = rng.choices("aaabbbc", k=rng.randint(2, 4 if "_" in shapes else 5))
        limits = {"max_span": rng.choice([2, 3, 10, 10])}
        limits["distortion_limit"] = rng.choice([0, 0, 3, 4]) if len(self.words) < 5 else 0
        self.line, how = " ".join(self.words), {}
        spans = list(itertools.combinations(range(len(self.words) + 1), 2))
        a, b = rng.choice([(i, j) for i, j in spans if j - i == 2])
        if seed % 3 == 0:
            crossing = [(i, j) for i, j in spans if i < a < j < b or a < i < b < j]
            how["barred"] = [(i, j) for i, j in crossing if j - i > 2]
            self.line = GuidedLine(self.line, [Span(a, b, True)], NoCrossing(), max_phrase_length=2)
        elif seed % 5 == 0:
            how["fixed"] = [(a, b, rng.choice([None, "p", "z q z"]))]
            self.line = GuidedLine(self.line, **how)
        self.expected = derivable(rules, weights, self.words, **limits, **how)
        self.texts = rng.sample(sorted(self.expected), min(40, len(self.expected)))
        settings = SearchSettings(pop_limit=1, rule_limit=1, **limits)
        self.decoder = Decoder(list(map(Grammar.from_rules, parts)), lm, weights, settings=settings)


@pytest.fixture(scope="module", params=range(48))
def case(request, lm):
    return Case(request.param, lm)


def test_each_derivable_text_gets_its_best_derivation(case):
    for text in case.texts:
        found = case.decoder.force(case.line, text)
        assert found.text == text
        assert found.score == pytest.approx(case.expected[text])
        total = sum(case.decoder.weights[name] * value for name, value in found.features.items())
        assert total == pytest.approx(found.score)
        assert [word for piece in found.derivation for word in spell(piece, "source")] == case.words


def test_a_text_one_edit_away_is_derived_only_if_the_twin_derives_it(case):
    for text in case.texts:
        words = text.split()
        i, j = (case.rng.randint(0, len(words)) for _ in range(2))
        inserted = [*words[:i], case.rng.choice("abcpqz"), *words[i:]]
        for near in inserted, words[:i] + words[i + 1 :], words[j:] + words[:j]:
            found = case.decoder.force(case.line, " ".join(near))
            assert (found is not None) == (" ".join(near) in case.expected)


def test_links_are_those_of_the_rules_and_copies(decoder):
    found = decoder.force("the Siamese cat sleeps", "le chat Siamese dort")
    assert found.links == [(0, 0), (1, 2), (2, 1), (3, 3)]
    assert found.features == {"EgivenF": -0.75, "LongRange": 0.25, "Glue": 1, "PassThrough": 1}


def test_a_fixed_span_derives_only_its_translation(decoder):
    line = GuidedLine("the black cat", fixed=[(1, 3, "Félix")])
    assert decoder.force(line, "le Félix").links == [(0, 0), (1, 1), (2, 1)]
    assert decoder.force(line, "le chat noir") is None


def test_a_copy_derives_only_itself(decoder):
    assert decoder.force("Tom sleeps", "Tom dort").text == "Tom dort"
    assert decoder.force("Tom sleeps", "Jerry dort") is None


def test_an_empty_line_derives_only_an_empty_line(decoder):
    assert decoder.force("", "").text == ""
    assert decoder.force("", "chat") is None
    assert decoder.force("cat", "") is None


@pytest.mark.parametrize("jobs", [1, 3])
def test_many_lines_keep_their_order(decoder, jobs):
    lines = ["cat", decoder.parse("black cat"), "cat"] * 20
    found = decoder.force_all(lines, ["matou", "noir chat", "noir"] * 20, jobs=jobs)
    assert [each and each.text for each in found] == ["matou", "noir chat", None] * 20


def test_lines_and_references_must_be_equally_many(decoder):
    with pytest.raises(SettingsError, match="line 2 has no reference"):
        decoder.force_all(["cat", "cat"], ["chat"])
    with pytest.raises(SettingsError, match="line 2 has only a reference"):
        list(decoder.force_all(iter(["cat"]), ["chat", "chat"]))


@pytest.fixture
def ambiguous(lm):
    rules = [Rule("X", ("a",), ("p",) * length) for length in range(3)]
    rules.append(Rule("X", (Gap(1), Gap(2)), (Gap(2), Gap(1))))
    return lambda: Decoder(Grammar.from_rules(rules), lm, {}, settings=SearchSettings(max_span=30))


def test_a_pair_with_too_many_derivations_is_refused_and_not_called_underivable(
    ambiguous, monkeypatch
):
    monkeypatch.setattr(forcing, "MOST_STEPS", 10_000)
    decoder = ambiguous()
    with pytest.raises(SettingsError, match=r"30 words .* too many partial derivations"):
        decoder.force("a " * 30, "p " * 30)
    assert decoder._forcer.derives(("a " * 30, ["p " * 30])) is None
    assert decoder.force("a a", "p").text == "p"


def test_the_steps_for_a_long_line_grow_with_its_length(decoder, monkeypatch):
    monkeypatch.setattr(forcing, "MOST_STEPS", 500 * 4000)
    line, reference = "the black cat sleeps " * 1000, "le chat noir dort " * 1000
    assert decoder.replace().force(line, reference).text == reference.strip()
    assert decoder.replace().force(line, reference + "dort") is None


def test_a_long_parse_can_be_stopped(ambiguous):
    decoder, stop = ambiguous(), Event()
    stop.set()
    with pytest.raises(CancelledError):
        decoder._forcer.force((decoder.parse("a " * 30), "p " * 30), stop)


def test_what_the_search_finds_is_derived_at_least_as_well(kyoto):
    decoder, lines = kyoto
    names = [*decoder.grammar.feature_names, *COUNTS]
    for line in lines[:15]:
        best = decoder.translate(line)
        score = sum(decoder.weights.get(name, 0) * best.features.get(name, 0) for name in names)
        assert decoder.force(line, best.text).score >= score - 1e-4


@pytest.fixture
def force(cli, toy, tmp_path):
    def run(references, *more, **how):
        (tmp_path / "references").write_text(references)
        options = ["--grammar", toy["grammar"], "--force", tmp_path / "references", *more]
        return cli("decode", *options, stdin="the black cat\ncat\nTom 's cat\n", **how)

    return run


def test_the_command_prints_the_references_that_are_derived(force, toy, tmp_path):
    references = "le noir matou\nchien\nle chat de Tom\n"
    files = ("--links", tmp_path / "links", "--derivations", tmp_path / "trees")
    done = force(references, *files)
    assert done.stdout == "le noir matou\n\nle chat de Tom\n"
    assert "2 of 3 references derived (66.7%)" in done.stderr
    assert (tmp_path / "links").read_text() == "0-0 1-1 2-2\n\n0-3 1-2 2-1\n"
    trees = map(json.loads, (tmp_path / "trees").read_text().splitlines())
    assert list(map(len, trees)) == [3, 0, 1]
    assert force(references, "--lm", toy["lm"], "--pop-limit", 1).stdout == done.stdout
    assert force(references, "--max-span", 2).stdout == "le noir matou\n\n\n"


def test_the_command_refuses_what_it_cannot_force(force):
    assert "2 sentences, but the input has 3" in force("a\nb\n", status=2).stderr
    assert "--nbest" in force("a\nb\nc\n", "--nbest", 2, status=2).stderr


def test_only_forcing_can_do_without_a_language_model(cli, toy):
    assert "--lm" in cli("decode", "--grammar", toy["grammar"], stdin="cat\n", status=2).stderr
