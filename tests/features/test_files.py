"""Features in users' files, several models and fixed spans, from the command line."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from hiero_adj.decoding import Decoder, GuidedLine, decode_on
from hiero_adj.features import RuleFeature, SpanFeature
from hiero_adj.support.errors import InputError, SettingsError

DOCS = Path(__file__).parents[2] / "docs"
HEAD = "from hiero_adj.features import *\nimport numpy as np\n"
ONE = " def score(s, r): return 1\n"
PARSE = "1\tthe\t_\tDET\t_\t_\t3\tdet\t_\t_\n2\tblack\t_\tADJ\t_\t_\t3\tamod\t_\t_\n" + (
    "3\tcat\t_\tNOUN\t_\t_\t4\tnsubj\t_\t_\n4\tsleeps\t_\tVERB\t_\t_\t0\troot\t_\t_\n\n"
)


@pytest.fixture
def decode(cli, toy, tmp_path):
    def run(*more, stdin="the black cat sleeps\n", **how):
        system = [part for name, path in toy.items() for part in (f"--{name}", path)]
        return cli("decode", *system, *more, stdin=stdin, cwd=tmp_path, **how)

    return run


def example(page, name):
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(), re.S)
    return next(block for block in blocks if f"class {name}(" in block)


def test_the_manuals_span_feature_reads_the_parse(decode, tmp_path):
    (tmp_path / "mine.py").write_text(example("features.md", "Gaps"))
    (tmp_path / "parse").write_text(PARSE)
    done = decode("--feature", "mine.py:Gaps", "--parse", "parse", "--unguided", "--nbest", 1)
    assert "le chat noir dort" in done.stdout and "AdjunctGaps=1 OwnVerbs=1 |||" in done.stdout
    assert "AdjunctGaps has no weight" in done.stderr


def test_the_manuals_rule_feature_changes_the_choice(toy, tmp_path):
    (tmp_path / "mine.py").write_text(example("features.md", "Rules"))
    (tmp_path / "g.txt").write_text(
        "[X] ||| a ||| le , ||| Count=1\n[X] ||| a ||| chat ||| Count=2\n"
    )
    for weight, text in (1, "le ,"), (-1, "chat"):
        weights = {"Singleton": weight, "AddedCommas": weight, "PassThrough": -9}
        feature = f"{tmp_path}/mine.py:Rules"
        found = Decoder(tmp_path / "g.txt", toy["lm"], weights, features=[feature]).translate("a")
        assert (found.text, found.score) == (text, max(0, 2 * weight))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("class F(RuleFeature)\n", "line 3: the feature failed with SyntaxError"),
        ("class G(RuleFeature): pass\n", "defines no feature called 'F'"),
        ("def F(rules): return 1\n", "defines no feature called 'F'"),
        ("class F(RuleFeature): pass\n", "abstract method"),
        ("class F(RuleFeature):\n def score(s, r):\n  return r.nope\n", "line 5: the feature fail"),
        ("class F(SpanFeature):\n def score(s, m):\n  return 1 / 0\n", "line 5: the feature fail"),
        ("class F(SpanFeature):\n def score(s, m):\n  exit()\n", "line 5: the feature fail"),
        ("class F(RuleFeature):\n def score(s, r):\n  pass\n", "line 4: in the feature F, score"),
        ("class F(RuleFeature):\n def score(s, r):\n  return [1]\n", "line 4: in the feature F"),
        ("class F(SpanFeature):\n def score(s, m):\n  return 'a'\n", "line 4: in the feature F"),
        ("class F(SpanFeature):\n def score(s, m):\n  return np.nan\n", "a value is nan"),
        ("class F(RuleFeature):\n def score(s, r):\n  return 1e300\n", "a value is 1e+300"),
        ("class F(RuleFeature):\n names = 'A', 'B'\n def score(s, r): return 1\n", "2 arrays"),
        ("class F(SpanFeature):\n names = 'A', 'B'\n def score(s, m): return [1]\n", "2 arrays"),
        ("class F(RuleFeature):\n names = 'AB'\n def score(s, r): return 1\n", "tuple of strings"),
        ("class F(RuleFeature):\n names = 'a b',\n def score(s, r): return 1\n", "cannot be a"),
        ("class F(RuleFeature):\n names = 'Glue',\n def score(s, r): return 1\n", "already called"),
        (f"class F(RuleFeature):\n names = 'EgivenF',\n{ONE}", "taken by a feature of the"),
        (f"class F(RuleFeature):\n names = property(lambda s: 1 / 0)\n{ONE}", "line 4: the feat"),
        (f"class F(RuleFeature):\n start_weights = 0.5\n{ONE}", "such as {'F': 0.5}"),
        (f"class F(RuleFeature):\n start_weights = dict(F='1')\n{ONE}", "start_weights must"),
        (f"class F(RuleFeature):\n start_weights = dict(G=1)\n{ONE}", "start_weights must"),
        ("class F(RuleFeature):\n def score(s, r): r.target.count(['a'])\n", "one by one"),
        ("class F(EdgeFeature):\n def scorers(s, a, b): pass\n", "line 4: in the feature F"),
        ("class F(EdgeFeature):\n def scorers(s, a, b): return object\n", "makes an EdgeScorer"),
        ("class F(EdgeFeature):\n def scorers(s, a, b):\n  return lambda: 1 / 0\n", "line 5: the"),
    ],
)
def test_a_faulty_feature_is_reported_by_file_and_line(toy, tmp_path, body, message):
    (tmp_path / "bad.py").write_text(HEAD + body)
    with pytest.raises(InputError, match=f"bad.py.*{re.escape(message)}"):
        Decoder(**toy, features=[f"{tmp_path}/bad.py:F"]).translate("the black cat")


@pytest.mark.parametrize(
    ("base", "array"),
    [
        *(("Rule", name) for name in ("gaps", "target.length", "feature('EgivenF')", "links")),
        *(("Span", name) for name in ("span.start", "span.end", "gap(1).length")),
    ],
)
def test_a_feature_cannot_change_what_the_next_one_sees(toy, tmp_path, base, array):
    body = f"class F({base}Feature):\n def score(s, given):\n  x = given.{array}\n  x += 1\n"
    (tmp_path / "bad.py").write_text(HEAD + body)
    with pytest.raises(InputError, match=r"bad\.py, line 6: .*read-only"):
        Decoder(**toy, features=[f"{tmp_path}/bad.py:F"]).translate("the black cat")


def test_a_question_without_an_answer_is_reported_by_line(toy, tmp_path):
    body = "class F(RuleFeature):\n def score(s, r):\n  return r.feature('EgivenE')\n"
    (tmp_path / "bad.py").write_text(HEAD + body)
    with pytest.raises(SettingsError, match=r"bad\.py, line 5: .*Did you mean EgivenF"):
        Decoder(**toy, features=[f"{tmp_path}/bad.py:F"]).translate("the black cat")


def test_the_manuals_span_feature_asks_for_its_parse(toy, tmp_path):
    (tmp_path / "mine.py").write_text(example("features.md", "Gaps"))
    with pytest.raises(SettingsError, match="Gaps needs a parse of the input"):
        Decoder(**toy, features=[f"{tmp_path}/mine.py:Gaps"]).translate("the black cat")


def test_weights_must_come_with_their_names(toy):
    forest = Decoder(**toy).forest("cat")
    with pytest.raises(TypeError, match="mapping from names, not as ndarray"):
        forest.reweighted(forest.weights)


def test_forcing_says_that_a_feature_does_not_choose_its_derivation(decode, tmp_path):
    (tmp_path / "swaps.py").write_text(example("features.md", "Swaps"))
    (tmp_path / "ref").write_text("le chat noir dort\n")
    done = decode("--feature", "swaps.py:Swaps", "--force", "ref", "--links", "links")
    assert done.stdout == "le chat noir dort\n"
    assert "--force does not read --feature" in done.stderr


def test_a_faulty_feature_ends_the_command_without_a_traceback(decode, tmp_path):
    (tmp_path / "bad.py").write_text(HEAD + "class F(RuleFeature):\n def score(s, r):\n  r.nope\n")
    assert "bad.py, line 5" in decode("--feature", "bad.py:F", "--jobs", 2, status=2).stderr
    assert "bad.py" in decode("--feature", "bad.py:F", "--links", "bad.py", status=2).stderr
    assert (tmp_path / "bad.py").read_text().startswith(HEAD)


def test_a_feature_that_needs_marks_asks_for_them(toy):
    class Marked(SpanFeature):
        def score(self, matches):
            return matches.span.is_marked()

    with pytest.raises(SettingsError, match="--parse or --spans"):
        Decoder(**toy, features=[Marked()]).translate("cat")


def test_features_are_called_once_a_sentence_and_their_values_kept(toy):
    rules, matches = [], []

    class OfRules(RuleFeature):
        def score(self, given):
            rules.append(given)
            return 1

    class OfSpans(SpanFeature):
        def score(self, given):
            matches.append(given)
            return 1

    decoder = Decoder(**toy, features=[OfRules(), OfSpans])  # an instance, or a class
    parsed = decoder.parse("the black cat")
    assert decoder.translate(parsed) == decoder.translate(parsed)
    assert [(batch.grammar == 0).sum() for batch in rules] == [5, 0]
    decoder.replace(weights={"EgivenF": 1}).translate(parsed)
    assert len(matches) == 1
    with pytest.raises(SettingsError, match="only during the call"):
        rules[0].target.count("le")


def test_workers_load_features_and_several_models(toy, tmp_path):
    (tmp_path / "swaps.py").write_text(example("features.md", "Swaps"))
    system = {
        "grammar": [toy["grammar"]] * 2,
        "lm": [toy["lm"]] * 2,
        "features": [f"{tmp_path}/swaps.py:Swaps"],
        "weights": {"EgivenF": 1, "Grammar2": 0.1, "PassThrough": -9, "AnySwap": 1},
    }
    with ThreadPoolExecutor(2) as pool:
        (found,) = decode_on(pool, ["cat 's cat"], **system)
    assert found[0] == Decoder(**system).translate("cat 's cat")
    values = found[0].features
    assert (values["AnySwap"], values["Grammar2"]) == (1, 3)
    assert values["LanguageModel"] == values["LanguageModel2"]


def test_a_second_grammar_adds_its_rules(decode, tmp_path):
    (tmp_path / "more.txt").write_text("[X] ||| grey ||| gris ||| EgivenF=-1 ||| 0-0\n")
    done = decode("--grammar", "more.txt", "--nbest", 1, stdin="the grey cat\n")
    assert "le chat gris" in done.stdout and "Grammar2=1" in done.stdout


def test_fixed_spans_fill_gaps_and_keep_their_places(decode, tmp_path):
    (tmp_path / "fixed").write_text('[[1, 3, "tout gris"], [4, 5]]\n\n')
    lines = "the black black cat sleeps\ncat\n"
    done = decode("--fixed", "fixed", "--links", "links", "--derivations", "trees", stdin=lines)
    assert done.stdout == "le chat tout gris sleeps\nchat\n"
    assert (tmp_path / "links").read_text() == "0-0 1-2 1-3 2-2 2-3 3-1 4-4\n0-0\n"
    (gap,) = json.loads((tmp_path / "trees").read_text().split("\n")[0])[0]["children"]
    assert (gap["kind"], gap["span"], gap["source"]) == ("fixed", [1, 3], ["black", "black"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "fewer lines"),
        ("[]\n[[0, 1]]\n", "more lines"),
        ("0-1\n", "line 1: this is not a JSON list"),
        ("[0, 1]\n", "line 1: 0 is not a fixed span"),
        ('[[0, 1, "a\\nb"]]\n', "is not a fixed span"),
        ("[[3, 5]]\n", "line 1: the fixed span 3-5 is not within the line's 4 tokens"),
        ("[[0, 2], [1, 3]]\n", "overlaps"),
    ],
)
def test_bad_fixed_spans_are_reported(decode, tmp_path, content, message):
    (tmp_path / "fixed").write_text(content)
    assert message in decode("--fixed", "fixed", status=2).stderr


def test_a_fixed_span_may_be_longer_than_the_span_limit(toy):
    line = GuidedLine(f"the {'black ' * 30}cat", fixed=[(1, 31, "noir")])
    assert Decoder(**toy).translate(line).text == "le chat noir"
