"""Follows docs/tutorial.md on less text. Its `sh` blocks install and download, and are left out."""

import gzip
import lzma
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

PAGE = Path(__file__).parents[1] / "docs/tutorial.md"
SETS = {"train": "train", "val": "tune", "test_2016_flickr": "test"}


def follow(page, folder):
    """Saves each file of a page, and yields each command with its shown and its real output."""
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
            yield first, rest, done.stdout
        elif block.info != "sh":
            (folder / first.removeprefix("# ")).write_text(block.content)


def words(text):
    return set(re.findall(r"[^\W\d]{2,}", text))


def test_the_tutorials_commands_print_what_it_shows(shared, tmp_path):
    pytest.importorskip("spacy")
    corpus = shared / "corpora/multi30k-en-fr"
    for name, ours in SETS.items():
        for language in "en", "fr":
            file = corpus / f"{ours}.{language}"
            if file.exists():
                text = file.read_bytes()
            else:
                text = lzma.decompress(Path(f"{file}.xz").read_bytes())
            (tmp_path / f"{name}.{language}.gz").write_bytes(gzip.compress(text, 1))
    page = re.sub(r"head: (\d+)", lambda size: f"head: {int(size[1]) // 5}", PAGE.read_text())
    steps = list(follow(page, tmp_path))
    assert len(steps) == 4
    for command, shown, printed in steps:
        # A translation from less text may differ in a word or two.
        allowed = 2 if "translate" in command else 0
        assert words(shown)
        assert len(words(shown) - words(printed)) <= allowed, printed
