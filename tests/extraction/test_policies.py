import pytest

from hiero_adj.extraction import (
    POLICIES,
    ExtractionSettings,
    MaxLength,
    NoCrossing,
    Policy,
    Predicate,
)
from hiero_adj.extraction.catalogue import load_policy
from hiero_adj.support.errors import InputError, SettingsError
from tests.extraction.cases import extract, random_corpus, sentence, written
from tests.twins.marks import crosses

SHORT = ExtractionSettings(max_phrase_length=3)


def rules_under(tmp_path, policy):
    return extract(tmp_path, random_corpus(1, pairs=40), policy=policy, settings=SHORT)[0]


@pytest.mark.parametrize(
    ("formula", "name"),
    [
        ("hiero | adj", "hiero-or-adj"),
        ("adj&hiero", "hiero-and-adj"),
        ("max-length(3)", "hiero"),
        ("no-crossing(complements) & max-effective-length(complements, 3)", "cmp"),
        ("(adj & no-crossing(groups) & no-masking) | hiero", "adj-groups"),
    ],
)
def test_a_formula_gives_the_grammar_of_the_policy_it_spells_out(tmp_path, formula, name):
    assert rules_under(tmp_path, formula) == rules_under(tmp_path, name)


def test_a_composed_policy_prints_as_a_formula_that_reads_back():
    policy = (POLICIES["hiero"] | NoCrossing("groups")) & MaxLength(15)
    assert str(policy) == "(hiero | no-crossing(groups)) & max-length(15)"
    assert load_policy(str(policy)) == policy


def test_a_function_can_stand_in_for_a_built_in_constraint(tmp_path):
    @Predicate
    def respects_adjuncts(span):
        return not crosses((span.start, span.end), [m for m in span.marks if m.is_adjunct])

    ours = rules_under(tmp_path, POLICIES["hiero"] & respects_adjuncts)
    assert ours == rules_under(tmp_path, "hiero-and-adj")


def test_a_subclass_judges_many_spans_at_once(tmp_path):
    class AtMostThree(Policy):
        def admits(self, spans):
            return spans.length <= 3

    assert rules_under(tmp_path, AtMostThree()) == rules_under(tmp_path, "hiero")


def test_a_policy_that_returns_the_wrong_shape_is_refused(tmp_path):
    class Careless(Policy):
        def admits(self, spans):
            return True

    with pytest.raises(SettingsError, match="one bool for each span"):
        rules_under(tmp_path, Careless())


def test_a_policy_from_a_file_sees_the_words(tmp_path):
    (tmp_path / "mine.py").write_text("def no_comma(span):\n    return ',' not in span.words\n")
    policy = f"{tmp_path / 'mine.py'}:no_comma"
    rules, summary = extract(tmp_path, [sentence("a , b", "x y z")], policy=policy, spans=None)
    assert written(rules) == {"X -> a | x", "X -> b | z"}
    assert (summary.policy, summary.crossing_share) == ("no_comma", None)
    with pytest.raises(InputError, match="no policy or function called 'other'"):
        load_policy(f"{tmp_path / 'mine.py'}:other")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("heiro", "Did you mean hiero"),
        ("hiero |", "cannot read"),
        ("", "cannot read"),
        ("hiero + adj", "cannot read"),
        ("hiero(3)", "takes no arguments"),
        ("max-length(adjuncts)", "cannot read"),
        ("max-length(0)", "at least 1"),
        ("no-crossing(nouns)", "no marks called 'nouns'"),
    ],
)
def test_a_faulty_formula_is_explained(text, message):
    with pytest.raises(SettingsError, match=message):
        load_policy(text)


def test_a_policy_that_needs_marks_asks_for_them(tmp_path):
    with pytest.raises(SettingsError, match="--parse or --spans"):
        extract(tmp_path, [sentence("a", "x")], policy="hiero | adj", spans=None)


def test_a_given_limit_overrides_the_default_of_the_policy():
    limits = ExtractionSettings(min_gap_length=1).limits(load_policy("moses & adj").defaults)
    assert (limits.min_gap_length, limits.loose) == (1, True)


def test_the_phrase_policy_gives_loose_gapless_rules_of_seven_words_with_whole_counts(tmp_path):
    rules, _ = extract(tmp_path, random_corpus(2, pairs=40, longest=12), policy="phrase")
    assert {len(labels) for *_, labels in rules} == {1}
    assert max(len(f) for f, *_ in rules) == max(len(e) for _, e, _ in rules) == 7
    assert all(rule.features["Count"].is_integer() for rule in rules.values())
    assert any(rule.links[0][0] > 0 for rule in rules.values())


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x = 1\ndef mine(span)\n", "line 2: the policy failed with SyntaxError"),
        ("\n\nimport no_such_module\n", "line 3: the policy failed with ModuleNotFoundError"),
        ("def mine(span):\n    return span.lenght < 3\n", "line 2: .* AttributeError: .*lenght"),
        ("def mine():\n    return True\n", "mine.py: the policy failed with TypeError"),
    ],
)
def test_an_error_in_a_policy_file_is_reported_by_its_line(tmp_path, code, message):
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(InputError, match=message):
        rules_under(tmp_path, f"{tmp_path / 'mine.py'}:mine")
