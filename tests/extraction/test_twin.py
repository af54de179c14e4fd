import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from hiero_adj.corpus import Text
from hiero_adj.extraction import POLICIES, ExtractionSettings
from hiero_adj.extraction.labels import LABELLINGS
from hiero_adj.extraction.settings import LABELS
from hiero_adj.extraction.spans import SourceSpans
from hiero_adj.syntax import MarkedSpans
from tests.extraction.cases import extract, random_corpus, random_marks
from tests.twins import extraction as twin
from tests.twins import marks as twin_marks


def random_settings(seed):
    rng = random.Random(seed)
    choices = {
        "adjunct_features": [True],
        "max_target_length": [3, 6],
        "max_source_symbols": [1, 2, 3, 7],
        "max_target_symbols": [2, 4],
        "max_gaps": [0, 1],
        "min_gap_length": [1, 2, 3],
        "loose": [True, False],
        "touching_source_gaps": [True],
        "touching_target_gaps": [False],
        "abstract_rules": [True],
    }
    chosen = {name: rng.choice(values) for name, values in choices.items() if rng.random() < 0.3}
    chosen["factor"] = rng.random() < 0.5
    chosen["labels"] = rng.choice(["none", *LABELLINGS])
    if "source" in LABELS[chosen["labels"]] and "touching_source_gaps" not in chosen:
        chosen["adjunction"] = rng.random() < 0.5
    return ExtractionSettings(max_phrase_length=rng.randint(2, 6), **chosen)


def assert_same(rules, expected):
    assert rules.keys() == expected.keys()
    for sides, (features, links, _) in expected.items():
        rule = rules[sides]
        assert rule.links == links
        assert rule.features.keys() <= features.keys()
        found = {name: rule.features.get(name, 0) for name in features}
        assert found == pytest.approx(features, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(8))
def test_rules_features_and_summary_equal_the_twin(tmp_path, policy, seed):
    sentences, settings = random_corpus(f"{policy}{seed}"), random_settings(f"{seed}{policy}")
    limits = settings.limits(POLICIES[policy].defaults)
    if limits.loose:  # brute force is slow on these
        sentences = random_corpus(f"{policy}{seed}", longest=6)
    expected = twin.grammar(sentences, policy, settings, limits)
    rules, summary = extract(tmp_path, sentences, policy=policy, settings=settings)
    assert_same(rules, expected)
    found = [occurrences for _, _, occurrences in expected.values()]
    every = [each for key, (*_, rule) in expected.items() for each in rule if each.labels == key[2]]
    assert summary.rule_occurrences == len(every)
    assert summary.phrase_pairs == sum(each.count for each in every)
    assert summary.source_sides == len({source for source, *_ in expected})
    assert summary.long_range_rules == sum(any(e.long_range for e in rule) for rule in found)
    assert summary.crossing_rules == sum(any(e.crossing for e in rule) for rule in found)


def test_rules_equal_the_twin_where_a_gap_has_very_many_candidates(tmp_path):
    """Every span is a phrase pair, and some have two target sides."""
    source, target = list("abcabcaabbcca"), list("xy_zxyzxxyyzzx")
    links = [(i, i + (i > 1)) for i in range(len(source))]
    sentences = [(source, target, links, [], [])]
    limits = {"max_phrase_length": 14, "max_source_symbols": 12, "max_target_symbols": 14}
    settings = ExtractionSettings(**limits, loose=True)
    rules, _ = extract(tmp_path, sentences, policy="hiero", settings=settings)
    assert_same(rules, twin.grammar(sentences, "hiero", settings, settings.limits({})))


@pytest.mark.parametrize("seed", range(24))
def test_whole_counts_equal_the_twin(tmp_path, seed):
    sentences, policy = random_corpus(seed, longest=6), ("hiero", "adj")[seed % 2]
    settings = replace(random_settings(seed), whole_counts=True)
    expected = twin.grammar(sentences, policy, settings, settings.limits({}))
    assert_same(extract(tmp_path, sentences, policy=policy, settings=settings)[0], expected)


@pytest.mark.parametrize("seed", range(12))
def test_a_least_count_drops_rare_rules_but_no_short_phrase(tmp_path, seed):
    sentences = random_corpus(seed, pairs=30)
    settings = replace(random_settings(seed), whole_counts=seed % 2 == 0)
    full, _ = extract(tmp_path, sentences, policy="hiero", settings=settings)
    counts = Counter()
    for sides, rule in full.items():
        counts[sides[:2]] += rule.features["Count"]
    kept = {
        (f, e, labels): rule
        for (f, e, labels), rule in full.items()
        if counts[f, e] > 1.9999 or (len(f) <= 2 and all(isinstance(s, str) for s in f))
    }
    settings = replace(settings, min_count=2)
    pruned, summary = extract(tmp_path, sentences, policy="hiero", settings=settings)
    assert pruned == kept
    assert summary.source_sides == len({source for source, *_ in kept})


