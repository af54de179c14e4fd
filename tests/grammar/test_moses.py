import lzma
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from hiero_adj.grammar import Gap, Grammar, Rule, load_grammar, write_grammar
from hiero_adj.grammar.rules import number_rules
from hiero_adj.support.errors import InputError, SettingsError
from tests.twins.grammar import AWKWARD, NAMES, by_source, moses_fields, random_rules

GOOD = (
    "[X][X] of [X][A] [X] ||| [X][A] の [X][X] [B] ||| 0.5 0.25 0.125 1 ||| 0-2 1-1 2-0"
    " ||| 4 16 2 ||| |||"
)


def fields(text):
    return [[part.strip() for part in line.split("|||")] for line in text.split("\n")[:-1]]


def test_a_rule_is_read_and_written_as_documented(load, save):
    grammar = load(GOOD)
    features = dict(zip(NAMES, map(math.log, [0.5, 0.25, 0.125, 1]), strict=True))
    features |= {"Rule": 1, "Lexical": 0, "Swap": 1, "Count": 2, "Rarity": math.exp(-1)}
    source, target = (Gap(1), "of", Gap(2, "A")), (Gap(2, "A"), "の", Gap(1))
    assert list(grammar) == [Rule("B", source, target, pytest.approx(features), ((1, 1),))]
    assert save(grammar, "table", format="moses").read_text() == GOOD + "\n"


def test_lines_equal_the_plain_writers(save):
    rules = random_rules(random.Random(0), 500, labels=("X", "A"), max_words=12)
    grammar = Grammar.from_rules(rules)
    written = fields(save(grammar, "table", format="moses").read_text())
    for (source, target, scores, links, *_), rule in zip(written, grammar, strict=True):
        scores = pytest.approx([float(score) for score in scores.split()], rel=6e-6, abs=0)
        assert (source, target, scores, links) == moses_fields(rule)


@pytest.mark.parametrize(("format", "max_gaps"), [("moses", 3), ("moses-phrases", 0)])
def test_any_token_survives(save, format, max_gaps):
    rules = random_rules(random.Random(0), 600, words=AWKWARD, max_gaps=max_gaps)
    path = save(Grammar.from_rules(rules), "table", format=format)
    # Moses would take any other bar for the start of a factor.
    assert b"|" not in path.read_bytes().replace(b"|||", b"")
    assert by_source(replace(rule, features={}) for rule in load_grammar(path)) == by_source(
        replace(rule, features={}) for rule in rules
    )


def test_numbers_are_written_as_by_printf(tmp_path):
    rng = np.random.default_rng(0)
    edges = [0, 1, 10, 1e-4, 1e-5, 1e5, 1e6, 999999.5, 0.99999951, 2**-9, 1e-100, 1e100, 120000]
    counts = [edges, 10 ** rng.uniform(-9, 9, 29_987), 10 ** rng.uniform(-290, 290, 3000)]
    counts = np.concatenate(counts).reshape(-1, 3)
    header, batch = number_rules([Rule("X", ("a",), ("b",), {"F": 0})] * len(counts))
    logs = np.log([1, 0.1, 1e-4, 1e-5, 10, 1e6, 0.9999996, 1e-299])
    logs = np.float32([*logs, *rng.uniform(-690, 690, 1000), *rng.normal(0, 9, 9992)])
    batch = replace(batch, counts=counts, features=logs[:, None])
    write_grammar(header, [batch], tmp_path / "table", format="moses")
    written = fields((tmp_path / "table").read_text())
    assert [line[4] for line in written] == [f"{a:g} {b:g} {c:g}" for a, b, c in counts]
    assert [line[2] for line in written] == [f"{math.exp(value):g}" for value in logs.tolist()]


def test_a_phrase_table_is_told_from_its_content(load):
    (rule,) = load("[a] &amp; ||| &#91; ||| 1 1 0 1 2.718 ||| 0-0 ||| 1 1 ||| topic 0.5 ||| {{x}}")
    assert (rule.lhs, rule.source, rule.target) == ("X", ("[a]", "&amp;"), ("&#91;",))
    expected = dict.fromkeys(NAMES, 0) | {"EgivenF": -100, "Score_4": math.log(2.718)}
    expected |= {"Rule": 1, "Lexical": 1, "Swap": 0, "topic": 0.5}
    assert rule.features == pytest.approx(expected)


def test_a_phrase_table_takes_no_gaps(load, save):
    with pytest.raises(SettingsError, match="gaps"):
        save(load(GOOD), "table", format="moses-phrases")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0-2 1-1 2-0", "1-1", "pair each gap"),
        ("0-2 1-1 2-0", "0-0 2-2", "pair each gap"),
        ("1-1", "1-0", "pair each gap"),
        ("1-1", "3-1", "outside the rule"),
        (" [B]", " b", "end in a label"),
        ("of", "[of]", "not a gap"),
        ("0.25", "-1.4", "not a probability"),
        ("0.25", "", "another number of probabilities"),
        ("16 2", "16 two", "not a count"),
        ("||| |||", "||| topic |||", "not followed by a number"),
    ],
)
def test_a_faulty_line_is_named(load, old, new, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        load(GOOD, GOOD.replace(old, new))


def test_moses_own_table_survives_packing(shared, save):
    path = shared / "reference/moses/rule-table.xz"
    tables = [
        sorted(fields(text), key=lambda line: (line[0], line[1], line[3]))
        for text in (
            lzma.decompress(path.read_bytes()).decode(),
            save(load_grammar(path), "table", format="moses").read_text(),
        )
    ]
    assert len(tables[0]) == 100_098
    theirs, ours = ([(line[0], line[1], line[3]) for line in table] for table in tables)
    assert ours == theirs
    theirs, ours = (
        np.array(" ".join(f"{line[2]} {line[4]}" for line in table).split(), float)
        for table in tables
    )
    np.testing.assert_allclose(ours, theirs, rtol=3e-5)
