import random
from collections import Counter

import pytest

from hiero_adj.extraction import ExtractionSettings, LabelClusters, cluster_labels
from hiero_adj.extraction.clusters import load_clusters
from hiero_adj.grammar import Gap, Grammar, Rule
from hiero_adj.support.errors import InputError, SettingsError
from tests.extraction.cases import extract, random_corpus
from tests.twins import labels as twin

BILINGUAL = ExtractionSettings(labels="bilingual")
HEAD = "format: hiero-adj label clusters\nversion: 1\n"


@pytest.mark.parametrize("distance", ["normalized", "unnormalized"])
@pytest.mark.parametrize("seed", range(4))
def test_clusters_equal_the_twin(seed, distance):
    rng, rules, rewritings = random.Random(seed), [], Counter()
    for word in range(150):
        lhs, *labels = rng.choices("ABCDEFGHI", range(1, 10), k=rng.randint(1, 3))
        side = (str(word), *(Gap(number, label) for number, label in enumerate(labels, 1)))
        rules.append(Rule(lhs, side, side, {"Count": rng.randint(1, 999) / 64}))
        for label in labels:
            rewritings[lhs, label] += rules[-1].features["Count"]
    found = cluster_labels(Grammar.from_rules(rules), size=2 + seed, distance=distance)
    expected = twin.cluster(rewritings, 2 + seed, distance == "normalized")
    assert set(map(frozenset, found.members.values())) == expected


def test_a_saved_table_relabels_a_new_extraction(tmp_path):
    extract(tmp_path, random_corpus(1, pairs=6), settings=BILINGUAL)
    clusters = cluster_labels(tmp_path / "grammar", size=4)
    clusters.save(tmp_path / "table.yaml")
    assert load_clusters(tmp_path / "table.yaml") == clusters
    assert list(clusters.members) == ["K1", "K2", "K3", "K4"]

    sentences = random_corpus(2, pairs=40)
    fine, _ = extract(tmp_path, sentences, settings=BILINGUAL)
    coarse, _ = extract(tmp_path, sentences, settings=BILINGUAL, clusters=tmp_path / "table.yaml")
    home = {old: new for new, labels in clusters.members.items() for old in labels}
    assert any(labels[0] not in home for *_, labels in fine)
    expected = Counter()
    for (f, e, labels), rule in fine.items():
        expected[f, e, tuple(home.get(old, "K1") for old in labels)] += rule.features["Count"]
    assert {key: rule.features["Count"] for key, rule in coarse.items()} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: [", "line 1: not valid YAML"),
        ("clusters: {K1: [AA]}", "not a table of label clusters"),
        (HEAD.replace("1", "2"), "has version 2"),
        (HEAD + "clusters: {K1: AA}", "a list of labels"),
        (HEAD + "clusters: {K1: [AA], K2: [AA]}", "AA is in more than one"),
        (HEAD + "clusters: {'a b': [AA]}", "cannot name a cluster"),
    ],
)
def test_a_faulty_table_is_explained(tmp_path, text, message):
    (tmp_path / "table").write_text(text)
    with pytest.raises(InputError, match=message):
        load_clusters(tmp_path / "table")


def test_a_table_for_other_labels_is_refused(tmp_path):
    with pytest.raises(SettingsError, match="--labels none does not give"):
        extract(tmp_path, random_corpus(1), clusters=LabelClusters({"K1": ["AA"]}))


def test_a_grammar_without_labels_is_refused(tmp_path):
    extract(tmp_path, random_corpus(1))
    with pytest.raises(InputError, match="--labels bilingual"):
        cluster_labels(tmp_path / "grammar")
