import itertools
import math
import random
import threading

import pytest

from hiero_adj.decoding import Decoder, SearchSettings
from hiero_adj.features import RuleFeature
from hiero_adj.grammar import Gap, Grammar, Rule
from hiero_adj.support.errors import SettingsError


@pytest.fixture(scope="module")
def decoder(toy):
    return Decoder(**toy)


def test_features_have_cdecs_values(decoder):
    found = decoder.translate("the black cat sleeps soundly")
    assert found.text == "le chat noir dort soundly"
    assert found.features == pytest.approx(
        {
            "EgivenF": -1.25,
            "LongRange": 0.25,
            "LanguageModel": -6.5,
            "LanguageModel_OOV": 1,
            "WordPenalty": -5 / math.log(10),
            "Glue": 2,
            "PassThrough": 1,
        }
    )
    assert found.score == pytest.approx(-1.25 - 6.5 - 1 - 10)


def test_derivations_carry_spans_rules_and_links(decoder):
    found = decoder.translate("Tom 's black", derivations=True)
    assert found.text == "le noir de Tom"
    (tree,) = found.derivation
    assert tree.rule.source == (Gap(1), "'s", Gap(2))
    assert tree.rule.target == ("le", Gap(2), "de", Gap(1))
    assert [(node.kind, node.span, node.target_span) for node in tree.walk()] == [
        ("rule", (0, 3), (0, 4)),
        ("copy", (0, 1), (3, 4)),
        ("rule", (2, 3), (1, 2)),
    ]
    assert found.links == [(0, 3), (1, 2), (2, 1)]


def test_asking_for_a_derivation_that_was_not_kept_says_how_to_keep_it(decoder):
    with pytest.raises(SettingsError, match="derivations=True"):
        _ = decoder.translate("cat").links


def test_span_limit_binds_rules_but_not_glue(decoder):
    narrow = decoder.replace(settings=SearchSettings(max_span=2))
    assert narrow.translate("the black cat sleeps").text == "le noir chat dort"


@pytest.mark.parametrize(("long_range", "span"), [(False, 10), (True, 100)])
def test_default_span_follows_the_grammar(decoder, long_range, span):
    grammar = Grammar.from_rules(decoder.grammar, long_range=long_range)
    assert Decoder(grammar, decoder.lm).max_span == span


def test_rule_limit_keeps_the_best_rules(decoder):
    assert decoder.nbest("cat", 9).texts == ["chat", "matou", "cat"]
    few = decoder.replace(settings=SearchSettings(rule_limit=1))
    assert few.nbest("cat", 9).texts == ["chat", "cat"]
    assert few.replace(weights={"EgivenF": -1}).nbest("cat", 9).texts == ["matou", "cat"]


def test_pop_limit_bounds_the_work(decoder):
    greedy = decoder.replace(settings=SearchSettings(pop_limit=1))
    found = greedy.nbest("the black cat sleeps", 9).texts
    assert found[0] == "le chat noir dort"
    assert len(found) <= 3 < len(decoder.nbest("the black cat sleeps", 9))
    assert greedy.counters["pops"] <= 1 + 2 * 10 + 3 * 4  # the opening, the spans, the beginnings


def test_an_empty_grammar_copies_every_word(decoder):
    assert Decoder(Grammar.from_rules([]), decoder.lm).translate("a b").text == "a b"


def test_a_grammar_feature_may_share_a_name_with_the_decoders(decoder):
    grammar = Grammar.from_rules([Rule("X", ("a",), ("le",), {"Glue": 2})])
    found = Decoder(grammar, decoder.lm, {"Glue": 1}).translate("a a")
    assert (found.features["Glue"], found.score) == (5, 5)


def test_a_parsed_sentence_serves_other_weights_and_settings(decoder):
    line = "the black cat sleeps"
    parsed = decoder.parse(line)
    other = decoder.replace(weights={"EgivenF": -1})
    assert other.parse(parsed) is parsed
    for each in other, decoder.replace(settings=SearchSettings(max_span=2)):
        assert each.translate(parsed) == each.translate(line) != decoder.translate(line)


@pytest.mark.parametrize("jobs", [1, 3])
def test_endless_input_is_read_lazily(decoder, jobs):
    found = decoder.translate_all(itertools.cycle(["cat", "", "black"]), jobs=jobs)
    assert [each.text for each in itertools.islice(found, 4)] == ["chat", "", "noir", "chat"]
    found.close()


