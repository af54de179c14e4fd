from dataclasses import dataclass

import pytest

from hiero_adj.corpus import Links, ParallelCorpus, Text, Vocabulary
from hiero_adj.extraction import ExtractionSettings, Predicate, extract_grammar, stages
from hiero_adj.extraction.recipe import Recipe
from hiero_adj.grammar import load_grammar
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.support.settings import setting
from tests.extraction.cases import extract, sentence, written


def test_word_ids_of_every_width_keep_their_order_and_identity(tmp_path):
    vocabulary = Vocabulary(map(str, range((31 << 16) + 2)))
    words = [str(edge + step) for edge in (1, 125, 96 << 8, 31 << 16) for step in (1, 0, -1)]
    text = Text.from_sentences([words], vocabulary=vocabulary)
    corpus = ParallelCorpus(text, text, Links.from_sentences([[(i, i) for i in range(12)]]))
    extract_grammar(corpus, tmp_path / "g.txt", settings=ExtractionSettings(max_gaps=0))
    sides = [line.split(" ||| ")[1:3] for line in (tmp_path / "g.txt").read_text().splitlines()]
    phrases = [words[i : i + n] for n in range(1, 6) for i in range(13 - n)]
    phrases.sort(key=lambda phrase: [int(word) for word in phrase])
    assert sides == [[" ".join(phrase)] * 2 for phrase in phrases]


def test_a_long_range_rule_is_recorded_in_the_grammar(tmp_path):
    pair = sentence("a b c d e f g h i j k l", "A B C D E F G H I J K L", marks="A:1-11")
    for policy, expected in (("hiero", False), ("adj", True)):
        rules, summary = extract(tmp_path, [pair], policy=policy)
        assert ("X -> a X1 l | A X1 L" in written(rules)) is expected
        assert load_grammar(tmp_path / "grammar").long_range is expected
        assert (summary.long_range_share > 0) is expected


def test_pairs_without_links_or_too_long_are_skipped_and_change_nothing(tmp_path, caplog):
    good = [sentence("a b", "x y", "0-0"), sentence("a", "y")]
    bad = [sentence("a c", "x z", ""), sentence("a a a", "z z z")]
    settings = ExtractionSettings(max_sentence_length=2)
    rules, summary = extract(tmp_path, bad + good, settings=settings)
    assert rules == extract(tmp_path, good)[0]
    assert (summary.sentence_pairs, summary.skipped_pairs) == (2, 2)
    assert "first on line 2" in caplog.text


@pytest.mark.parametrize(("limit", "what"), [(20, "phrase pairs"), (200, "rules")])
def test_a_sentence_that_gives_too_much_is_named(tmp_path, limit, what):
    sentences = [sentence("a", "x"), sentence("a b c d e f g h i j", "A B C D E F G H I J")]
    with pytest.raises(
        InputError, match=f"line 2: .* too many possible {what} for the limit of {limit}"
    ):
        extract(tmp_path, sentences, settings=ExtractionSettings(max_sentence_rules=limit))


@pytest.mark.parametrize("format", ["packed", "text"])
def test_odd_tokens_are_words_like_any_other(tmp_path, format):
    odd = ["|||", "[X,1]", "[", "<s>", "<unk>", "NULL", "&amp;", "a\u00a0b", "c\u2028d"]
    plain, links = [f"w{i}" for i in range(len(odd))], "0-0 1-1 2-3 3-2 5-5 6-6 7-7 8-8"

    def grammar(words):
        pair = sentence(" ".join(words), " ".join(words), links)
        rules, _ = extract(tmp_path, [pair], format=format, filter=Text.from_sentences([words]))
        place = {word: f"at {i}" for i, word in enumerate(words)}
        return {
            tuple(place.get(s, s) for s in (*f, None, *e)): rule.features
            for (f, e, _), rule in rules.items()
        }

    assert grammar(odd) == grammar(plain)
    assert len(grammar(odd)) > 100


def test_a_very_long_sentence_is_extracted_when_the_limit_is_raised(tmp_path):
    words = " ".join(["a"] * 5000)
    settings = ExtractionSettings(max_sentence_length=5000, max_gaps=0)
    rules, _ = extract(tmp_path, [sentence(words, words)], settings=settings)
    assert sorted(rule.features["Count"] for rule in rules.values()) == [*range(4996, 5001)]


