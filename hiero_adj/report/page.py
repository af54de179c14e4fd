"""Self-contained HTML pages: no script, and nothing loaded from elsewhere."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass

from markupsafe import Markup, escape

from hiero_adj._version import __version__
from hiero_adj.report.tables import Table
from hiero_adj.report.templating import render

Block = str | Table | Markup


@dataclass(frozen=True)
class Section:
    """A heading and its content. A plain string is a paragraph of text."""

    title: str
    blocks: Sequence[Block]


def render_page(title: str, sections: Sequence[Section]) -> str:
    filled = [(section.title, [_html(block) for block in section.blocks]) for section in sections]
    return f"{render('page.html.j2', title=title, sections=filled, version=__version__)}\n"


def highlight(tokens: Sequence[str], marked: Container[int]) -> Markup:
    """A sentence with the words at these positions marked."""
    return Markup(" ").join(
        Markup("<mark>{}</mark>").format(token) if position in marked else escape(token)
        for position, token in enumerate(tokens)
    )


def example(title: str, lines: Sequence[tuple[str, str | Markup]]) -> Markup:
    """Labelled sentences, one above the other."""
    return render("example.html.j2", title=title, lines=lines)


def folded(summary: str, blocks: Sequence[Block], *, opened: bool = False) -> Markup:
    """Blocks that the reader can open and close."""
    return Markup("<details{}><summary>{}</summary>{}</details>").format(
        " open" if opened else "", summary, Markup("\n").join(map(_html, blocks))
    )


def _html(block: Block) -> Markup:
    if isinstance(block, Table):
        return block.html()
    return block if isinstance(block, Markup) else Markup("<p>{}</p>").format(block)
