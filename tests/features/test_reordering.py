import math
import random

import pytest

from hiero_adj.decoding import Decoder, FixedSpan, GuidedLine, SearchSettings
from hiero_adj.features import Distortion, LexicalReordering
from hiero_adj.grammar import Gap, Grammar, Rule
from tests.twins.decoding import random_rule
from tests.twins.lm import random_model
from tests.twins.reordering import order_features

NAMES = ("Distortion", *LexicalReordering.names)


def phrases(pieces, table):
    """The grammar's outermost rules and the copies, in the translation's order."""
    for node in pieces:
        if node.kind in ("straight", "inverted"):
            yield from phrases(node.children[:: -1 if node.kind == "inverted" else 1], table)
        else:
            key = (
                (tuple(node.rule.source), tuple(node.rule.target)) if node.kind == "rule" else None
            )
            yield *node.span, table.get(key)


@pytest.mark.parametrize("seed", range(12))
def test_every_derivation_is_scored_as_from_left_to_right(seed, tmp_path, write_lm):
    draw = random.Random(seed)
    shapes = ["w", "w", "ww", *(["w_", "_w_"] if seed % 3 == 0 else [])]
    rules = [random_rule(draw, "ab", "apq", ["X"], shapes) for _ in range(6)]
    rules.append(Rule("X", ("b",), ("q",), {"F": 1}))
    table = {
        (rule.source, rule.target): [draw.choice([0.1, 0.3, 0.6]) for _ in range(6)]
        for rule in rules[1:]
        if rule.target and not any(isinstance(symbol, Gap) for symbol in rule.source)
    }
    lines = (" ".join(map(str, [*a, "|||", *b, "|||", *p])) + "\n" for (a, b), p in table.items())
    (tmp_path / "table").write_text("".join(lines))
    weights = {name: draw.uniform(-2, 2) for name in (*NAMES, "F", "LanguageModel")}
    models = Grammar.from_rules(rules), write_lm(random_model(draw, 2, list("apq"), 10), 2)
    settings = SearchSettings(distortion_limit=draw.randint(3, 5), pop_limit=10**9)
    features = [Distortion(), LexicalReordering(tmp_path / "table")]
    decoder = Decoder(*models, weights, settings=settings, features=features)
    line = " ".join(draw.choices("aabbc", k=4 + seed % 2))
    if seed % 4 == 1:
        line = GuidedLine(line, fixed=[FixedSpan(1, 3, "p")])
    found = decoder.nbest(line, 400, distinct=False, derivations=True)
    assert any(each.features.get("Distortion") for each in found)
    for each in found:
        expected = order_features(phrases(each.derivation, table))
        values = [each.features.get(name, 0) for name in NAMES]
        assert values == pytest.approx([expected[name] for name in NAMES], abs=1e-5)
        total = sum(weights.get(name, 0) * value for name, value in each.features.items())
        assert each.score == pytest.approx(total, abs=1e-4)


def test_decode_swaps_the_phrases_that_the_table_would_swap(cli, toy, tmp_path):
    table = tmp_path / "table"
    table.write_text("the ||| le ||| 0.01 0.98 0.01 1 0 0\nsleeps ||| dort ||| 0 0 1 0 1 0\n")
    system = ["decode", "--grammar", toy["grammar"], "--lm", toy["lm"], "--distortion-cost"]
    assert "--distortion-limit" in cli(*system, status=2).stderr
    system += ["--distortion-limit", "--nbest", 1]
    assert "||| le dort |||" in cli(*system, stdin="the sleeps\n").stdout
    done = cli(*system, "--reordering-table", table, stdin="the sleeps\n\n")
    _, text, listed, _ = done.stdout.splitlines()[0].split(" ||| ")
    values = dict(each.split("=") for each in listed.split())
    assert (text, "no weight" in done.stderr) == ("dort le", False)
    assert {name: float(values[name]) for name in NAMES if name in values} == pytest.approx(
        {"Distortion": -3, "SwapBackward": math.log(0.98)}
    )
