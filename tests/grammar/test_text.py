import gzip
import random
from dataclasses import replace

import numpy as np
import pytest

from hiero_adj.grammar import Gap, Grammar, Rule, load_grammar, write_grammar
from hiero_adj.grammar.rules import number_rules
from hiero_adj.support.errors import InputError, SettingsError
from tests.twins.grammar import AWKWARD, by_source, random_rules, text_line

GOOD = "[X] ||| a [X,1] of [X,2] ||| [X,2] の [X,1] ||| EgivenF=-0.69 Count=1.5 ||| 2-1"


def test_a_rule_is_read_and_written_as_documented(load, save):
    grammar = load(GOOD)
    features = {"EgivenF": pytest.approx(-0.69), "Count": 1.5}
    source, target = ("a", Gap(1), "of", Gap(2)), (Gap(2), "の", Gap(1))
    assert list(grammar) == [Rule("X", source, target, features, ((2, 1),))]
    assert save(grammar, "g.txt").read_text() == GOOD + "\n"


@pytest.mark.parametrize("seed", range(4))
def test_any_token_survives_and_only_marks_are_escaped(save, seed):
    rng = random.Random(seed)
    rules = random_rules(rng, 300, words=AWKWARD, labels=("X", "A2", ",", "S\\NP"), max_words=14)
    grammar = Grammar.from_rules(rules)
    path = save(grammar, "g.txt")
    assert path.read_bytes().decode() == "".join(f"{text_line(rule)}\n" for rule in grammar)
    assert by_source(load_grammar(path)) == by_source(rules)


def test_feature_values_keep_every_bit(tmp_path):
    values = np.random.default_rng(0).integers(0, 2**32, 50_000, np.uint32).view(np.float32)
    values = values[np.isfinite(values)]
    header, batch = number_rules([Rule("X", ("a",), (), {"F": 0})] * len(values))
    write_grammar(header, [replace(batch, features=values[:, None])], tmp_path / "g.txt")
    read = np.concatenate([part.features for part in load_grammar(tmp_path / "g.txt").batches()])
    assert np.array_equal(read[:, 0], values)


@pytest.mark.parametrize("text", ["+1", "1.", ".5", "-0.0", "1E3", "1e-400", "0." + "0" * 30 + "7"])
def test_numbers_read_as_in_python(load, text):
    (rule,) = load(f"[X] ||| a ||| b ||| F={text}")
    assert rule.features["F"] == float(np.float32(text))


@pytest.mark.parametrize(
    "line",
    [
        "[X] ||| [A,1] a [B,2] ||| [2] b [1] ||| F=1",
        "[X] ||| [A] a [B] ||| [2] b [1] ||| F=1 |||",
        "[X] ||| [A,2] a [B,1] ||| [B,1] b [A,2] ||| F=1",
        " [X]\t|||  [A,1] a [B,2] ||| [B,2] b [A,1] ||| F=1 \r",
    ],
)
def test_each_spelling_of_gaps_gives_the_same_rule(load, line):
    a, b = Gap(1, "A"), Gap(2, "B")
    assert list(load(line)) == [Rule("X", (a, "a", b), (b, "b", a), {"F": 1})]


def test_features_may_differ_from_rule_to_rule(load):
    grammar = load("[X] ||| a ||| b ||| F=2", "[X] ||| a ||| c", "[X] ||| a ||| ||| p(e=f)=3")
    assert [list(rule.features.values()) for rule in grammar] == [[2, 0], [0, 0], [0, 3]]
    assert grammar.feature_names == ("F", "p(e=f)")


