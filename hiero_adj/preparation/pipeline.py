"""From two raw texts to all the files that extraction reads."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from hiero_adj.corpus import Faults
from hiero_adj.errors import SettingsError, require_range
from hiero_adj.files import PathLike, check_outputs, remove_file, require_readable
from hiero_adj.preparation.aligning import align_corpus, require_aligner
from hiero_adj.preparation.parsing import find_parser, parse_text
from hiero_adj.preparation.symmetrisation import require_method
from hiero_adj.preparation.texts import PreparedCorpus, tokenise_corpus
from hiero_adj.preparation.tokenising import Tokeniser
from hiero_adj.progress import Progress, silent


@dataclass(frozen=True, kw_only=True)
class PreparationSettings:
    """The tokenisers are methods of `Tokeniser`, and the models spaCy pipelines."""

    source_language: str
    target_language: str
    source_tokeniser: str = "auto"
    target_tokeniser: str = "auto"
    normalise: bool = True
    lowercase: bool = True
    max_length: int = 80
    max_ratio: float = 9.0
    source_model: str | None = None
    target_model: str | None = None
    symmetrisation: str = "grow-diag-final-and"
    aligner_runs: int = 1

    def __post_init__(self) -> None:
        require_range("max_length", self.max_length, 1)
        require_range("max_ratio", self.max_ratio, 1)
        require_method(self.symmetrisation)
        require_range("aligner_runs", self.aligner_runs, 1)
        self.tokenisers()

    def tokenisers(self) -> tuple[Tokeniser, Tokeniser]:
        """Those of the source and of the target."""
        shared = {"normalise": self.normalise, "lowercase": self.lowercase}
        return (
            Tokeniser(self.source_language, method=self.source_tokeniser, **shared),
            Tokeniser(self.target_language, method=self.target_tokeniser, **shared),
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

    ``keep_all`` turns the filter off, as tuning and test sets need.
    """
    if parse not in ("source", "target", "both", "none"):
        raise SettingsError(f"parse must be source, target, both or none, not {parse!r}")
    require_readable(source, target)
    tokenisers = dict(zip(("source", "target"), settings.tokenisers(), strict=True))
    wanted = {"source": settings.source_model, "target": settings.target_model}
    # Every tool is loaded first, so that a missing one does not surface hours later.
    if align:
        require_aligner()
    models = {
        side: find_parser(tokenisers[side].language, wanted[side])
        for side in wanted
        if parse in (side, "both")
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
        max_length=settings.max_length,
        max_ratio=settings.max_ratio,
        keep_all=keep_all,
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
            symmetrisation=settings.symmetrisation,
            runs=settings.aligner_runs,
            jobs=jobs,
            progress=progress,
        )
    return replace(
        corpus,
        align=links if align else None,
        parse=parses["source"] if "source" in models else None,
        target_parse=parses["target"] if "target" in models else None,
    )
