"""From two raw texts to all the files that extraction reads."""

from __future__ import annotations

import logging
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from hiero_adj.alignment import AlignmentSettings, align_corpus
from hiero_adj.corpus import Faults
from hiero_adj.preparation.languages import UNDETERMINED
from hiero_adj.preparation.learning import read_tokenisers
from hiero_adj.preparation.orthography import Orthography
from hiero_adj.preparation.parsing import find_parser, parse_text
from hiero_adj.preparation.texts import TEXTS, TOKENISERS, PreparedCorpus, tokenise_corpus
from hiero_adj.preparation.tokenising import METHODS, SEGMENTERS, VERSION, Tokeniser
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import PathLike, Written, check_outputs, require_readable
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.settings import setting

logger = logging.getLogger(__name__)

_MAX_LENGTHS = {"word": 80, "character": 500}
_LINKS, _PARSES = "links.txt", ("source.conllu", "target.conllu")


@dataclass(frozen=True, kw_only=True)
class PreparationSettings(AlignmentSettings):
    """How raw text becomes tokens, trees and links."""

    source_language: str = setting(UNDETERMINED, "a code such as en or eng; characters need none")
    target_language: str = setting(UNDETERMINED, "the same for the target")
    unit: Literal["word", "character"] = setting("word", "what a token is", choices=_MAX_LENGTHS)
    source_tokeniser: str = setting("auto", "auto goes by the language", choices=METHODS)
    target_tokeniser: str = setting("auto", "auto goes by the language", choices=METHODS)
    normalise: bool = setting(True, "normalise the characters")
    lowercase: bool = setting(True, "lowercase the tokens")
    max_length: int | None = setting(
        None, "drop training pairs with a longer side (default: 80 words, or 500 characters)", low=1
    )
    max_ratio: float = setting(9.0, "drop training pairs whose lengths differ by more", low=1)
    source_model: str | None = setting(None, "spaCy's pipeline to parse with (default: small)")
    target_model: str | None = setting(None, "the same for the target")
    tokeniser_version: int = setting(VERSION, "1 and 2 split text as releases 0.1.0 and 0.2.0 did")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.unit == "word" and UNDETERMINED in (self.source_language, self.target_language):
            raise SettingsError(
                "words are tokenised by language",
                remedy="Give source_language and target_language; mul stands for any other.",
            )
        methods = {self.source_tokeniser, self.target_tokeniser}
        if self.unit == "character" and methods - {"auto", "characters"}:
            raise SettingsError("characters need no tokeniser", remedy="Leave it out.")
        self._settle(max_length=self.length_limit)
        self.tokenisers()

    @property
    def length_limit(self) -> int:
        return _MAX_LENGTHS[self.unit] if self.max_length is None else self.max_length

    def tokenisers(self) -> tuple[Tokeniser, Tokeniser]:
        """Those of the source and of the target."""

        def tokeniser(language: str, method: str) -> Tokeniser:
            return Tokeniser(
                language,
                method="characters" if self.unit == "character" else method,
                normalise=self.normalise,
                lowercase=self.lowercase,
                version=self.tokeniser_version,
            )

        source = tokeniser(self.source_language, self.source_tokeniser)
        target = tokeniser(self.target_language, self.target_tokeniser)
        # A name in Japanese or Chinese is segmented on the other side too, or it could not match.
        if source.method == "words" and target.method in SEGMENTERS:
            source = replace(source, method=target.method)
        if target.method == "words" and source.method in SEGMENTERS:
            target = replace(target, method=source.method)
        return source, target


