import math
from pathlib import Path

import pytest

from hiero_adj.decoding.weights import read_weights
from hiero_adj.grammar import convert_grammar, read_peer_weights
from hiero_adj.support.errors import InputError

LN_10 = math.log(10)
TABLES = {
    "table": "a ||| b ||| 0.5 0.5 0.5 0.5 ||| 0-0 ||| 1 1 1 ||| Polite 1\n",
    "rules": "[X] ||| a ||| b ||| 1 2 Polite=1\n",
    "named": "[X] ||| a ||| b ||| tm_news_0=1\n",
}
SCORES = {"FgivenE": 0.1, "LexFgivenE": 0.2, "EgivenF": 0.3, "LexEgivenF": 0.4}
MOSES = """\
[feature]
UnknownWordPenalty
WordPenalty
PhraseDictionaryMemory name=T num-features=4 path=/moved/table.gz
KENLM name=LM0 path=lm.arpa
[weight] # tuned
WordPenalty0= -1
T= 0.1 0.2 0.3 0.4
LM0= 0.5
"""
OLD_MOSES = """\
[ttable-file]
0 0 0 4 table
[lmodel-file]
8 0 3 lm.arpa
[weight-l]
0.5
[weight-t]
0.1
0.2
0.3
0.4
[weight-w]
-1
"""
FROM_MOSES = SCORES | {"PassThrough": -100, "LanguageModel": 0.5 * LN_10, "WordPenalty": -LN_10}
JOSHUA = """\
tm = thrax -owner pt -maxspan 12 -path rules
feature-function = LanguageModel -lm_type kenlm -lm_file lm#1.arpa
feature_function=OOVPenalty
feature-function = WordPenalty
tm_pt_0 0.25
tm_pt_1 0.75
tm_glue_0 1
lm_0 2
WordPenalty -3
OOVPenalty 1
"""
FROM_JOSHUA = {"tm_pt_0": 0.25, "tm_pt_1": 0.75, "Glue": 1, "LanguageModel": 2}
FROM_JOSHUA |= {"WordPenalty": -3, "PassThrough": -100}


@pytest.fixture
def imported(tmp_path, monkeypatch, caplog):
    """The weights that are not 0, and the names in the warning of what has no counterpart."""
    monkeypatch.chdir(tmp_path)
    Path("system").mkdir()
    Path("system/sparse").write_text("# tuned\nT_Polite 0.75\nwt_a~b 2\n")
    Path("system/tuned").write_text("// tuned\ntm-pt-0= 9\nDistortion 1\nDistortion 0.5\n")

    def convert(config, table):
        Path(table).write_text(TABLES[table])
        Path("system/config").write_text(config)
        convert_grammar(table, "g", peer_config="system/config")
        lost = [text.partition("no counterpart of ")[2] for text in caplog.messages]
        return pytest.approx(without_zeros(read_weights("g.weights"))), "".join(lost)

    return convert


def without_zeros(weights):
    return {name: value for name, value in weights.items() if value}


@pytest.mark.parametrize(
    ("config", "changes", "lost"),
    [
        (MOSES, {}, ""),
        (MOSES.replace("WordPenalty0= -1\n", ""), {"WordPenalty": LN_10}, ""),
        (MOSES.replace("T= 0.1 0.2 0.3 0.4\n", ""), dict.fromkeys(SCORES, 1), ""),
        (MOSES + "UnknownWordPenalty0= 0.5", {"PassThrough": -50}, ""),
        (
            MOSES + "PhrasePenalty0= 0.25\nPhraseDictionaryMemory0= 1\n[feature-add]\n"
            "PhrasePenalty\nPhraseDictionaryMemory num-features=1 path=joins",
            {"Rule": 0.25, "Glue": 1.25, "PassThrough": -99.75},
            "",
        ),
        (
            "[feature]\nPhraseDictionaryMemory name=G num-features=1 path=glue-grammar\n"
            "PhraseDictionaryCompact name=U num-features=2 path=other\n" + MOSES + "G= 2\nU= 7 7",
            {"Glue": 2},
            "U",
        ),
        (
            "[feature]\nSRILM name=Tags factor=1\nNeuralLM\n" + MOSES + "Tags= 9\nNeuralLM0= 9\n"
            "KENLM0= 1 -7\n[feature]\nKENLM oov-feature=1",
            {"LanguageModel2": LN_10, "LanguageModel2_OOV": -7},
            "Tags, NeuralLM0",
        ),
        (MOSES + "[weight-file]\n/moved/sparse", {"Polite": 0.75}, "wt_a~b"),
        (MOSES + "T_Polite= 2\nT_Rude= 3\n[weight-file]\nsparse", {"Polite": 2}, "wt_a~b, T_Rude"),
        (
            MOSES + "[weight-overwrite]\nT= x 5 x x LM0= 1\n[weight-add]\nWordPenalty0= 9",
            {"LexFgivenE": 5, "LanguageModel": LN_10},
            "",
        ),
        (
            MOSES + "Distortion0= 0.3\nLM9= 1\n[feature]\nDistortion\nLexicalReordering\n"
            "[drop-unknown]\n1\n[alternate-weight-setting]\nid=other",
            {"Inversion": -0.6},
            "LexicalReordering0, LM9, [alternate-weight-setting], [drop-unknown]",
        ),
        (OLD_MOSES, {}, ""),
        (OLD_MOSES.replace("0 0 0 4", "0 0 4"), {}, ""),
        (
            OLD_MOSES + "[ttable-file]\n6 0 0 1 glue\n[weight-t]\n2\n[search-algorithm]\n3",
            {"Glue": 2, "LanguageModel": 0.5, "WordPenalty": -1},
            "",
        ),
        (
            OLD_MOSES + "[weight-l]\n-7\n[lmodel-oov-feature]\n1\n[weight-u]\n2\n"
            "[weight-d]\n0.3\n1\n1\n[distortion-file]\n0-0 monotonicity 2 f\n[weight-i]\n1",
            {"LanguageModel_OOV": -7, "PassThrough": -200, "Inversion": -0.6},
            "LexicalReordering ([weight-d]), [weight-i]",
        ),
    ],
)
def test_moses_weights_are_carried_over_or_named(imported, config, changes, lost):
    assert imported(config, "table") == (without_zeros(FROM_MOSES | changes), lost)


