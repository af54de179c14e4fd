import math
import random
from dataclasses import replace
from pathlib import Path

import pytest

from hiero_adj.decoding.weights import read_weights
from hiero_adj.grammar import Grammar, Rule, convert_grammar, load_grammar, read_peer_weights
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import atomic_output, read_chunks
from tests.twins.grammar import AWKWARD, by_source, random_rules

WEIGHTS = {"EgivenF": 0.9, "LexFgivenE": 0.3, "Extra": -2.0, "Glue": -0.5, "PassThrough": -3.0}
WEIGHTS |= {"LanguageModel": 3.5, "WordPenalty": -6.0}


@pytest.fixture
def grammar():
    rng = random.Random(0)
    rules = random_rules(rng, 200, words=AWKWARD, labels=("X", "S", "GOAL"))
    extras = [{"Extra": rng.uniform(-3, 3), "Count": 1000} for _ in rules]
    return Grammar.from_rules(
        [replace(r, features=r.features | extra) for r, extra in zip(rules, extras, strict=True)],
        long_range=True,
    )


def scores(grammar, weights):
    """Each rule without its features, and their weighted sums."""
    groups = by_source(grammar)
    rules = [rule for source in sorted(groups, key=repr) for rule in groups[source]]
    sums = [sum(weights.get(name, 0) * value for name, value in r.features.items()) for r in rules]
    return [replace(rule, features={}) for rule in rules], sums


@pytest.mark.parametrize(
    ("format", "suffix", "reader"),
    [
        ("cdec", ".weights", read_weights),
        ("joshua", ".config", read_peer_weights),
        ("moses", ".ini", read_peer_weights),
    ],
)
def test_a_system_comes_back_with_the_same_scores(grammar, save, tmp_path, format, suffix, reader):
    convert_grammar(save(grammar, "ours"), tmp_path / "g.gz", format=format, weights=WEIGHTS)
    weights = reader(tmp_path / f"g{suffix}")
    rules, sums = scores(grammar, WEIGHTS)
    back = load_grammar(tmp_path / "g.gz")
    assert scores(back, weights) == (rules, pytest.approx(sums, abs=1e-4))
    assert back.long_range
    for name in ("Glue", "PassThrough", "LanguageModel", "WordPenalty"):
        assert weights[name] == pytest.approx(WEIGHTS[name])

    glue = load_grammar(tmp_path / "g.glue")
    (goal,) = {rule.lhs for rule in glue}
    assert goal not in grammar.labels
    joins = [rule for rule in glue if not any(isinstance(s, str) for s in rule.source)]
    joins = {rule.source[1].label: rule for rule in joins if len(rule.source) == 2}
    assert set(joins) == set(grammar.labels)
    assert all(next(iter(rule.features.values())) == pytest.approx(1) for rule in joins.values())


def test_a_phrase_table_gets_a_phrase_based_configuration(save, tmp_path):
    path = save(Grammar.from_rules([Rule("X", ("a",), ("b",), {"EgivenF": 0})]), "ours")
    weights = WEIGHTS | {"Inversion": -0.6, "Extra": 0}
    convert_grammar(path, tmp_path / "table", format="moses-phrases", weights=weights)
    assert (tmp_path / "table").read_text().startswith("a ||| b ||| 1 |||")
    ini = (tmp_path / "table.ini").read_text()
    assert "Distortion0= 0.3\n" in ini and "PhrasePenalty0= -0.5\n" in ini


def test_a_value_that_moses_cannot_read_is_refused_unless_a_probability(save, tmp_path):
    def convert(values):
        path = save(Grammar.from_rules([Rule("X", ("a",), ("b",), values)]), "ours")
        convert_grammar(path, tmp_path / "table", format="moses", weights=WEIGHTS)
        return (tmp_path / "table").read_text()

    assert f"||| {math.exp(-87):g} 1 |||" in convert({"EgivenF": -100, "Extra": 0})
    with pytest.raises(SettingsError, match="Extra has values beyond 87"):
        convert({"Extra": 500})


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("g.txt", {}, "needs no glue"),
        ("g.xz", {"format": "cdec"}, "plain or gzipped"),
        ("g", {"format": "cdec", "weights": WEIGHTS | {"LanguageModel2": 1}}, "no counterpart"),
        ("my g", {"format": "moses"}, "without spaces"),
        ("g", {"format": "joshua", "weights": {"Other": 1}}, "none of the grammar's features"),
    ],
)
def test_what_a_peer_could_not_run_is_refused(grammar, save, tmp_path, name, options, cause):
    with pytest.raises(SettingsError, match=cause):
        convert_grammar(save(grammar, "ours"), tmp_path / name, **{"weights": WEIGHTS} | options)
    assert [path.name for path in tmp_path.iterdir()] == ["ours"]


def test_joshua_scores_copies_and_unknown_words_apart(grammar, save, tmp_path):
    weights = WEIGHTS | {"LanguageModel_OOV": -7.0}
    convert_grammar(save(grammar, "ours"), tmp_path / "g", format="joshua", weights=weights)
    back = read_peer_weights(tmp_path / "g.config")
    assert (back["PassThrough"], back["LanguageModel_OOV"]) == (-3, -7)


@pytest.mark.parametrize("name", ["probing.xz", "arpa.zst"])
def test_a_model_is_refused_if_a_peer_could_not_unpack_it(grammar, save, tmp_path, name):
    source = Path(__file__).parents[1] / "lm/data" / Path(name).with_suffix(".xz")
    with atomic_output(tmp_path / name) as output:
        output.writelines(read_chunks(source))
    with pytest.raises(SettingsError, match="as it is compressed"):
        options = {"format": "moses", "weights": WEIGHTS, "lm": tmp_path / name}
        convert_grammar(save(grammar, "ours"), tmp_path / "g", **options)


def test_the_command_imports_joshuas_model(shared, cli, tmp_path):
    joshua = shared / "reference/joshua"
    config = ["--peer-config", joshua / "joshua.config"]
    cli("convert", joshua / "grammar.gz", *config, "-o", tmp_path / "g")
    assert len(load_grammar(tmp_path / "g")) == 15_917
    assert read_weights(tmp_path / "g.weights") == read_weights(joshua / "weights")
