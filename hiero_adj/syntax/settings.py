"""The files of a corpus, and the options for reading them. This loads none of the readers."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from hiero_adj.support.errors import SettingsError
from hiero_adj.support.settings import Settings, setting

PathLike: TypeAlias = str | os.PathLike[str]
if TYPE_CHECKING:
    from hiero_adj.syntax.scheme import Scheme
else:
    Scheme = str


@dataclass(frozen=True, kw_only=True)
class DatasetSettings(Settings):
    """Each field is a flag of the commands that read a corpus, and a key of a config."""

    source: PathLike | None = setting(None, "source text, a sentence a line", metavar="FILE")
    target: PathLike | None = setting(None, "target text, a sentence a line", metavar="FILE")
    bitext: PathLike | None = setting(
        None,
        "both sides, as `source ||| target` or with a tab between; TMX; WMT's XML; or two "
        "columns of TSV or CSV, as FILE#1,2",
        metavar="FILE",
    )
    align: PathLike | None = setting(
        None, "links: lines of 0-0 1-2, or GIZA++ A3, NAACL or JSON", metavar="FILE"
    )
    reverse_links: bool = setting(False, "the links are target-source")
    links_from_one: bool = setting(False, "the links count from 1")
    parse: PathLike | None = setting(None, "trees of the source text", metavar="FILE")
    spans: PathLike | None = setting(
        None, "marked spans of the source text, in place of trees", metavar="FILE"
    )
    scheme: PathLike | Scheme | None = setting(
        None, "adjunct scheme for the source's trees, built-in or a YAML file (default: detected)"
    )
    target_parse: PathLike | None = setting(None, "trees of the target text", metavar="FILE")
    target_spans: PathLike | None = setting(
        None, "marked spans of the target text, in place of trees", metavar="FILE"
    )
    target_scheme: PathLike | Scheme | None = setting(None, "the same for the target's trees")
    skip: int = setting(0, "pass over so many lines at the start", low=0, high=10**15)
    head: int | None = setting(None, "then use only so many sentences (default: all)", low=1)
    encoding: str | None = setting(
        None, "encoding of the text files (default: UTF-8, or what a byte-order mark says)"
    )
    skip_faulty: bool = setting(
        False, "skip and count sentences with faulty links, trees or spans, rather than stop"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for prefix in ("", "target_"):
            parse, spans, scheme = (getattr(self, prefix + n) for n in ("parse", "spans", "scheme"))
            if parse is not None and spans is not None:
                raise SettingsError("a side takes a parse or a spans file, not both")
            if scheme is not None and parse is None:
                raise SettingsError(
                    "a scheme needs a parse", remedy="Give one, or drop the scheme."
                )
        if self.bitext is not None and (self.source, self.target) != (None, None):
            raise SettingsError("give --source and --target, or --bitext alone")
