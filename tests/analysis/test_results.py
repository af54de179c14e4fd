"""Intervals, length classes and examples, which all measures share."""

import math

import pytest

from hiero_adj import InputError, SettingsError
from hiero_adj.analysis import AnalysisSettings, measure_pairing
from tests.analysis.builders import marked

KEY = "source_to_target", "eq-11"
KEPT = "[ a ] b", "[ x ] y", "0-0 1-1"
LOST = "[ a ] b c", "x y", "1-1"


@pytest.mark.parametrize("pairs", [400, 6000])
def test_the_interval_is_the_binomial_one_with_or_without_grouping(pairs):
    estimate = measure_pairing(marked(*[KEPT, LOST] * (pairs // 2)))[KEY]
    reach = 196 * math.sqrt(0.25 / pairs)
    assert (estimate.value, estimate.count, estimate.total) == (50, pairs // 2, pairs)
    assert estimate.interval == pytest.approx((50 - reach, 50 + reach), abs=reach / 5)


def test_sentences_are_resampled_and_not_adjuncts():
    kept = "[ a ] [ b ] [ c ] [ d ]", "[ w ] [ x ] [ y ] [ z ]", "0-0 1-1 2-2 3-3"
    lost = kept[0], "x", ""
    few, many = (measure_pairing(marked(*two * 50))[KEY] for two in ([KEPT, LOST], [kept, lost]))
    assert many.total == 4 * few.total
    assert many.interval == few.interval


def test_the_seed_alone_decides_the_result():
    corpus = marked(*[KEPT, LOST, LOST] * 30)
    a, b, c = (measure_pairing(corpus, settings=AnalysisSettings(seed=s)) for s in (1, 1, 2))
    assert a.to_dict() == b.to_dict()
    assert a.examples != c.examples


def test_length_classes_include_their_upper_end_and_omit_empty_ones():
    result = measure_pairing(marked(KEPT, LOST, LOST), settings=AnalysisSettings(lengths=[1, 2]))
    found = [(each.name, each.pairs, each.figures[KEY].value) for each in result.by_length]
    assert found == [("2-2", 1, 100), ("3+", 2, 0)]


def test_examples_keep_source_and_target_in_place_in_both_directions():
    result = measure_pairing(marked(LOST, ("[ a ] b", "x y [ z ]", "0-2")))
    for way in ("source_to_target", "target_to_source"):
        assert result.examples[way, "eq-11"] == [(2, ["a", "b"], ["x", "y", "z"], [0], [2])]


def test_nothing_to_count_is_not_a_figure():
    result = measure_pairing(marked(LOST))
    assert result["target_to_source", "null"].value is None
    assert result.to_dict()["counts"]["target_to_source"]["null"] == [0, 0]


def test_words_stay_text_in_pages_and_terminals():
    result = measure_pairing(marked(("[ <script>x</script> ] \x1b[2J", "[ a&b ]", "0-0")))
    page = result.html()
    assert "<script" not in page
    assert "<mark>&lt;script&gt;x&lt;/script&gt;</mark>" in page
    assert page.count("<svg") == 2
    assert "[<script>x</script>] \\x1b[2J" in result.text(examples=True)


@pytest.mark.parametrize("bad", [{"lengths": [20, 10]}, {"samples": -1}, {"seed": -1}, {"top": 0}])
def test_bad_settings_are_refused(bad):
    with pytest.raises(SettingsError, match=next(iter(bad))):
        AnalysisSettings(**bad)


def test_links_must_lie_inside_their_sentences():
    with pytest.raises(InputError, match="out of range"):
        marked(("[ a ]", "x", "0-1"))
