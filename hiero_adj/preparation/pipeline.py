"""From two raw texts to all the files that extraction reads."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from hiero_adj.alignment import AlignmentSettings, align_corpus
from hiero_adj.corpus import Faults
from hiero_adj.preparation.languages import UNDETERMINED
from hiero_adj.preparation.parsing import find_parser, parse_text
from hiero_adj.preparation.texts import PreparedCorpus, tokenise_corpus
from hiero_adj.preparation.tokenising import METHODS as TOKENISERS
from hiero_adj.preparation.tokenising import VERSION, Tokeniser
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import PathLike, check_outputs, remove_file, require_readable
from hiero_adj.support.progress import Progress, silent
from hiero_adj.support.settings import setting

_MAX_LENGTHS = {"word": 80, "character": 500}


@dataclass(frozen=True, kw_only=True)
class PreparationSettings(AlignmentSettings):
    """How raw text becomes tokens, trees and links."""

    source_language: str = setting(UNDETERMINED, "a code such as en or eng; characters need none")
    target_language: str = setting(UNDETERMINED, "the same for the target")
    unit: Literal["word", "character"] = setting("word", "what a token is", choices=_MAX_LENGTHS)
    source_tokeniser: str = setting("auto", "auto goes by the language", choices=TOKENISERS)
    target_tokeniser: str = setting("auto", "auto goes by the language", choices=TOKENISERS)
    normalise: bool = setting(True, "normalise the characters")
    lowercase: bool = setting(True, "lowercase the tokens")
    max_length: int | None = setting(
        None, "drop training pairs with a longer side (default: 80 words, or 500 characters)", low=1
    )
    max_ratio: float = setting(9.0, "drop training pairs whose lengths differ by more", low=1)
    source_model: str | None = setting(None, "spaCy's pipeline to parse with (default: small)")
    target_model: str | None = setting(None, "the same for the target")
    tokeniser_version: int = setting(VERSION, "1 splits text as release 0.1.0 did")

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

        return (
            tokeniser(self.source_language, self.source_tokeniser),
            tokeniser(self.target_language, self.target_tokeniser),
        )


def prepare_corpus(
    source: PathLike,
    target: PathLike | None,
    folder: PathLike,
    settings: PreparationSettings,
    *,
    parse: Literal["source", "target", "both", "none"] = "source",
    align: bool = True,
    keep_all: bool = False,
    encoding: str | None = None,
    faults: Faults | None = None,
    jobs: int = 1,
    progress: Progress = silent,
) -> PreparedCorpus:
    """Normalise, tokenise, filter, parse and align. Without ``target``, ``source`` is a bitext.

    ``keep_all`` turns the filter off, as tuning and test sets need. Characters are not parsed.
    """
    if parse not in ("source", "target", "both", "none"):
        raise SettingsError(f"parse must be source, target, both or none, not {parse!r}")
    require_readable(source, target)
    tokenisers = dict(zip(("source", "target"), settings.tokenisers(), strict=True))
    wanted = {"source": settings.source_model, "target": settings.target_model}
    # Every tool is loaded first, so that a missing one does not surface hours later.
    by_character = settings.unit == "character"
    models = {
        side: find_parser(tokenisers[side].language, wanted[side])
        for side in wanted
        if parse in (side, "both") and not by_character
    }
    links = Path(folder, "links.txt")
    parses = {side: Path(folder, f"{side}.conllu") for side in wanted}
    check_outputs([links, *parses.values()], filter(None, [source, target]))
    corpus = tokenise_corpus(
        source,
        target,
        folder,
        source_tokeniser=tokenisers["source"],
        target_tokeniser=tokenisers["target"],
        max_length=settings.length_limit,
        max_ratio=settings.max_ratio,
        keep_all=keep_all,
        languages=[settings.source_language, settings.target_language],
        encoding=encoding,
        faults=faults,
        jobs=jobs,
        progress=progress,
    )
    # Those of an earlier run would be out of step with the new texts.
    for stale in (links, *parses.values()):
        remove_file(stale)
    cased = {"source": corpus.cased_source, "target": corpus.cased_target}
    for side, model in models.items():
        language = tokenisers[side].language
        parse_text(
            cased[side], parses[side], language=language, model=model, jobs=jobs, progress=progress
        )
    if align:
        align_corpus(
            corpus.source,
            corpus.target,
            links,
            settings,
            characters=by_character,
            jobs=jobs,
            progress=progress,
        )
    return replace(
        corpus,
        align=links if align else None,
        parse=parses["source"] if "source" in models else None,
        target_parse=parses["target"] if "target" in models else None,
    )
