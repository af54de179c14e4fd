from hiero_adj.decoding import Decoder, GuidedLine
from hiero_adj.features import Crossing
from hiero_adj.syntax import Span


def test_each_value_counts_the_rules_that_cross_its_kind_of_mark(tmp_path):
    (tmp_path / "g").write_text("[X] ||| a b ||| x ||| F=0\n[X] ||| c d ||| x ||| F=0\n")
    unigrams = "-1\t<unk>\n-1\t<s>\n-1\t</s>\n-1\tx\n"
    (tmp_path / "lm").write_text(f"\\data\\\nngram 1=4\n\n\\1-grams:\n{unigrams}\n\\end\\\n")
    feature = Crossing("adjuncts", "complements", "constituents")
    weights = {"F": 1, "LanguageModel": 1, "PassThrough": -9, **feature.start_weights}
    decoder = Decoder(tmp_path / "g", tmp_path / "lm", weights, features=[feature])
    line = GuidedLine("a b c d", [Span(1, 3, True), Span(1, 4, False)], bars=False)
    values = decoder.translate(line).features
    assert [values[name] for name in feature.names] == [2, 1, 2]
