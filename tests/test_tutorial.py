"""Follows docs/tutorial.md. Its `sh` blocks install and download, and are left out."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from markdown_it import MarkdownIt
from xopen import xopen

PAGE = Path(__file__).parents[1] / "docs/tutorial.md"
SETS = {"train": "train.{}.xz", "val": "tune.{}", "test_2016_flickr": "test.{}"}
NUMBER = re.compile(r"[-+]?\d+(?:[,.]\d+)*")


def follow(page, folder):
    """Saves each file of a page, and yields each command's shown and real output."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for block in (token for token in MarkdownIt().parse(page) if token.type == "fence"):
        first, _, rest = block.content.partition("\n")
        if block.info == "console":
            done = subprocess.run(
                first.removeprefix("$ "),
                shell=True,
                cwd=folder,
                env=os.environ | {"PATH": path},
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, done.stderr
            yield rest, done.stdout
        elif block.info != "sh":
            (folder / first.removeprefix("# ")).write_text(block.content)


def as_written(tokenised):
    """The corpus at hand is tokenised and lowercased. This undoes most of that."""
    text = re.sub(r" (?=[.,;:!?])|(?<=') | (?='s )", "", tokenised)
    return re.sub(r"(?m)^.", lambda first: first[0].upper(), text)


def figures(text):
    """Each line's words, and its numbers."""
    lines = [line for line in text.splitlines() if line.strip("- ")]
    return [(NUMBER.sub("#", line).split(), NUMBER.findall(line)) for line in lines]


def near(shown):
    """The text is not quite the page's: its names lack capitals, which adds 1 to sacreBLEU."""
    if "." in shown:
        return pytest.approx(float(shown), abs=1.25)
    return pytest.approx(int(shown.replace(",", "")), rel=0.01)


def test_the_tutorials_commands_print_what_it_shows(shared, tmp_path):
    pytest.importorskip("spacy")
    for name, ours in SETS.items():
        for language in "en", "fr":
            file = shared / "corpora/multi30k-en-fr" / ours.format(language)
            with xopen(file) as tokenised, xopen(tmp_path / f"{name}.{language}.gz", "w") as raw:
                raw.write(as_written(tokenised.read()))
    steps = list(follow(PAGE.read_text(), tmp_path))
    assert len(steps) == 4
    for shown, printed in steps:
        assert shown
        rest = iter(figures(printed))  # the page leaves some lines out
        for words, numbers in figures(shown):
            found = next((real for same, real in rest if same == words), None)
            assert found is not None, f"{words} is not in\n{printed}"
            assert [float(each.replace(",", "")) for each in found] == list(map(near, numbers))
