import importlib
import re
from collections import Counter
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def parsed(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub names them: a repeated heading gets a number."""
    tokens, seen = parsed(page), Counter()
    for opening, content in pairwise(tokens):
        if opening.type == "heading_open":
            title = "".join(piece.content for piece in content.children)
            name = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            yield f"{name}-{seen[name]}" if seen[name] else name
            seen[name] += 1


def broken_links(page):
    for piece in (piece for token in parsed(page) for piece in token.children or ()):
        address = urlsplit(piece.attrs.get("href") or piece.attrs.get("src") or "")
        if address.scheme or not address.geturl():
            continue
        target = page.parent / unquote(address.path) if address.path else page
        anchored = address.fragment and target.suffix == ".md"
        if not target.exists() or (anchored and unquote(address.fragment) not in anchors(target)):
            yield address.geturl()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_and_anchors_resolve(page):
    assert list(broken_links(page)) == []


def test_a_missing_page_picture_or_heading_is_noticed(tmp_path):
    page = tmp_path / "a.md"
    page.write_text(
        "# The `run` folder\n## The run folder\n```\n# Code\n[a](code.md)\n```\n"
        "[a](#the-run-folder) [b](a.md#the-run-folder-1) [c](#code) [d](b.md) ![e](b.svg)\n"
    )
    assert list(broken_links(page)) == ["#code", "b.md", "b.svg"]


@pytest.mark.parametrize("package", ["cli", "experiment", "system"])
def test_only_names_that_the_manual_shows_are_public(package):
    manual = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    names = getattr(importlib.import_module(f"hiero_adj.{package}"), "__all__", ())
    assert [name for name in names if not re.search(rf"\b{name}\(", manual)] == []
