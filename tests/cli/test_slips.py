"""What the commands say to the slips that people make."""

import shutil
from pathlib import Path

import pytest

MODELS = "--grammar g.txt --lm lm.arpa"
CORPUS = "--source f --target e --align train.align"


@pytest.mark.parametrize(
    "words", ["-q analyze pairing", "analyze -q pairing", "analyze pairing -q"]
)
def test_quiet_may_stand_anywhere(command, words, monkeypatch):
    seen = []
    monkeypatch.setattr("hiero_adj.cli.analyze.run", lambda args: seen.append(args.quiet))
    command(f"{words} --align train.align")
    command("analyze pairing --align train.align")
    assert seen == [True, False]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("decode --grammar g.txt --lm g -i f", "g: this is a packed grammar"),
        ("decode --grammar lm --lm lm.arpa -i f", "lm: this is a packed language model"),
        ("decode --grammar lm.arpa --lm g -i f", "lm.arpa: this is an ARPA language model"),
        ("lm --text all.tar.gz -o out", "this is a tar archive"),
        ("lm --text all.zip -o out", "this is a zip archive"),
    ],
)
def test_a_file_of_the_wrong_kind_is_named_for_what_it_is(command, line, message):
    command("pack g.txt -o g")
    command("lm --convert lm.arpa -o lm")
    for kind in ("gztar", "zip"):
        shutil.make_archive("all", kind, base_dir="e")
    assert message in command(line, status=2).err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pack g.txt -o g --fast", "--fast. See `hiero-adj pack --help`"),
        ("convert g.txt -o g --max-span 20", "none is written"),
        ("compare --source f --ref e --system s e --seed -1", "seed must be at least 0"),
        ("explain pair --source f --target e --align f -o x.png", ".svg or .html"),
        (f"explain translation {MODELS} caf\udce9", "not valid UTF-8"),
    ],
)
def test_a_wrong_option_is_refused(command, line, message):
    assert message in command(line, status=2).err


def test_standard_input_is_called_by_that_name(command, monkeypatch):
    with open("empty") as empty:
        monkeypatch.setattr("sys.stdin", empty)
        assert "standard input: the file is empty" in command("score --ref e", status=2).err


def test_a_grammar_in_a_legacy_encoding_gets_a_remedy_that_works(command):
    Path("old.txt").write_bytes(b"[X] ||| a ||| caf\xe9 ||| EgivenF=-1\n")
    refusal = command("decode --grammar old.txt --lm lm.arpa -i f", status=2).err
    assert "line 1" in refusal and "hiero-adj pack --encoding" in refusal
    command("pack old.txt --encoding latin-1 -o g")
    assert "café" in command("decode --grammar g --lm lm.arpa -i f").out


def test_decoding_with_an_empty_grammar_warns(command):
    assert (
        "empty: the grammar has no rules" in command("decode --grammar empty --lm lm.arpa -i f").err
    )


def test_tuning_refuses_swapped_sides(command):
    line = f"tune {MODELS} --iterations 0"
    assert "swapped" in command(f"{line} --source e --ref f", status=2).err
    assert "lacks" not in command(f"{line} --source f --ref e").err


def test_check_finds_fault_with_a_corpus_that_nothing_can_use(command):
    Path("blank").write_text("\n\n")
    assert "no pair has words" in command("check --source empty --target empty", status=2).out
    assert "no pair has links" in command("check --source f --target e --align blank", 2).out
    command(f"check {CORPUS}")


def test_explain_states_its_limit(command):
    Path("long").write_text("a " * 201 + "\n")
    Path("link").write_text("0-0\n")
    refusal = command("explain pair --source long --target long --align link", status=2).err
    assert "long, line 1: the sentence has over 200 tokens" in refusal