@pytest.mark.parametrize("seed", range(4))
def test_a_threshold_drops_the_unlikely_singletons(tmp_path, seed):
    sentences, settings = random_corpus(seed, pairs=30), ExtractionSettings(whole_counts=seed < 2)
    full, _ = extract(tmp_path, sentences, policy="hiero", settings=settings)
    kept = {
        sides: rule
        for sides, rule in full.items()
        if rule.features["Count"] > 1.0001 or rule.features.get("EgivenF", 0) > np.log(0.213)
    }
    settings = replace(settings, singleton_threshold=0.213)
    assert extract(tmp_path, sentences, policy="hiero", settings=settings)[0] == kept != full


@pytest.mark.parametrize("seed", range(2))
def test_a_lexical_threshold_spares_short_phrases_and_rules_seen_twice(tmp_path, seed):
    sentences, settings = random_corpus(seed, pairs=30), ExtractionSettings(whole_counts=seed < 1)
    full, _ = extract(tmp_path, sentences, policy="hiero", settings=settings)
    kept = {
        (f, e, labels): rule
        for (f, e, labels), rule in full.items()
        if rule.features["Count"] > 1.0001
        or rule.features.get("LexEgivenF", 0) > np.log(0.0713)
        or (len(f) <= 2 and all(isinstance(s, str) for s in f))
    }
    settings = replace(settings, lexical_threshold=0.0713)
    assert extract(tmp_path, sentences, policy="hiero", settings=settings)[0] == kept != full


def test_rounding_changes_only_the_log_probabilities(tmp_path):
    sentences = random_corpus(0, pairs=30)
    full, _ = extract(tmp_path, sentences, policy="hiero", settings=ExtractionSettings())
    settings = ExtractionSettings(round_scores=True)
    rounded, _ = extract(tmp_path, sentences, policy="hiero", settings=settings)
    assert rounded.keys() == full.keys()
    for sides, rule in full.items():
        for name, value in rule.features.items():
            expected = round(4 * value) / 4 if "given" in name else value
            assert rounded[sides].features.get(name, 0) == expected


@pytest.mark.parametrize("seed", range(24))
def test_a_filter_keeps_exactly_the_rules_that_apply_and_changes_no_value(tmp_path, seed):
    rng = random.Random(seed)
    sentences = random_corpus(seed, pairs=30)
    options = {"policy": "hiero-or-adj", "settings": random_settings(seed)}
    text = [rng.choices("aabbcq", k=rng.randint(0, 6)) for _ in range(3)] + [["q", "q"]]
    # Far apart, sentences share bits of the n-grams' signatures. Close together, each has its own.
    padding = [[]] * (63 if seed % 3 else seed)
    texts = [Text.from_sentences([words, *padding]) for words in text]
    full, _ = extract(tmp_path, sentences, **options)
    filtered, _ = extract(tmp_path, sentences, filter=texts, **options)
    assert filtered == {sides: rule for sides, rule in full.items() if twin.applies(sides[0], text)}


@pytest.mark.parametrize("nested", [True, False])
def test_measures_of_spans_equal_the_twin(nested):
    rng = random.Random(1)
    every = list(twin.spans(11))
    marked = [
        random_marks(rng, 0, 10) if nested else [(*s, True) for s in rng.sample(every, size % 6)]
        for size in range(60)
    ]
    columns = np.array([(n, *span) for n in range(60) for span in every], np.int32).T.copy()
    text = Text.from_sentences([["w"] * 11] * 60)
    spans = SourceSpans(text, MarkedSpans.from_sentences(marked), *columns, max_phrase_length=10)
    cases = [(span, marks) for marks in map(twin_marks.Marks, marked) for span in every]
    for kind in ["adjuncts", "complements", "constituents"] + ["groups"] * nested:
        chosen = [(span, getattr(marks, kind)) for span, marks in cases]
        assert spans.crosses(kind).tolist() == [twin_marks.crosses(*c) for c in chosen]
        assert spans.is_marked(kind).tolist() == [span in marks for span, marks in chosen]
        lengths = [twin_marks.effective_length(*c) for c in chosen]
        assert spans.effective_length(kind).tolist() == lengths
    if nested:
        sizes = [len(marks.sequences.get(span, ())) for span, marks in cases]
        assert spans.sequence_size().tolist() == sizes