@pytest.mark.parametrize(
    ("config", "changes", "lost"),
    [
        (JOSHUA, {}, ""),
        (JOSHUA.replace("-owner pt -maxspan 12 -path", "x 12").replace("tm_pt", "tm_x"), {}, ""),
        (
            "TM=thrax joins -1 my-glue\ntm = thrax other 12 elsewhere\n"
            + JOSHUA.replace("tm_glue_0", "tm_joins_0")
            + "tm_other_0 9\ntm_pt_2 9",
            {},
            "tm_pt_2, tm_other_0",
        ),
        (JOSHUA.replace("tm_glue_0 1\n", "tm = thrax pt -1 glue\n"), {"Glue": 0.25}, ""),
        (
            JOSHUA + "Polite 4\nRude 4\nPhrasePenalty 1\nfeature-function = PhrasePenalty\n"
            "feature-function = RuleShape\noov-list = X 1",
            {"Polite": 4},
            "RuleShape, oov-list, PhrasePenalty, Rude",
        ),
        (JOSHUA.replace("feature_function=OOVPenalty\n", ""), {"PassThrough": 0}, "OOVPenalty"),
        (
            JOSHUA.replace("= WordPenalty", "= WordPenalty -value -1"),
            {"WordPenalty": -3 * LN_10},
            "",
        ),
        (
            "feature-function = LanguageModelFF -oov_feature -class_map classes\n"
            + JOSHUA
            + "lm_0_oov -7\nlm_1 5\nlm_1_oov 9\nlm_2 9",
            {"LanguageModel": 5, "LanguageModel2": 2, "LanguageModel2_OOV": -7},
            "lm_1_oov, lm_2",
        ),
        (JOSHUA + "lm = kenlm 5 false false 100 lm\nlm_1 5", {"LanguageModel2": 5}, ""),
        (
            JOSHUA + "moses = true\nWeights_File = tuned\nweight-overwrite = lm-0 4 tm-pt-1= 6\n"
            "feature-function = Distortion",
            {"Inversion": -3, "LanguageModel": 4, "tm_pt_1": 6},
            "",
        ),
    ],
)
def test_joshuas_weights_are_carried_over_or_named(imported, config, changes, lost):
    assert imported(config, "rules") == (without_zeros(FROM_JOSHUA | changes), lost)


@pytest.mark.parametrize(
    ("config", "table", "weights"),
    [
        ("tm = moses pt 0 table\ntm_pt_2 5\nlm_0 1", "table", {"EgivenF": 5, "LanguageModel": 1}),
        (
            "tm = moses pt 0 t\nfeature-function=PhrasePenalty\nPhrasePenalty 2",
            "table",
            {"Rule": 2},
        ),
        ("tm = thrax news 9 named\ntm_news_0 5", "named", {"tm_news_0": 5}),
    ],
)
def test_joshuas_weights_follow_the_form_of_its_table(imported, config, table, weights):
    assert imported(config, table) == (weights, "")


def test_guesses_and_search_limits_are_told(imported, caplog):
    caplog.set_level("INFO")
    second = "[feature]\nRuleTable num-features=2 path=b\n[max-chart-span]\n20\n5"
    imported(MOSES.replace("table.gz", "a") + second, "table")
    assert "has 2 tables; these are the weights of the first, /moved/a" in caplog.text
    assert "RuleTable0 has no weights, so each is 1" in caplog.text
    assert "decode with --max-span 20" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MOSES + "LM1= high", "line 10: expected a feature's name"),
        (MOSES + "LM0= 1 2", "line 10: LM0 has 2 weights, but line 5 calls for 1"),
        (MOSES + "[weight-file]\nabsent", "line 11: the weight-file absent is not there"),
        (MOSES + "[weight-t]\n1", "older layout"),
        ("[weight]\nLM0= 1", "lists no phrase or rule table"),
        (OLD_MOSES.replace("0.4\n", ""), r"line 2: \[weight-t\] has too few"),
        (JOSHUA + "weights-file = absent", "line 11: the weights-file absent is not there"),
        (JOSHUA + "phrasemodel pt 0 1.5", "older than Joshua 5"),
        (JOSHUA + "lm_0 = 3", "without ="),
        ("tm = thrax pt", "has no path"),
        ("tm = thrax pt 9 rules", "gives no weights"),
        ("Glue 1", "neither Moses'"),
    ],
)
def test_a_faulty_configuration_is_named(tmp_path, text, cause):
    (tmp_path / "config").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_peer_weights(tmp_path / "config")