def test_a_fruitless_search_for_gaps_meets_the_limit_too(tmp_path):
    words = " ".join(["a"] * 100)
    settings = ExtractionSettings(max_target_symbols=1, max_sentence_rules=6000)
    with pytest.raises(InputError, match="too many possible rules"):
        extract(tmp_path, [sentence(words, words)], policy="max-length(100)", settings=settings)


def test_a_filter_that_matches_nothing_gives_an_empty_grammar_and_a_warning(tmp_path, caplog):
    rules, _ = extract(tmp_path, [sentence("a b", "x y")], filter=Text.from_sentences(["x y"]))
    assert not rules
    assert "same language" in caplog.text


def test_a_corpus_without_links_is_refused(tmp_path):
    with pytest.raises(InputError, match="no sentence pair has any links"):
        extract(tmp_path, [sentence("a", "x", "")])


def test_a_limit_out_of_range_is_refused():
    with pytest.raises(SettingsError, match="max_gaps must be from 0 to 2"):
        ExtractionSettings(max_gaps=3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"labels": "adjunct"}, "--labels adjunct needs the source"),
        ({"labels": "target"}, "--target-parse or --target-spans"),
        ({"factor": True}, "--factor needs"),
        ({"adjunct_features": True}, "--adjunct-features needs"),
        ({"labels": "both"}, "labels cannot be 'both'"),
    ],
)
def test_settings_that_cannot_be_met_are_explained(tmp_path, settings, message):
    with pytest.raises(SettingsError, match=message):
        options = {"settings": ExtractionSettings(**settings), "spans": None, "target_spans": None}
        extract(tmp_path, [sentence("a", "x")], **options)


@pytest.mark.parametrize(("adjuncts", "factor"), [(300, False), (80, True)])
def test_a_flat_list_of_adjuncts_runs_out_of_rules_and_not_of_tries(
    tmp_path, monkeypatch, adjuncts, factor
):
    """So the time to refuse it is that of listing the rules, and not of a search for gaps."""
    made, real = [], stages.Enumerator
    monkeypatch.setattr(stages, "Enumerator", lambda *given: made.append(real(*given)) or made[0])
    words = " ".join(["a"] * (adjuncts + 1))
    marks = " ".join(f"A:{at}-{at + 1}" for at in range(1, adjuncts + 1))
    settings = ExtractionSettings(factor=factor, max_sentence_rules=200_000)
    with pytest.raises(InputError, match="too many possible rules"):
        extract(tmp_path, [sentence(words, words, marks=marks)], policy="adj", settings=settings)
    assert made[0].totals[0]["occurrences"] > 200_000


def test_too_many_factored_copies_are_refused_before_any_is_made(tmp_path):
    words = " ".join(["a"] * 41)
    flat = sentence(words, words, marks=" ".join(f"A:{at}-{at + 1}" for at in range(1, 41)))
    settings = ExtractionSettings(factor=True, max_sentence_rules=5000)
    with pytest.raises(InputError, match=r"line 2: .* factored phrase pairs"):
        extract(tmp_path, [sentence("a", "x"), flat], policy="adj", settings=settings)


def test_an_empty_grammar_names_the_policy_that_admits_nothing(tmp_path, caplog):
    def forgetful(span):
        pass

    rules, _ = extract(tmp_path, [sentence("a b", "A B")], policy=Predicate(forgetful))
    assert not rules and "the policy forgetful admits no usable pair" in caplog.text


def test_a_new_setting_keeps_recipes_in_separate_passes_unless_it_acts_after_counting():
    @dataclass(frozen=True, kw_only=True)
    class Extended(ExtractionSettings):
        novel: int = setting(0, "an option that nothing else has heard of")

    plain, novel, pruned, stated = (
        Recipe("hiero", Extended(**options)).enumeration
        for options in ({}, {"novel": 1}, {"min_count": 2}, {"max_gaps": 2})
    )
    assert plain == pruned == stated != novel
