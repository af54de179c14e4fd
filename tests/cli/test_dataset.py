"""The commands that learn from a corpus take all of its options."""

import json
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("line", "plain"),
    [
        ("extract --policy hiero", "--target e"),
        ("orientations", "--target e"),
        ("train jumps", "--target e"),
        ("preorder gold", "--target e"),
        ("preorder train --procedure thesis --iterations 1 --warm-up 0", ""),
    ],
)
def test_a_part_of_a_bitext_gives_what_its_own_files_do(command, line, plain):
    Path("both").write_text("a ||| w\na b c d ||| w x y z\nb a ||| x w\nb ||| x\n")
    Path("turned").write_text("1-1\n1-1 2-2 4-3 3-4\n2-1 1-2\n1-1\n")
    Path("links").write_text("0-0 1-1 2-3 3-2\n0-1 1-0\n")
    command(f"{line} --source f {plain} --align links -o own")
    options = "--reverse-links --links-from-one --skip 1 --head 2"
    command(f"{line} --bitext both --align turned {options} -o part")
    assert Path("part").read_bytes() == Path("own").read_bytes() != b""


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("train class_lm", "--target"),
        ("train jumps --source f --align train.align", "--target"),
        ("train dependent_order --source f --target e --align train.align", "--parse"),
        ("train class_lm --target e --skip 2", "skip"),
        ("train class_lm --target e --classes 0", "classes"),
        ("train class_lm --target empty", "empty"),
        ("train lm --target e --classes absent", "absent"),
        ("train jumps --source empty --target empty --align empty", "empty"),
    ],
)
def test_training_names_what_is_wrong_and_writes_nothing(command, line, named):
    assert named in command(f"{line} -o model", status=2).err
    assert not list(Path().glob("model*"))


def test_an_analysis_measures_only_the_part(command):
    line = "analyze synchrony --source f --target e --source-spans spans --align train.align --json"
    whole, part = (json.loads(command(f"{line} {rows}").out) for rows in ("", "--skip 1"))
    assert [(each["pairs"], each["skipped"]) for each in (whole, part)] == [(2, 0), (1, 1)]
