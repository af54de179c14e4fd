"""Adds to the site the pages that have no file in docs/: the README, the changelog, and the
references, which are generated from the code. mkdocs.yml names this file."""

import re
import sys
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
sys.path[:0] = [str(ROOT), str(Path(__file__).parent)]

import references  # noqa: E402

_LINK = re.compile(r"\[([^\]]+)\]\(([^):]+)\)")
_FROM_THE_ROOT = {"README.md": "index.md", "CHANGELOG.md": "changelog.md"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {
        "reference/commands.md": references.commands(),
        "reference/config.md": references.config_keys(),
        "reference/python.md": references.python_names(),
    }
    for name, page in _FROM_THE_ROOT.items():
        text = (ROOT / name).read_text(encoding="utf-8")
        pages[page] = _LINK.sub(lambda link: f"[{link[1]}](../{link[2]})", text)
    for page, text in pages.items():
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """A link to a file that is not on the site, such as a source file, becomes plain text."""

    def on_the_site(link: re.Match[str]) -> str:
        if "/" in page.file.src_uri or not link[2].startswith("../"):
            return link[0]
        path, mark, anchor = link[2].removeprefix("../").partition("#")
        if path in _FROM_THE_ROOT or path.startswith("docs/"):
            return f"[{link[1]}]({_FROM_THE_ROOT.get(path, path[5:])}{mark}{anchor})"
        return link[1] if path in link[1] else f"{link[1]} (`{path}`)"

    return _LINK.sub(on_the_site, markdown)