def test_a_line_is_answered_before_the_next_arrives(decoder):
    answered = threading.Event()

    def lines():
        yield "cat"
        assert answered.wait(30)

    for _ in decoder.translate_all(lines(), jobs=2):
        answered.set()
    assert answered.is_set()


def test_a_readers_error_follows_the_lines_before_it(decoder):
    def lines():
        yield "cat"
        raise OSError("torn")

    found = decoder.translate_all(lines(), jobs=2)
    assert next(found).text == "chat"
    with pytest.raises(OSError, match="torn"):
        next(found)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: SearchSettings(pop_limit=0), "pop_limit"),
        (lambda d: SearchSettings(max_span=0), "max_span"),
        (lambda d: d.nbest("cat", 0), "n-best"),
        (lambda d: d.translate_all(["cat"], jobs=0), "jobs"),
        (lambda d: d.translate("cat\ncat"), "several lines"),
        (lambda d: d.replace(weights={"Glue": math.nan}), "Glue"),
    ],
)
def test_bad_arguments_are_named(decoder, call, message):
    with pytest.raises(SettingsError, match=message):
        call(decoder)


def crowded(labels):
    """216 rules for each side. Some tie, and the others differ by less than a sketch can tell."""
    rng = random.Random(0)
    words = ["le", "chat", "noir", "dort", "unknown", "unheard"]
    sides = [("a",), ("b",), *(("a", Gap(1, label)) for label in labels)]
    return Grammar.from_rules(
        Rule(
            rng.choice(labels),
            side,
            (*target, *side[1:]),
            {
                "EgivenF": -rng.randint(1, 9) - rng.randint(0, 3) / 512,
                "FgivenE": -rng.randint(0, 9),
            },
        )
        for side in sides
        for target in itertools.product(words, repeat=3)
    )


@pytest.mark.parametrize("labels", [("X",), ("X", "A")])
def test_emptying_the_caches_changes_nothing(decoder, monkeypatch, labels):
    roomy = Decoder(crowded(labels), decoder.lm, settings=SearchSettings(rule_limit=8))
    expected = list(roomy.nbest("a b a", 300))
    monkeypatch.setattr("hiero_adj.decoding.decoder._CACHE_BYTES", 0)
    monkeypatch.setattr("hiero_adj.decoding.decoder._RANKED_BYTES", 0)
    cramped = roomy.replace()
    assert [list(cramped.nbest("a b a", 300)) for _ in range(3)] == [expected] * 3


@pytest.mark.parametrize("labels", [("X",), ("X", "A")])
def test_new_weights_read_few_rules_of_a_crowded_side_and_keep_the_same(decoder, labels):
    grammar, settings = crowded(labels), SearchSettings(rule_limit=8)
    first = Decoder(grammar, decoder.lm, settings=settings)
    first.translate("a b a")
    assert first.counters["rules"] == len(grammar)
    rng, read = random.Random(1), 0
    for _ in range(40):
        weights = {name: rng.choice([0, 1, rng.uniform(-2, 2)]) for name in first.feature_names}
        weights |= {"EgivenF": rng.uniform(-2, 2), "PassThrough": -99}
        fresh = Decoder(grammar, decoder.lm, weights, settings=settings)
        later = first.replace(weights=weights)
        assert list(later.nbest("a b a", 300)) == list(fresh.nbest("a b a", 300))
        read += later.counters["rules"]
    assert read < 40 * len(grammar) / 5


def test_threads_rank_each_rule_once_between_them(decoder):
    grammar, lines = crowded(("X",)), ["a b a", "b a b", "a a b"] * 8
    alone, together = (Decoder(grammar, decoder.lm) for _ in range(2))
    assert list(together.nbest_all(lines, 20, jobs=6))[-1].texts == alone.nbest(lines[2], 20).texts
    assert together.counters["rules"] == len(grammar)


def test_a_thread_that_fails_leaves_its_sides_to_the_next(decoder):
    faults = [ZeroDivisionError()]

    class Flaky(RuleFeature):
        def score(self, rules):
            if faults:
                raise faults.pop()
            return 0

    flaky = Decoder(decoder.grammar, decoder.lm, decoder.weights, features=[Flaky()])
    with pytest.raises(ZeroDivisionError):
        flaky.translate("the cat sleeps")
    assert flaky.translate("the cat sleeps").text == decoder.translate("the cat sleeps").text
