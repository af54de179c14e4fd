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
from hiero_adj.decoding import GuidedLine, SearchSettings
from hiero_adj.errors import InputError, SettingsError
from hiero_adj.experiment.config.loading import load_config
from hiero_adj.experiment.config.schema import Config, require_name
from hiero_adj.experiment.records import EXPORTS, RESOLVED_CONFIG, RUN, SYSTEM
from hiero_adj.experiment.runner import Experiment
from hiero_adj.experiment.stages.feature_kinds import FEATURE_KINDS
from hiero_adj.experiment.stages.system import ONE_OF_EACH, chosen_translations, load_decoder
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

    A system's own features and policy are Python files, which are run. Each is logged first.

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
            self._mbr = int(record.get("mbr", 0))
            layout = ONE_OF_EACH if record["version"] == 1 else record
            code = _checked_code(layout, self.folder)
            stored = None if tokenised else record["tokenisers"]
            self._tokenisers = [Tokeniser.from_dict(stored[side]) for side in (0, 1) if stored]
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"the record is damaged ({error})",
                path=self.folder / SYSTEM.name,
                remedy="Export the system again.",
            ) from None
        if self._tokenisers:
            self._tokenisers[0].load()
        elif not tokenised:
            logger.info("The config of %s has no prepare, so text is taken as tokenised", self.name)
        for path in code:
            logger.warning("running the Python code in %s", path)
        self.decoder = load_decoder(layout, self.folder.joinpath, self.folder / "weights", search)
        self._has_features = any(each["kind"] != "lm" for each in layout["features"])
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
            # New text has no parse. A feature that asks about marks is told that there are none.
            unmarked = (GuidedLine(line, (), bars=False) for line in prepared)
            found = chosen_translations(
                self.decoder,
                unmarked if self._has_features else prepared,
                self._mbr,
                jobs=jobs,
                progress=progress,
            )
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


def _checked_code(layout: dict[str, Any], folder: Path) -> list[Path]:
    """The Python files of an export, after checking that it names only files of its own."""
    names, code = list(layout["grammars"]), []
    for feature in layout["features"]:
        if feature["kind"] not in FEATURE_KINDS:
            raise InputError(
                f"this release has no feature of the kind {feature['kind']!r}",
                path=folder / SYSTEM.name,
                remedy="Upgrade hiero-adj.",
            )
        if not isinstance(feature["options"], dict):
            raise TypeError("a feature's options are not a mapping")
        names += feature["files"].values()
        if FEATURE_KINDS[feature["kind"]].runs_code:
            code += [folder / name for name in feature["files"].values()]
    for name in names:
        if Path(name).name != name:
            raise ValueError(f"{name} is not a file of this folder")
    return code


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
    for file in _code_in(config, system):
        logger.warning("running the Python code in %s, which %s names", file, path)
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


def _code_in(config: Config, system: str) -> list[Path]:
    """The Python files that planning a system runs: its own, and those of what it starts from."""
    named: list[Any] = []
    seen, name = set(), system
    while name in config.systems and name not in seen:
        seen.add(name)
        settings = config.systems[name].model_dump()
        features = settings["features"]
        named += [settings["policy"], settings["guided"]]
        named += features if isinstance(features, list) else [features]
        name = settings["weights_from"]
    paths = dict.fromkeys(text.rpartition(":")[0] for text in named if isinstance(text, str))
    return [config.data / os.path.expanduser(path) for path in paths if path.endswith(".py")]
