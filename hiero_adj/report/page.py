"""Self-contained HTML pages: no script, and nothing loaded from elsewhere."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from functools import cache
from typing import Any

from markupsafe import Markup, escape

from hiero_adj._version import __version__
from hiero_adj.report.tables import ARROWS, Table

Block = str | Table | Markup
"""A plain string is a paragraph of text."""


@cache
def _environment() -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    return Environment(
        loader=PackageLoader("hiero_adj.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, **values: object) -> Markup:
    """One of the package's templates, which escape everything that is not `Markup`."""
    return Markup(_environment().get_template(template).render(values))


def render_page(title: str, sections: Iterable[tuple[str, Sequence[Block]]]) -> str:
    """A section is a heading and its content. An empty one is left out."""
    filled = [(heading, list(map(_html, blocks))) for heading, blocks in sections if blocks]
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
        rows, numeric = block.cells(), block.numeric()
        return render("table.html.j2", table=block, rows=rows, numeric=numeric, arrows=ARROWS)
    return block if isinstance(block, Markup) else Markup("<p>{}</p>").format(block)
