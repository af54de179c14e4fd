import math
import random
import re
from collections import Counter
from dataclasses import replace

import pytest

from hiero_adj.augmentation import count_changes, interpolate_grammars, used_origins
from hiero_adj.augmentation.effects import Origins
from hiero_adj.corpus import ParallelCorpus, Text
from hiero_adj.decoding import Decoder
from hiero_adj.extraction import extract_grammar
from hiero_adj.grammar import Gap, Grammar, Rule, load_grammar
from hiero_adj.lm import estimate_lm
from hiero_adj.support.errors import InputError, SettingsError
from tests.twins.augmentation import interpolate, pair_of


def table(*entries):
    """From (source, target, count), with relative frequencies."""
    rules = []
    for source, target, count in entries:
        features = {
            "EgivenF": math.log(count / sum(c for s, _, c in entries if s == source)),
            "FgivenE": math.log(count / sum(c for _, t, c in entries if t == target)),
            "Count": count,
        }
        rules.append(Rule("X", tuple(source.split()), tuple(target.split()), features))
    return Grammar.from_rules(rules)


def random_corpus(rng, letters):
    sources = [rng.choices(letters, k=rng.randint(1, 4)) for _ in range(14)]
    orders = [rng.sample(range(len(words)), len(words)) for words in sources]
    targets = [
        [rng.choice([words[i].upper()] * 3 + ["Z"]) for i in order]
        for words, order in zip(sources, orders, strict=True)
    ]
    links = [[(i, j) for j, i in enumerate(order)] for order in orders]
    return ParallelCorpus.from_sentences(sources, targets, links)


def random_grammars(seed, policy, folder):
    rng = random.Random(seed)
    for letters in ("abc", "dcb"):
        extract_grammar(random_corpus(rng, letters), folder / letters, policy=policy)
        yield load_grammar(folder / letters)


def with_labels(grammar, rng):
    """Some rules come twice, under different labels."""

    def relabelled(rule, label):
        sides = [
            tuple(Gap(s.number, label) if isinstance(s, Gap) else s for s in side)
            for side in (rule.source, rule.target)
        ]
        return Rule(label, *sides, rule.features, rule.links)

    return Grammar.from_rules(
        relabelled(rule, label)
        for rule in grammar
        for label in rng.sample("ABC", rng.randint(1, 2))
    )


@pytest.fixture
def smooth(tmp_path):
    def smooth(baseline, generated, **options):
        smooth.summary = interpolate_grammars(baseline, generated, tmp_path / "out", **options)
        return load_grammar(tmp_path / "out")

    return smooth


OLD = table(("a", "A", 3), ("a", "B", 1), ("b", "B", 2), ("c", "C", 1))
NEW = table(("a", "A", 1), ("a", "D", 1), ("b", "B", 5), ("b", "A", 5), ("a b", "D", 1))


def test_the_good_turing_weight_follows_the_singletons(smooth):
    found = {(*r.source, *r.target): math.exp(r.features["EgivenF"]) for r in smooth(OLD, NEW)}
    expected = {
        ("a", "A"): 0.8 * 0.75 + 0.2 * 0.5,
        ("a", "B"): 0.8 * 0.25,
        ("a", "D"): 0.2 * 0.5,
        ("b", "B"): 1 - 0.5e-4,
        ("b", "A"): 0.5e-4,
        ("c", "C"): 1,
        ("a", "b", "D"): 1,
    }
    assert found == pytest.approx(expected, rel=1e-5)
    assert smooth.summary.training == Origins(2, 2, 2, 1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("policy", "weight", "labelled"),
    [("phrase", "good-turing", 0), ("phrase", 0.9, 0), ("hiero", 0.7, 0), ("hiero", 0.7, 1)],
)
def test_probabilities_equal_the_slow_twin(seed, policy, weight, labelled, smooth, tmp_path):
    grammars = list(random_grammars(seed, policy, tmp_path))
    if labelled:
        grammars = [with_labels(each, random.Random(seed + i)) for i, each in enumerate(grammars)]
    old, new = map(list, grammars)
    rules = list(smooth(*grammars, weight=weight))
    for side, name in enumerate(("EgivenF", "FgivenE")):
        found = {pair_of(rule): math.exp(rule.features[name]) for rule in rules}
        assert found == pytest.approx(interpolate(old, new, weight, side), rel=1e-4)

    def rest(rule, **changes):
        features = {**rule.features, "EgivenF": 0, "FgivenE": 0, **changes}
        return (rule.lhs, rule.source, rule.target), (sorted(features.items()), rule.links)

    expected = dict([*(rest(rule, Count=0, Rarity=1) for rule in new), *map(rest, old)])
    assert dict(map(rest, rules)) == expected and len(rules) == len(expected)


