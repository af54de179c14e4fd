import math
from pathlib import Path

import pytest

from hiero_adj.decoding.grammars import GrammarSet
from hiero_adj.decoding.weights import read_weights
from hiero_adj.grammar import convert_grammar, load_grammar, read_peer_weights
from hiero_adj.support.errors import InputError, SettingsError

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
LEXICAL = """\
Distortion0= 0.3
LR= 1 2 3 4 5 6
[feature]
Distortion
LexicalReordering name=LR num-features=6 type=wbe-msd-bidirectional-fe-allff path=reordering
"""
ORIENTED = {"MonotoneBackward": 1, "SwapBackward": 2, "DiscontinuousBackward": 3}
ORIENTED |= {"MonotoneForward": 4, "SwapForward": 5, "DiscontinuousForward": 6}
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
def imported(tmp_path, monkeypatch):
    """The weights that are not 0; or the names in the refusal of what has no counterpart."""
    monkeypatch.chdir(tmp_path)
    Path("system").mkdir()
    Path("system/sparse").write_text("# tuned\nT_Polite 0.75\nwt_a~b 0\n")
    Path("system/tuned").write_text("// tuned\ntm-pt-0= 9\nDistortion 1\nDistortion 0.5\n")

    def convert(config, table):
        Path(table).write_text(TABLES[table])
        Path("system/config").write_text(config)
        try:
            convert_grammar(table, "g", peer_config="system/config")
        except InputError as error:
            return error.cause.removeprefix("our decoder has no counterpart of ")
        return pytest.approx(without_zeros(read_weights("g.weights")))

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
            "",
        ),
        (
            "[feature]\nSRILM name=Tags factor=1\nNeuralLM\n" + MOSES + "Tags= 9\nNeuralLM0= 9\n"
            "KENLM0= 1 -7\n[feature]\nKENLM oov-feature=1",
            {},
            "Tags, NeuralLM0",
        ),
        (
            "[feature]\nNeuralLM\n"
            + MOSES
            + "NeuralLM0= 0\nKENLM0= 1 -7\n[feature]\nKENLM oov-feature=1",
            {"LanguageModel2": LN_10, "LanguageModel2_OOV": -7},
            "",
        ),
        (MOSES + "wt_a~b= 2", {}, "wt_a~b"),
        (MOSES + LEXICAL, ORIENTED | {"Inversion": -0.6}, ""),
        (MOSES + LEXICAL.replace("wbe-", "hier-"), {}, "LR"),
        (
            OLD_MOSES
            + "[weight-d]\n0.3\n1 2 3 4 5 6\n[distortion-file]\n0-0 msd-bidirectional-fe 6 f",
            ORIENTED | {"Inversion": -0.6},
            "",
        ),
        (MOSES + "[weight-file]\n/moved/sparse", {"Polite": 0.75}, ""),
        (MOSES + "T_Polite= 2\nT_Rude= 3\n[weight-file]\nsparse", {"Polite": 2}, ""),
        (
            MOSES + "[weight-overwrite]\nT= x 5 x x LM0= 1\n[weight-add]\nWordPenalty0= 9",
            {"LexFgivenE": 5, "LanguageModel": LN_10},
            "",
        ),
        (
            MOSES + "Distortion0= 0.3\nLM9= 1\n[feature]\nDistortion\nLexicalReordering\n"
            "[drop-unknown]\n1\n[alternate-weight-setting]\nid=other",
            {},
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
            OLD_MOSES + "[weight-l]\n-7\n[lmodel-oov-feature]\n1\n[weight-u]\n2\n",
            {"LanguageModel_OOV": -7, "PassThrough": -200},
            "",
        ),
        (
            OLD_MOSES
            + "[weight-d]\n0.3\n1\n1\n[distortion-file]\n0-0 monotonicity 2 f\n[weight-i]\n1",
            {},
            "LexicalReordering0, [weight-i]",
        ),
    ],
)
def test_moses_weights_are_carried_over_or_refused(imported, config, changes, lost):
    assert imported(config, "table") == (lost or without_zeros(FROM_MOSES | changes))


@pytest.mark.parametrize(
    ("config", "changes", "lost"),
    [
        (JOSHUA, {}, ""),
        (JOSHUA.replace("-owner pt -maxspan 12 -path", "x 12").replace("tm_pt", "tm_x"), {}, ""),
        (
            "TM=thrax joins -1 my-glue\ntm = thrax other 12 elsewhere\n"
            + JOSHUA.replace("tm_glue_0", "tm_joins_0")
            + "tm_other_0 9",
            {},
            "",
        ),
        (JOSHUA + "tm_pt_2 9", {}, "tm_pt_2"),
        (JOSHUA + "Polite 4\nRude 4", {"Polite": 4}, ""),
        (JOSHUA.replace("tm_glue_0 1\n", "tm = thrax pt -1 glue\n"), {"Glue": 0.25}, ""),
        (
            JOSHUA + "Polite 4\nRude 4\nPhrasePenalty 1\nfeature-function = PhrasePenalty\n"
            "feature-function = RuleShape\noov-list = X 1",
            {},
            "RuleShape, oov-list, PhrasePenalty",
        ),
        (JOSHUA.replace("feature_function=OOVPenalty\n", ""), {"PassThrough": 0}, ""),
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
            "",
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
def test_joshuas_weights_are_carried_over_or_refused(imported, config, changes, lost):
    assert imported(config, "rules") == (lost or without_zeros(FROM_JOSHUA | changes))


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
    assert imported(config, table) == weights


def test_a_table_that_no_name_picks_out_is_refused(imported):
    second = "[feature]\nRuleTable num-features=2 path=b"
    assert "no name shows which" in imported(MOSES.replace("table.gz", "a") + second, "table")


@pytest.mark.parametrize("output", ["g.pack", "g.txt"])
@pytest.mark.parametrize(
    ("config", "table", "limits"),
    [
        (MOSES + LEXICAL + "[distortion-limit]\n4", "table", (10, 4)),
        (MOSES + LEXICAL + "[distortion-limit]\n0", "table", (10, 0)),
        (MOSES + LEXICAL + "[distortion-limit]\n-1", "table", (10, 100)),
        (MOSES + LEXICAL, "table", (10, 100)),
        (MOSES + "[search-algorithm]\n3\n[max-chart-span]\n20", "table", (20, 0)),
        (JOSHUA, "rules", (12, 0)),
        ("tm = moses pt 0 table\ntm_pt_2 5\nreordering-limit = 3", "table", (10, 3)),
    ],
)
def test_the_grammar_keeps_the_limits_of_the_search(imported, config, table, limits, output):
    imported(config, table)
    convert_grammar("g", output)
    grammars = GrammarSet([load_grammar(output)])
    assert (grammars.usual_span, grammars.distortion_limit(None)) == limits
    assert grammars.distortion_limit(0) == 0


def test_a_phrase_system_goes_to_moses_with_its_models_of_order(imported):
    imported(MOSES + LEXICAL + "[distortion-limit]\n4", "table")
    weights = read_weights("g.weights") | {"Distortion": 0.25}
    with pytest.raises(SettingsError, match="--reordering-table"):
        convert_grammar("g", "out", format="moses-phrases", weights=weights)
    convert_grammar("g", "out", format="moses-phrases", weights=weights, reordering_table="r")
    ini = Path("out.ini").read_text()
    assert "[distortion-limit]\n4\n" in ini
    assert "Distortion0= 0.55\n" in ini
    assert read_peer_weights("out.ini").items() >= ORIENTED.items()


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