def test_bare_values_are_joshuas_costs_unless_the_gaps_are_cdecs(load):
    def features(*lines, **options):
        return next(iter(load("[X] ||| a ||| b ||| 2 F=3 -1", *lines, **options))).features

    assert features() == {"tm_pt_0": -2, "F": 3, "tm_pt_1": 1}
    cdec = {"PhraseModel_0": 2, "F": 3, "PhraseModel_1": -1}
    assert features("[X] ||| a [X,1] ||| [1] |||") == features(format="cdec") == cdec


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a b c", "expected '\\[X\\]"),
        (GOOD + " ||| more", "expected '\\[X\\]"),
        ("X ||| a ||| b", "label in brackets"),
        ("[] ||| a ||| b", "not a nonterminal"),
        ("[X] ||| ||| b", "empty source"),
        ("[X] ||| a [X,1] ||| b", "missing from the target"),
        ("[X] ||| a ||| [X,1]", "not on the source"),
        ("[X] ||| a [X,1] ||| [1] [1]", "twice"),
        ("[X] ||| [X,1] a [X,1] ||| [1]", "number of an earlier"),
        ("[X] ||| a [X,1] ||| [A,1]", "another label"),
        ("[X] ||| a ||| b ||| F=nan", "finite number"),
        ("[X] ||| a ||| b ||| F=1e", "finite number"),
        ("[X] ||| a ||| b ||| F=", "finite number"),
        ("[X] ||| a ||| b ||| F=1e39", "too large"),
        ("[X] ||| a ||| b ||| F=1 F=2", "already has"),
        ("[X] ||| a ||| b ||| F=1 ||| 0-1", "outside the rule"),
        ("[X] ||| a ||| b ||| F=1 ||| 0:0", "not a link"),
        pytest.param("[X] ||| " + "a " * 256 + "||| b", "limit of 255", id="symbols"),
        pytest.param("[X] ||| " + "[X] " * 17 + "||| b", "limit of 16", id="gaps"),
        pytest.param("[X] ||| a ||| b ||| " + "1 " * 1025, "limit of 1024", id="features"),
    ],
)
def test_a_faulty_line_is_named(load, line, cause):
    with pytest.raises(InputError, match=f"grammar, line 3: .*{cause}"):
        load(GOOD, "", line)


@pytest.mark.parametrize("format", ["text", "moses"])
def test_mangled_lines_are_read_or_refused(load, save, format):
    rng = random.Random(0)
    grammar = Grammar.from_rules(random_rules(rng, 50, labels=("X", "A")))
    lines = save(grammar, "g", format=format).read_text().split("\n")[:-1]
    refused = 0
    for _ in range(1000):
        letters = list(rng.choice(lines))
        at = rng.randrange(len(letters))
        letters[at : at + rng.randrange(4)] = rng.choices("[],|-=&e.019 \\\0", k=rng.randrange(3))
        try:
            assert len(list(load("".join(letters)))) == 1
        except InputError as error:
            assert error.line == 1
            refused += 1
    assert 200 < refused < 900


@pytest.mark.parametrize("format", ["text", "moses"])
def test_threads_change_no_byte(tmp_path, format):
    header, batch = number_rules(random_rules(random.Random(0), 7000))
    for jobs in (1, 3):
        write_grammar(header, [batch] * 6, tmp_path / str(jobs), format=format, jobs=jobs)
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()
    assert (tmp_path / "1").read_bytes().count(b"\n") == 42_000


def test_the_name_chooses_the_format(load, save):
    grammar = load(GOOD)
    assert gzip.decompress(save(grammar, "g.txt.gz").read_bytes()).decode() == GOOD + "\n"
    assert save(grammar, "g.text").read_bytes().startswith(b"\x89HADJG")
    for name in ("g.txt.xz", "g.txt.zst", "g.pack.gz"):
        assert list(load_grammar(save(grammar, name))) == list(grammar)
    with pytest.raises(SettingsError, match="unknown grammar format"):
        save(grammar, "g", format="thrax")


def test_text_remembers_long_range_rules(load, save):
    rules = [Rule("X", ("a",), ("b",))]
    path = save(Grammar.from_rules(rules, long_range=True), "g.txt")
    assert load_grammar(path).long_range
    assert not load_grammar(save(Grammar.from_rules(rules), "g.txt")).long_range
    assert load(GOOD, "[X] ||| a ||| b ||| LongRange=0.5").long_range
    assert not load("[X] ||| a ||| b ||| LongRange=0").long_range


def test_joshuas_grammar_reads_whole(shared):
    path = shared / "reference/joshua/grammar.gz"
    expected = []
    for line in gzip.decompress(path.read_bytes()).decode().split("\n")[:-1]:
        _, source, target, values = line.split(" ||| ")
        expected.append((source, target, (-np.float32(values.split())).tolist()))
    grammar = load_grammar(path)
    assert grammar.feature_names == tuple(f"tm_pt_{i}" for i in range(17))
    assert sorted(expected) == sorted(
        (" ".join(map(str, r.source)), " ".join(map(str, r.target)), list(r.features.values()))
        for r in grammar
    )


def test_pack_reports_its_rules_or_the_faulty_line(cli, tmp_path):
    assert "packed 1 rule" in cli("pack", "-", "-o", tmp_path / "g", stdin=GOOD).stderr
    assert len(load_grammar(tmp_path / "g")) == 1
    failed = cli("pack", "-", "-o", tmp_path / "h", stdin=f"{GOOD}\noops", status=2)
    assert "standard input, line 2" in failed.stderr
    assert not (tmp_path / "h").exists()
