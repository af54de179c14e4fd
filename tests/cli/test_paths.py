import os
from pathlib import Path

import pytest

MODELS = "--grammar g.txt --lm lm.arpa"
CORPUS = "--source f --target e --align train.align"
INDIRECT_INPUTS = {
    "trees": "1\ta\t_\tNOUN\t_\t_\t0\troot\t_\t_\n",
    "base.yaml": "adjuncts: {label: advmod}\n",
    "heir.yaml": "extends: base.yaml\n",
    "mine.py": "from hiero_adj.extraction import POLICIES\n"
    "open('stop-words').close()\npolicy = POLICIES['hiero']\n",
    **dict.fromkeys(["stop-words", "report.txt", "links.txt"], "w x\nx\n"),
    **dict.fromkeys(["w.2", "new.weights"], "EgivenF 1\n"),
}


@pytest.mark.parametrize(
    "line",
    [
        "annotate f -o f",
        "pack g.txt -o ./g.txt",
        f"extract {CORPUS} -o f",
        "lm --text e -o e",
        f"decode {MODELS} -i f --links f",
        f"augment {CORPUS} --spans spans -o train",
        "interpolate g.txt g.txt --weight 0.5 -o g.txt",
        "convert g.txt -o alias",
        f"tune {MODELS} --source f --ref e -o e",
        f"tune {MODELS} --source f --ref e --history lm.arpa",
        "symmetrise train.align train.align -o train.align",
        f"analyze synchrony {CORPUS} --source-spans spans --scores spans",
        "analyze divergence --source-parse f --target-parse e --align train.align --altered train",
        "annotate trees --scheme base.yaml -o base.yaml",
        "annotate trees --scheme heir.yaml -o base.yaml",
        "annotate --show-scheme base.yaml -o base.yaml",
        f"extract {CORPUS} --policy mine.py:policy -o mine.py",
        f"extract {CORPUS} --policy mine.py:policy -o stop-words",
        f"tune {MODELS} --source f --ref e --weights w.2 --runs 2 -o w",
        f"tune {MODELS} --source f --ref e --weights w.2 --history w.2",
        "convert g.txt --format moses --lm lm.arpa -o lm.arpa",
        "convert g.txt --format cdec --weights new.weights -o new.gz",
        "compare --source f --ref e --system one report.txt --trials 5 -o .",
        "prepare --source links.txt --target e --languages en fr --held-out -o .",
    ],
)
def test_an_output_never_replaces_an_input(command, line):
    os.symlink("g.txt", "alias")
    for name, content in INDIRECT_INPUTS.items():
        Path(name).write_text(content)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "would replace an input" in command(line, status=2).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o f/weights", "f is not a writable folder"),
        ("-o .", "is a folder"),
        ("-o new/", "is a folder"),
        ("-o ''", "a path is empty"),
        ("-o w --history ./w", "two outputs go to"),
        ("--ref nowhere", "nowhere: No such file"),
        ("--ref - --ref -", "only one file can come from standard input"),
    ],
)
def test_a_bad_path_is_found_before_any_work(command, options, message):
    (only_line,) = command(f"tune {MODELS} --source f --ref e {options}", 2).err.splitlines()
    assert message in only_line


@pytest.mark.parametrize(
    "line", ["compare --source f --ref e --system one e --out f", "run e --out f", "demo --out f"]
)
def test_a_file_is_refused_as_an_output_folder(command, line):
    assert "f is not a writable folder" in command(line, status=2).err


def test_missing_folders_are_made(command):
    command("pack g.txt -o new/deep/g --spill-folder spill")
    assert Path("new/deep/g").is_file()
    assert Path("spill").is_dir()


def test_tuning_can_carry_on_in_one_weights_file(command):
    Path("w").write_text("EgivenF 1\n")
    command(f"tune {MODELS} --source f --ref e --iterations 0 --weights w -o w")
    assert "EgivenF 1" in Path("w").read_text()


def test_the_demo_leaves_a_users_corpus_alone(command):
    Path("train.en").write_text("mine\n")
    assert "not from the demo" in command("demo --out .", status=2).err
    assert Path("train.en").read_text() == "mine\n"
    assert not Path("demo.yaml").exists()


def test_a_file_name_that_is_not_utf8_is_printed(command):
    name = os.fsdecode(b"caf\xe9")
    Path(name).write_text(Path("e").read_text())
    assert "100.00  caf" in command(f"score --ref e --metrics bleu {name}").out


def test_compare_reads_texts_and_links_from_pipes(command):
    line = "compare --trials 5 --source {0} --ref {1} --system s {1} --ref-links {2} --links s {2}"
    names, pipes = ("f", "e", "train.align"), []
    for name in names:
        reading, writing = os.pipe()
        os.write(writing, Path(name).read_bytes())
        os.close(writing)
        pipes.append(reading)
    piped = command(line.format(*(f"/dev/fd/{pipe}" for pipe in pipes))).out
    for pipe in pipes:
        os.close(pipe)
    assert "LR-KB1" in piped
    assert piped == command(line.format(*names)).out


def test_an_output_named_after_its_policy_never_replaces_a_bitext(command):
    Path("c.hiero").write_text("a ||| b\n")
    Path("c.align").write_text("0-0\n")
    line = "extract --bitext c.hiero --align c.align -o c.{policy}"
    assert "would replace an input" in command(line, status=2).err
    assert Path("c.hiero").read_text() == "a ||| b\n"


def test_a_stale_side_file_is_not_removed_if_it_is_an_input(command):
    Path("new.txt.info.json").write_text("a b\n")
    line = f"extract {CORPUS} --filter new.txt.info.json -o new.txt"
    assert "would replace an input" in command(line, status=2).err
    assert Path("new.txt.info.json").read_text() == "a b\n"


def test_a_replaced_file_keeps_its_permissions(command):
    Path("private").touch(0o600)
    command("pack g.txt -o private")
    assert Path("private").stat().st_mode & 0o777 == 0o600


def test_a_run_spares_what_it_reads_from_its_own_folder(command):
    Path("c.yaml").write_text(
        "train: {source: f, target: e, align: train.align}\ntest: {source: f, target: e}\n"
        "evaluation: {trials: 5, samples: 5}\nsystems: {one: {policy: hiero, tuning: {runs: 0}}}\n"
    )
    command("run c.yaml -o out -j 1")
    resolved = Path("out/config.resolved.yaml")
    resolved.write_text(noted := "# a note\n" + resolved.read_text())
    command(f"run {resolved} -o out -j 1")
    for line in [f"{resolved} --set seed=7", "c.yaml --set test.target=out/systems/one/test.1.txt"]:
        assert "would replace an input" in command(f"run {line} -o out --dry-run", 2).err
    assert resolved.read_text() == noted


def test_another_decoder_is_not_given_a_packed_language_model(command):
    command("lm --convert lm.arpa -o packed")
    line = "convert g.txt --format joshua --lm packed -o rules.gz"
    assert "is a packed language model" in command(line, status=2).err