def prepare_corpus(
    source: PathLike,
    target: PathLike | None,
    folder: PathLike,
    settings: PreparationSettings,
    *,
    parse: Literal["source", "target", "both", "none"] = "source",
    align: bool = True,
    keep_all: bool = False,
    like: PathLike | None = None,
    encoding: str | None = None,
    faults: Faults | None = None,
    jobs: int = 1,
    memory: int | None = None,
    spill_folder: PathLike | None = None,
    progress: Progress = silent,
) -> PreparedCorpus:
    """Normalise, tokenise, filter, parse and align. Without ``target``, ``source`` is a bitext.

    ``keep_all`` turns the filter off, as tuning and test sets need. Their tokens are those
    of the prepared training folder ``like``. Characters are not parsed.
    """
    if parse not in ("source", "target", "both", "none"):
        raise SettingsError(f"parse must be source, target, both or none, not {parse!r}")
    require_readable(source, target)
    folder, names = Path(folder), [*TEXTS, TOKENISERS, _LINKS, *_PARSES]
    check_outputs([folder / name for name in names], filter(None, [source, target]))
    written = Written(folder, names if (folder / TOKENISERS).exists() else ())
    written.check(names)
    learnt = _learnt_tokenisers(folder, like, settings) if like or keep_all else None
    tokenisers, by_character = learnt or settings.tokenisers(), settings.unit == "character"
    # Every tool is loaded first, so that a missing one does not surface hours later.
    models = {
        at: find_parser(tokenisers[at].language, getattr(settings, f"{side}_model"))
        for at, side in enumerate(("source", "target"))
        if parse in (side, "both") and not by_character
    }
    with written.updating(names) as new:  # links or parses of an earlier run would be out of step
        corpus = tokenise_corpus(
            source,
            target,
            new,
            source_tokeniser=tokenisers[0],
            target_tokeniser=tokenisers[1],
            max_length=settings.length_limit,
            max_ratio=settings.max_ratio,
            keep_all=keep_all,
            learn=learnt is None,
            languages=[settings.source_language, settings.target_language],
            encoding=encoding,
            faults=faults,
            jobs=jobs,
            progress=progress,
        )
        for at, model in models.items():
            text, language = (corpus.cased_source, corpus.cased_target)[at], tokenisers[at].language
            parse_text(
                text,
                new / _PARSES[at],
                language=language,
                model=model,
                jobs=jobs,
                progress=progress,
            )
        if align:
            align_corpus(
                corpus.source,
                corpus.target,
                new / _LINKS,
                settings,
                characters=by_character,
                jobs=jobs,
                memory=memory,
                spill_folder=spill_folder,
                progress=progress,
            )
    links = folder / _LINKS if align else None
    parses = (folder / name if at in models else None for at, name in enumerate(_PARSES))
    return PreparedCorpus.in_folder(
        folder, corpus.kept, corpus.dropped, corpus.tokenisers, links, *parses
    )


def _learnt_tokenisers(
    folder: Path, like: PathLike | None, settings: PreparationSettings
) -> tuple[Tokeniser, Tokeniser] | None:
    """Those of the folder ``like``; or of train, beside ``folder``, if it has these settings."""
    wanted, training = settings.tokenisers(), folder.absolute().parent / "train"
    if like:
        found = read_tokenisers(Path(like, TOKENISERS))
        if [each.language for each in found] != [each.language for each in wanted]:
            raise SettingsError(f"{like} is from {found[0].language} to {found[1].language}")
        return found
    if (training / TOKENISERS).exists() and training != folder.absolute():
        found = read_tokenisers(training / TOKENISERS)
        if _are_made_by(found, settings):
            logger.info("Tokenising as in %s", training)
            return found
    if any(each.has_spacing and each.version == VERSION for each in wanted):
        logger.warning(
            "this set's tokens are learnt from its own text. To match a training corpus, name the "
            "folder in which that was prepared with --like."
        )
    return None


def _are_made_by(tokenisers: tuple[Tokeniser, Tokeniser], settings: PreparationSettings) -> bool:
    """In this release, or in an earlier one: a corpus that it prepared still needs its tokens."""
    unlearnt = tuple(replace(each, orthography=Orthography()) for each in tokenisers)
    if settings.tokeniser_version == VERSION:
        with suppress(SettingsError):  # that release lacked one of these tokenisers
            settings = replace(settings, tokeniser_version=max(t.version for t in tokenisers))
    return unlearnt == settings.tokenisers()
