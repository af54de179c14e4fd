"""The adjunction grammar that Arnoult (2021, 4.4.3) proposes."""

import math

import pytest

from hiero_adj import Decoder, SettingsError, estimate_lm
from hiero_adj.cli import main
from hiero_adj.corpus import Text
from hiero_adj.extraction import POLICIES, ExtractionSettings
from hiero_adj.grammar import load_grammar
from tests.extraction.cases import extract, random_corpus, sentence, written
from tests.extraction.test_papers import WORKERS
from tests.extraction.test_twin import assert_same
from tests.twins import extraction as twin

DIRECTED = {"labels": "adjunct-directed"}
SPAG = ExtractionSettings(**DIRECTED, adjunction=True)
FRENCH = [
    sentence("black cats", "chats noirs", "0-1 1-0", "A:0-1"),
    sentence("small dogs", "petits chiens", "0-0 1-1", "A:0-1"),
]


def added(folder, sentences, policy="adj"):
    plain, _ = extract(folder, sentences, policy=policy, settings=ExtractionSettings(**DIRECTED))
    return written(extract(folder, sentences, policy=policy, settings=SPAG)[0]) - written(plain)


@pytest.mark.parametrize(
    ("marks", "links", "rule"),
    [
        ("A:0-1", "0-0 1-1", "X -> AL1 X2 | AL1 X2"),
        ("A:0-1", "0-1 1-0", "X -> AR1 X2 | X2 AR1"),
        ("A:1-2", "0-0 1-1", "X -> X1 AR2 | X1 AR2"),
        ("A:1-2", "0-1 1-0", "X -> X1 AL2 | AL2 X1"),
    ],
)
def test_an_adjunct_adjoins_on_either_side_in_either_language(tmp_path, marks, links, rule):
    assert added(tmp_path, [sentence("a b", "x y", links, marks)]) == {rule}


def test_the_host_holds_the_governor_and_the_result_may_be_an_adjunct(tmp_path):
    pair = sentence("the very old cat", "w x y z", "0-0 1-2 2-3 3-1", "C:0-4 C:0-1 A:1-3 A:1-2")
    # "very old" adjoins to "cat", and "very" to "old". Neither adjoins to "the".
    assert added(tmp_path, [pair]) == {"AR -> AL1 X2 | AL1 X2", "X -> AR1 X2 | X2 AR1"}
    monotone = sentence("the old cat", "x y z", "0-0 1-1 2-2", "C:0-3 C:0-1 A:1-2")
    assert added(tmp_path, [monotone]) == {"X -> AL1 X2 | AL1 X2"}


def test_the_extraposed_clause_of_figure_4_1_is_directed_but_does_not_adjoin(tmp_path):
    rules, _ = extract(tmp_path, [WORKERS], policy="adj", settings=SPAG)
    rule = "X -> those workers AR1 have shown | hebben de medewerkers bewezen AR1"
    assert rule in written(rules)
    # "to the solar power industry" does, to "made the switch" and to two longer hosts.
    assert {r for r in written(rules) if " -> X1 AR2 |" in r} == {
        "X -> X1 AR2 | X1 AR2",
        "AR -> X1 AR2 | X1 AR2",
    }


def test_an_adjunction_rule_shares_its_pair_s_count_and_is_flagged(tmp_path):
    rules, _ = extract(tmp_path, FRENCH, settings=SPAG)
    features = rules[(1, 2), (2, 1), ("X", "AR", "X")].features
    assert (features["Count"], features["Abstract"], features["Swap"]) == (0.25, 1, 1)
    assert features["EgivenF"] == pytest.approx(math.log(0.5))


def test_adjuncts_keep_their_direction_beside_a_new_host(tmp_path):
    extract(tmp_path, FRENCH, policy="phrase", settings=SPAG)
    estimate_lm(Text.from_sentences(pair[1] for pair in FRENCH), tmp_path / "lm", order=2)
    decoder = Decoder(tmp_path / "grammar", tmp_path / "lm")
    assert decoder.force("small black dogs", "petits chiens noirs") is not None
    assert decoder.force("small cats", "chats petits") is None
    extract(tmp_path, FRENCH, policy="phrase", settings=ExtractionSettings(**DIRECTED))
    assert (
        Decoder(tmp_path / "grammar", tmp_path / "lm").force("black dogs", "chiens noirs") is None
    )


@pytest.mark.parametrize("policy", ["adj", "adj-groups", "phrase", "moses"])
def test_rules_and_features_equal_the_twin(tmp_path, policy):
    settings = ExtractionSettings(**DIRECTED, adjunction=True, max_phrase_length=4)
    sentences = random_corpus(policy, pairs=25, longest=7)
    limits = settings.limits(POLICIES[policy].defaults)
    rules, _ = extract(tmp_path, sentences, policy=policy, settings=settings)
    assert any(source == (1, 2) for source, _, _ in rules)
    assert_same(rules, twin.grammar(sentences, policy, settings, limits))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "needs labels"),
        ({"labels": "target"}, "needs labels"),
        (DIRECTED | {"abstract_rules": True, "touching_source_gaps": True}, "include those"),
    ],
)
def test_settings_that_make_adjunction_pointless_are_refused(settings, message):
    with pytest.raises(SettingsError, match=message):
        ExtractionSettings(adjunction=True, **settings)


def test_the_command_keeps_adjunction_rules_under_a_filter(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"f": "black cats", "e": "chats noirs", "a": "0-1 1-0", "s": "A:0-1", "t": "red dogs"}
    for name, line in files.items():
        (tmp_path / name).write_text(line + "\n")
    command = "extract --source f --target e --align a --spans s --filter t -o g"
    assert not main([*command.split(), "--labels", "adjunct-directed", "--adjunction"])
    assert written(dict(enumerate(load_grammar("g")))) == {"X -> AR1 X2 | X2 AR1"}
