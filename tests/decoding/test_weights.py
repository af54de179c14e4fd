import pytest

from hiero_adj.decoding import Decoder
from hiero_adj.decoding.weights import read_weights, write_weights
from hiero_adj.support.errors import InputError, SettingsError


def test_weights_survive_a_round_trip_exactly(tmp_path):
    weights = {"LanguageModel": 1 / 3, "Glue": -1e-20, "größe": 2.0}
    write_weights(weights, tmp_path / "w")
    assert read_weights(tmp_path / "w") == weights


def test_comments_blank_lines_and_crlf_are_read(tmp_path):
    (tmp_path / "w").write_bytes(b"\xef\xbb\xbf# tuned\r\n\r\nGlue\t -.5\r\nRule 1e0")
    assert read_weights(tmp_path / "w") == {"Glue": -0.5, "Rule": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Glue 1\nRule\n", "line 2: expected a name and a number"),
        ("Glue 1 2\n", "line 1: expected a name and a number"),
        ("Glue nan\n", "line 1: 'nan' is not a number"),
        ("Glue 0,5\n", "line 1: '0,5' is not a number"),
        ("Glue 1e999\n", "line 1: 1e999 is beyond the limit"),
        ("Glue 1\nGlue 2\n", "line 2: Glue already has a weight"),
        ("# nothing\n", "there are no weights"),
    ],
)
def test_faults_are_named_with_their_line(tmp_path, text, message):
    (tmp_path / "w").write_text(text)
    with pytest.raises(InputError, match=message):
        read_weights(tmp_path / "w")


def test_a_weight_that_no_feature_has_is_refused_unless_it_is_0(toy):
    with pytest.raises(SettingsError, match="Did you mean LanguageModel"):
        Decoder(toy["grammar"], toy["lm"], {"EgivenF": 1, "LanguageModle": 1})
    decoder = Decoder(toy["grammar"], toy["lm"], {"EgivenF": 1, "Jumps": 0})
    assert "Jumps" not in decoder.feature_names


def test_weights_for_another_grammar_are_pointed_out(toy, caplog):
    Decoder(toy["grammar"], toy["lm"])
    assert not caplog.text
    Decoder(toy["grammar"], toy["lm"], {"LanguageModel": 1})
    assert "none of the grammar's features" in caplog.text
