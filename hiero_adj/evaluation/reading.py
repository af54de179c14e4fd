"""Reads references and translations, in step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hiero_adj.corpus.formats import TextFile
from hiero_adj.corpus.formats.reading import Role
from hiero_adj.corpus.formats.records import Segment
from hiero_adj.corpus.in_step import require_same_lines, without_suites
from hiero_adj.evaluation.base import CorpusMetric, TextOptions
from hiero_adj.evaluation.references import require_comparable, warn_of_blanks
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike, display_name, require_readable


@dataclass(frozen=True)
class _Text:
    """One text of a file. ``ids`` name the sentences, if the file's format does."""

    name: str
    lines: list[str]
    ids: list[Segment | None]

    @property
    def in_suite(self) -> list[bool]:
        return [bool(each and each.in_suite) for each in self.ids]

    def scored(self, in_suite: list[bool]) -> _Text:
        """Without WMT's test suites, as in sacreBLEU. A plain file may have them or not."""
        own = self.in_suite if any(self.in_suite) else in_suite
        return replace(
            self, lines=without_suites(self.lines, own), ids=without_suites(self.ids, own)
        )


@dataclass(frozen=True)
class Texts:
    """The lines of each reference, of each file of translations, and of the source, in step.

    ``documents`` has each sentence's, if a file's format names them.
    """

    references: list[list[str]]
    hypotheses: list[list[str]]
    sources: list[str] | None
    in_suite: list[bool]  # for each sentence of a test set: whether it was left out
    documents: list[str] | None


def read_texts(
    references: Sequence[PathLike],
    hypotheses: Sequence[PathLike] = (),
    source: PathLike | None = None,
    *,
    encoding: str | None = None,
    metrics: Sequence[CorpusMetric] = (),
    options: TextOptions | None = None,
) -> Texts:
    """One file can hold several references. Texts that ``metrics`` cannot compare are refused."""
    require_readable(*dict.fromkeys([*references, *hypotheses, source]))
    piped: dict[PathLike, list[_Text]] = {}

    def read(path: PathLike, role: Role) -> list[_Text]:
        if path in piped:
            return piped[path]
        file, name = TextFile(path, encoding=encoding), display_name(path)
        versions, ids = file.versions(role)
        if not ids:
            raise InputError("the file is empty", path=name, remedy="Give one sentence a line.")
        if len(versions) > 1 and role != "ref":
            remedy = f"Choose one, as in {file.name}#hyp:SYSTEM."
            raise InputError(f"it holds {len(versions)} texts", path=name, remedy=remedy)
        texts = [
            _Text(f"reference {number} of {name}" if len(versions) > 1 else name, lines, ids)
            for number, lines in enumerate(versions, 1)
        ]
        if file.is_plain:  # it may be a pipe, which can be read only once
            piped[path] = texts
        return texts

    sources = read(source, "src") if source else []
    theirs = [text for path in references for text in read(path, "ref")]
    ours = [text for path in hypotheses for text in read(path, "hyp")]
    in_suite = next((text.in_suite for text in [*sources, *theirs] if any(text.in_suite)), [])
    sources, theirs, ours = (
        [text.scored(in_suite) for text in group] for group in (sources, theirs, ours)
    )
    first = [*sources, *theirs][0]
    texts = Texts(
        [_in_step(text, first) for text in theirs],
        [_in_step(text, first) for text in ours],
        first.lines if sources else None,
        in_suite,
        next(filter(None, (_documents(text, first) for text in [*sources, *theirs])), None),
    )
    if ours:
        named = {text.name: lines for text, lines in zip(theirs, texts.references, strict=True)}
        warn_of_blanks(named)
        if metrics:
            outputs = {text.name: lines for text, lines in zip(ours, texts.hypotheses, strict=True)}
            override = "To score the text as it is, give --as-is."
            require_comparable(named, outputs, metrics, options or TextOptions(), override)
    return texts


def _documents(text: _Text, first: _Text) -> list[str]:
    names = [each.document if each else "" for each in text.ids]
    return _in_step(replace(text, lines=names), first) if all(names) else []


def _in_step(text: _Text, first: _Text) -> list[str]:
    """Test sets in markup may list their documents in any order."""
    require_same_lines((text.name, text.lines), (first.name, first.lines))
    by_id = dict(zip(text.ids, text.lines, strict=True))
    if len(by_id) == len(text.lines) and by_id.keys() == set(first.ids):
        return [by_id[each] for each in first.ids]
    return text.lines
