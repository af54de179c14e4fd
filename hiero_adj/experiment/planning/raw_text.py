"""Plans what raw text needs: tokenising, parsing, and scoring against raw references."""

from __future__ import annotations

from dataclasses import replace

from hiero_adj.evaluation.standard import usual_tokenizer
from hiero_adj.experiment.engine.stage import File, Stage
from hiero_adj.experiment.planning.texts import Planning, TextFiles
from hiero_adj.experiment.stages.corpora import Lines
from hiero_adj.experiment.stages.metrics import RawReferences
from hiero_adj.experiment.stages.preparation import (
    Parse,
    Tokenise,
    TokeniseCorpus,
)
from hiero_adj.preparation import Tokeniser
from hiero_adj.support.errors import SettingsError
from hiero_adj.syntax.dataset import Side


class RawText:
    def __init__(self, planning: Planning) -> None:
        self.planning, self.config = planning, planning.config

    @property
    def characters(self) -> Tokeniser | None:
        """The target's tokeniser, if its tokens are characters."""
        target = self.config.prepare.tokenisers()[1] if self.config.prepare else None
        return target if target and target.method == "characters" else None

    def training(self, texts: TextFiles) -> TextFiles:
        prepare = self.config.prepare
        if prepare is None or texts.given.annotated:
            return texts
        source, target = prepare.tokenisers()
        if texts.given.tokenised:  # it is still filtered, for the aligner's sake
            source, target = (
                replace(each, method="none", normalise=False, lowercase=False)
                for each in (source, target)
            )
        stage = self.planning.shared(
            TokeniseCorpus(
                title="filter train" if texts.given.tokenised else "tokenise train",
                corpus=self.planning.corpus_of(texts),
                tokenisers=(source, target),
                max_length=prepare.length_limit,
                max_ratio=prepare.max_ratio,
                languages=self.planning.languages,
            )
        )
        return replace(
            texts,
            source=stage / "source.txt",
            targets=[stage / "target.txt"],
            cased={"source": stage / "source.cased.txt", "target": stage / "target.cased.txt"},
            lines=Lines(),
        )

    def held_out(self, texts: TextFiles, train: TextFiles) -> TextFiles:
        prepare = self.config.prepare
        if prepare is None or texts.given.annotated or texts.given.tokenised:
            return texts
        source, *targets = (
            self.tokenise(file, "target" if place else "source", texts.section, train)
            for place, file in enumerate([texts.source, *texts.targets])
        )
        return replace(
            texts,
            source=source / "text",
            targets=[target / "text" for target in targets],
            cased={"source": source / "cased"},
        )

    def tokenise(self, file: File, side: Side, section: str, train: TextFiles) -> Stage:
        prepare = self.config.prepare
        assert prepare is not None
        like = None
        if (train.given.annotated or train.given.tokenised) and prepare.tokeniser_version > 1:
            like = train.source if side == "source" else train.targets[0]
        stage = Tokenise(
            title=f"tokenise the {side} side of {section}",
            text=file,
            tokeniser=prepare.tokenisers()[side == "target"],
            encoding=self.planning.encoding(file),
            like=like,
            like_encoding=self.planning.encoding(like) if like else None,
        )
        return self.planning.shared(stage)

    def parsed(self, texts: TextFiles, side: Side) -> File:
        prepare = self.config.prepare
        assert prepare is not None
        if prepare.unit == "character":
            raise SettingsError("characters have no adjuncts", remedy="Use phrase or hiero.")
        stage = Parse(
            title=f"parse the {side} side of {texts.section}",
            text=texts.cased[side],
            language=prepare.tokenisers()[side == "target"].language,
            model=prepare.target_model if side == "target" else prepare.source_model,
            encoding=self.planning.encoding(texts.cased[side]),
        )
        return self.planning.shared(stage) / "trees.conllu"

    def references(self, whole: TextFiles, numbers: File) -> RawReferences | None:
        """For sacreBLEU: a test set's references before tokenising, if it came as raw files."""
        prepare = self.config.prepare
        if not prepare:
            return None
        files, tokeniser = whole.raw_targets, prepare.tokenisers()[1]
        if files == whole.targets or tokeniser.method in ("none", "characters"):
            return None
        return RawReferences(
            files=files,
            numbers=numbers,
            encoding=self.planning.encoding(files[0]),
            tokeniser=tokeniser,
            tokenize=usual_tokenizer(tokeniser.language),
        )
