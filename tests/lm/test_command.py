import gzip

import pytest

from hiero_adj.lm import load_lm


def test_a_model_is_estimated_packed_and_evaluated_through_pipes(cli, tmp_path):
    arpa, packed, text = tmp_path / "m.arpa.gz", tmp_path / "m.packed", tmp_path / "text"
    done = cli("lm", "--text", "-", "--order", 3, "-o", arpa, stdin="a b c\na b\n")
    assert "warning" in done.stderr and "2 sentences, 5 tokens" in done.stderr
    assert gzip.decompress(arpa.read_bytes()).startswith(b"\\data\\\nngram 1=6\nngram 2=5\n")
    cli("lm", "--convert", "-", "-o", packed, stdin=arpa.read_bytes())
    text.write_text("a b z\n")
    done = cli("lm", "--evaluate", "-", "--text", text, stdin=packed.read_bytes())
    perplexity = 10 ** (-load_lm(arpa).score("a b z") / 4)
    assert done.stdout == f"perplexity {perplexity:.2f}, 1 sentences, 3 tokens, 1 unknown\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--text text", "needs --output"),
        ("--text absent -o model", "absent"),
        ("--text text --order 11 -o model", "from 1 to 10"),
        ("--text text -o text", "would replace an input"),
        ("--evaluate text --text -", "the text is empty"),
        ("--convert text -o model", "not a language model"),
        ("--convert text --order 3 -o model", "--order does not go with --convert"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(arguments, cause, cli, tmp_path):
    (tmp_path / "text").write_text("a b\n")
    assert cause in cli("lm", *arguments.split(), status=2, cwd=tmp_path).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["text"]