def test_each_distribution_still_sums_to_one(smooth, tmp_path):
    totals = Counter()
    for rule in smooth(*random_grammars(0, "phrase", tmp_path)):
        totals["source", rule.source] += math.exp(rule.features["EgivenF"])
        totals["target", rule.target] += math.exp(rule.features["FgivenE"])
    assert list(totals.values()) == pytest.approx([1] * len(totals), abs=1e-5)


@pytest.mark.parametrize("padding", [0, 5000])
def test_a_filter_keeps_the_rules_that_apply_with_their_values(padding, smooth, tmp_path):
    grammars = list(random_grammars(1, "hiero", tmp_path))
    sentences = ["a a b ? c", "", "d c c b"]

    def applies(rule):
        pattern = "".join(".+" if isinstance(s, Gap) else s for s in rule.source)
        return any(re.search(pattern, line.replace(" ", "")) for line in sentences)

    everything = list(smooth(*grammars, weight=0.9))
    text = Text.from_sentences(["a"] * padding + sentences)
    kept = list(smooth(*grammars, weight=0.9, filter=text))
    assert kept == list(filter(applies, everything))
    assert 0 < len(kept) == smooth.summary.rules < smooth.summary.training.total == len(everything)


def test_unfit_grammars_and_weights_are_refused(smooth, tmp_path):
    with pytest.raises(InputError, match="whole Count"):
        smooth(table(("a", "A", 1.5)), NEW)
    with pytest.raises(InputError, match="no feature EgivenF"):
        smooth(OLD, Grammar.from_rules([Rule("X", ("a",), ("A",))]))
    with pytest.raises(InputError, match="only one of the grammars has Extra"):
        smooth(
            OLD, Grammar.from_rules(replace(r, features={**r.features, "Extra": 1}) for r in NEW)
        )
    corpus = random_corpus(random.Random(0), "ab")
    extract_grammar(corpus, tmp_path / "filtered", filter=corpus.source)
    with pytest.raises(InputError, match="is filtered"):
        smooth(tmp_path / "filtered", NEW, weight=0.5)
    for weight in (0, 1, math.nan, "half"):
        with pytest.raises(SettingsError):
            smooth(OLD, NEW, weight=weight)


def test_used_rules_and_changed_outputs_are_counted(smooth, tmp_path):
    old = table(("a", "A", 2), ("b", "B", 2), ("c", "C", 2))
    new = table(("a", "A", 1), ("a b", "A B", 1), ("b c", "D", 1))
    estimate_lm(Text.from_sentences(["A B C D"]), tmp_path / "lm")
    lines = ["a ?", "c", "a b", "b c"]
    before, after = (
        list(
            Decoder(grammar, tmp_path / "lm", {"Glue": -1, "PassThrough": -9}).translate_all(
                lines, derivations=True
            )
        )
        for grammar in (old, smooth(old, new))
    )
    assert used_origins(after, old, new) == Origins(baseline_only=1, shared=1, new_source=2)
    changes = count_changes(before, after, [["A ?", "C", "A B", "D"]])
    assert (changes.different, changes.resegmented, changes.identical) == (1, 1, 2)
    assert count_changes(before, before, [lines]).smoothed_bleu is None


def test_the_commands_augment_and_smooth(cli, tmp_path):
    files = {"f": "a big owl", "e": "un grand hibou", "links": "0-0 1-1 2-2", "spans": "A:1-2"}
    for name, line in files.items():
        (tmp_path / name).write_text(line + "\n")
    options = "--source f --target e --align links --spans spans --english source --threshold 0"
    assert "1 new pairs" in cli("augment", *options.split(), "-o", "new", cwd=tmp_path).stderr
    for name, paths in [
        ("old", ("f", "e", "links")),
        ("g", ("new.source", "new.target", "new.align")),
    ]:
        corpus = ParallelCorpus.from_sentences(*([(tmp_path / p).read_text()] for p in paths))
        extract_grammar(corpus, tmp_path / name, policy="phrase")
        estimate_lm(corpus.target, tmp_path / f"{name}.arpa", order=2)
    done = cli("interpolate", "old", "g", "-o", "-", "--format", "moses-phrases", cwd=tmp_path)
    assert "an owl ||| un hibou |||" in done.stdout and "8 rules" in done.stderr
    done = cli("interpolate", "--lm", "old.arpa", "g.arpa", "--weight=0.9", "-o-", cwd=tmp_path)
    assert "\tun hibou\n" in done.stdout and "\tun grand\n" in done.stdout
