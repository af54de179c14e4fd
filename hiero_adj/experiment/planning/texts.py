"""What the planning of any data set starts from."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

from hiero_adj.experiment.config.schema import (
    Config,
)
from hiero_adj.experiment.config.sets import Sentences
from hiero_adj.experiment.engine.inputs import Input, Inputs
from hiero_adj.experiment.engine.stage import File, Stage, identity
from hiero_adj.experiment.stages.corpora import Corpus, Lines
from hiero_adj.experiment.stages.sets import Join
from hiero_adj.preparation.languages import UNDETERMINED
from hiero_adj.syntax.dataset import Dataset, Side

AnyStage = TypeVar("AnyStage", bound=Stage)


@dataclass(frozen=True, kw_only=True)
class TextFiles:
    """The tokenised files of the config's ``section``, and the ``lines`` still to be cut out.

    ``cased`` is the text that a parser should see, for each side. ``raw`` is the set as it
    was given, if it was tokenised here.
    """

    section: str
    given: Sentences
    source: File
    targets: list[File]
    cased: dict[Side, File]
    lines: Lines
    joined: Join | None = None
    raw: TextFiles | None = None


class Planning:
    """The stages planned so far, and the reading of the config's files."""

    def __init__(self, config: Config, inputs: Inputs) -> None:
        self.config, self.inputs = config, inputs
        self._stages: dict[str, Stage] = {}

    def shared(self, stage: AnyStage) -> AnyStage:
        """The first stage that was planned with these settings and inputs."""

        def name_file(file: File) -> Any:
            return file.key if isinstance(file, Input) else [id(file.stage), file.name]

        key = json.dumps(identity(stage, name_file), sort_keys=True)
        return cast(AnyStage, self._stages.setdefault(key, stage))

    @property
    def languages(self) -> list[str] | None:
        """As the config spells them, with any variety or script."""
        prepare = self.config.prepare
        languages = [prepare.source_language, prepare.target_language] if prepare else []
        return languages if languages and UNDETERMINED not in languages else None

    def encoding(self, file: File) -> str | None:
        """What stages write is UTF-8, whatever the user's files are in."""
        return self.config.encoding if isinstance(file, Input) else None

    def corpus_of(self, texts: TextFiles, **changes: Any) -> Corpus:
        """A set's two texts, and the options for reading them and the files in ``changes``."""
        linked = changes.get("links") is not None
        options = Dataset(
            encoding=self.config.encoding,
            skip_faulty=self.config.skip_faulty and texts.section == "train",
            reverse_links=linked and texts.given.reverse_links,
            links_from_one=linked and texts.given.links_from_one,
        )
        both = Corpus(
            source=texts.source, target=texts.targets[0], options=options, lines=texts.lines
        )
        return replace(both, **changes)
