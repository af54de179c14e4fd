"""Translates raw text with a system that a run has made."""

from __future__ import annotations

import logging
import os
from collections.abc import Generator, Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from hiero_adj.corpus import Vocabulary
from hiero_adj.corpus.text import tokens
from hiero_adj.decoding import Decoder, SearchSettings
from hiero_adj.errors import InputError, SettingsError
from hiero_adj.experiment.config.loading import load_config
from hiero_adj.experiment.config.schema import require_name
from hiero_adj.experiment.records import EXPORTS, RESOLVED_CONFIG, RUN, SYSTEM
from hiero_adj.experiment.runner import Experiment
from hiero_adj.files import PathLike
from hiero_adj.preordering import Preorderer
from hiero_adj.preparation import Tokeniser
from hiero_adj.progress import Progress, silent
from hiero_adj.syntax.spelling import unescaped

logger = logging.getLogger(__name__)

_MOSES_ESCAPES = {
    "&": "&amp;",
    "|": "&#124;",
    "<": "&lt;",
    ">": "&gt;",
    "'": "&apos;",
    '"': "&quot;",
    "[": "&#91;",
    "]": "&#93;",
}


class Translator:
    """Tokenises, preorders, decodes and detokenises, as far as the system's config did.

    Args:
        folder: an exported system, or a run folder. The first use of a run's system exports it,
            which takes as long as extracting its whole grammar, on ``jobs`` threads.
        system: which of a run's systems; by default the best on the tuning set.
        tokenised: read and write tokens, and leave out the tokenisers.
    """

    def __init__(
        self,
        folder: PathLike,
        system: str | None = None,
        *,
        tokenised: bool = False,
        jobs: int = 1,
        progress: Progress = silent,
    ) -> None:
        self.folder, record = _exported(Path(folder), system, jobs, progress)
        try:
            self.name = str(record["name"])
            search, preorder = SearchSettings(**record["search"]), record["preorder"]
            stored = None if tokenised else record["tokenisers"]
            self._tokenisers = [Tokeniser.from_dict(stored[side]) for side in (0, 1) if stored]
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"the record is damaged ({error})",
                path=self.folder / SYSTEM.name,
                remedy="Export the system again.",
            ) from None
        if self._tokenisers:
            self._tokenisers[0].load()
        elif not tokenised:
            logger.info("The config of %s has no prepare, so text is taken as tokenised", self.name)
        files = (self.folder / name for name in ("grammar", "lm", "weights"))
        self.decoder = Decoder(*files, settings=search)
        self._preorderer = Preorderer(self.folder / "preorderer") if preorder else None
        grammar = self.decoder.grammar
        self._escapes = [
            _is_escaped(words) for words in (grammar.source_vocabulary, grammar.target_vocabulary)
        ]

    def translate(self, line: str) -> str:
        """The translation of one sentence."""
        (translation,) = self.translate_all([line])
        return translation

    def translate_all(
        self, lines: Iterable[str], *, jobs: int = 1, progress: Progress = silent
    ) -> Generator[str, None, None]:
        """One line for each line, lazily and in order."""
        if isinstance(lines, str):
            raise TypeError("give a list of lines, not one string")
        with ExitStack() as stack:
            prepared: Iterable[str] = map(self._tokenise, lines)
            if self._preorderer:
                reordered = self._preorderer.reorder_all(prepared, jobs=jobs)
                prepared = stack.enter_context(closing(reordered))
            found = self.decoder.translate_all(prepared, jobs=jobs, progress=progress)
            for translation in stack.enter_context(closing(found)):
                yield self._detokenise(translation.text)

    def _tokenise(self, line: str) -> str:
        if not self._tokenisers:
            return line
        line = self._tokenisers[0].tokenise(line)
        return line.translate(str.maketrans(_MOSES_ESCAPES)) if self._escapes[0] else line

    def _detokenise(self, line: str) -> str:
        if not self._tokenisers:
            return line
        if any(self._escapes):  # copied words bring the source's spelling
            line = " ".join(map(unescaped, tokens(line)))
        return self._tokenisers[1].detokenise(line)


def _is_escaped(words: Vocabulary) -> bool:
    """Whether a corpus went through Moses' tokeniser, which leaves no bare quotation mark."""
    spelling = bytes(words.blob)
    escaped = b"&apos;" in spelling or b"&quot;" in spelling
    return escaped and b"'" not in spelling and b'"' not in spelling


def _exported(
    folder: Path, system: str | None, jobs: int, progress: Progress
) -> tuple[Path, dict[str, Any]]:
    """The system's own folder and its record. From a run, it is exported unless it is current."""
    if record := SYSTEM.read(folder):
        if system not in (None, record.get("name")):
            raise SettingsError(f"{folder} holds the system {record.get('name')}, not {system}")
        return folder, record
    run = RUN.read(folder)
    if run is None and folder.parent.name == "systems" and RUN.read(folder.parent.parent):
        return _exported(folder.parent.parent, system or folder.name, jobs, progress)
    if run is None:
        raise InputError(
            "this is neither a run folder nor an exported system",
            path=folder,
            remedy="Name the folder that `hiero-adj run` was given as --out.",
        )
    systems = run.get("systems")
    if not systems:
        raise InputError("the run has not finished", path=folder, remedy="Run it again.")
    if system is None:
        usable = [name for name in systems if systems[name]] or list(systems)
        system = max(usable, key=lambda name: systems[name].get("tuning_bleu") or 0)
        logger.info("Translating with %s", system)
    require_name(system, systems, "the system")
    exported = folder / EXPORTS / system
    record = SYSTEM.read(exported)
    if not record or record.get("fingerprint") != systems[system].get("fingerprint"):
        logger.info("Exporting %s to %s; this is done once", system, exported)
        _planned(folder, system, run.get("cache")).export(system, jobs=jobs, progress=progress)
    return _exported(exported, system, jobs, progress)


def _planned(folder: Path, system: str, cache: str | None) -> Experiment:
    path = folder / RESOLVED_CONFIG
    config = load_config(path)
    try:
        return Experiment(config, folder, systems=[system], cache=cache)
    except InputError as error:
        if error.path is None or os.path.exists(error.path):
            raise
        raise InputError(
            "exporting needs this file of the run, and it has gone",
            path=error.path,
            remedy=f"If the data has moved, give its folder as data in {path}.",
        ) from None
