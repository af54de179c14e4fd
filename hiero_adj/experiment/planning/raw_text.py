"""Plans what raw text needs: tokenising, parsing, and writing translations as text."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from hiero_adj.evaluation.standard import usual_tokenizer
from hiero_adj.experiment.engine.stage import File, Output, Stage
from hiero_adj.experiment.planning.texts import Planning, TextFiles
from hiero_adj.experiment.stages.alignment import Align
from hiero_adj.experiment.stages.corpora import Lines
from hiero_adj.experiment.stages.finishing import SelectRaw
from hiero_adj.experiment.stages.metrics import RawSet
from hiero_adj.experiment.stages.preparation import (
    CountWords,
    LearnCase,
    LearnTokenisers,
    LearntText,
    Parse,
    Tokenise,
    TokeniseCorpus,
)
from hiero_adj.preparation import PreparationSettings, Tokeniser
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.trust import pipeline_files
from hiero_adj.syntax.dataset import Side
from hiero_adj.system import Syntax


class RawText:
    """`training` comes first, since all other text is tokenised as that teaches."""

    def __init__(self, planning: Planning) -> None:
        self.planning, self.config = planning, planning.config
        self._named: dict[str, Output] = {}

    @property
    def _prepare(self) -> PreparationSettings:
        assert self.config.prepare is not None
        return self.config.prepare

    @property
    def characters(self) -> Tokeniser | None:
        """The target's tokeniser, if its tokens are characters."""
        target = self.config.prepare.tokenisers()[1] if self.config.prepare else None
        return target if target and target.method == "characters" else None

    def training(self, texts: TextFiles) -> TextFiles:
        prepare, given = self.config.prepare, texts.given
        if prepare is None:
            return texts
        learning = LearnTokenisers(
            title="learn how train is written",
            source=texts.source,
            target=texts.targets[0],
            lines=texts.lines,
            tokenisers=prepare.tokenisers(),
            tokenised=given.annotated or bool(given.tokenised),
            encoding=self.config.encoding,
        )
        self._tokenisers = self._named["tokenisers.json"] = learning / "tokenisers.json"
        if given.annotated:
            return texts
        stage = TokeniseCorpus(  # tokenised text is still filtered, for the aligner's sake
            title="filter train" if given.tokenised else "tokenise train",
            corpus=self.planning.corpus_of(texts),
            tokenisers=None if given.tokenised else self._tokenisers,
            max_length=prepare.length_limit,
            max_ratio=prepare.max_ratio,
            languages=self.planning.languages,
        )
        self._named |= {f"train.{n}": stage / f"{n}.txt" for n in ("source", "target", "lines")}
        return replace(
            texts,
            source=stage / "source.txt",
            targets=[stage / "target.txt"],
            cased={"source": stage / "source.cased.txt", "target": stage / "target.cased.txt"},
            lines=Lines(),
            raw=None if given.tokenised else texts,
        )

    def held_out(self, texts: TextFiles) -> TextFiles:
        if self.config.prepare is None or texts.given.annotated or texts.given.tokenised:
            return texts
        source, *targets = (
            self.tokenise(file, "target" if place else "source", texts.section)
            for place, file in enumerate([texts.source, *texts.targets])
        )
        self._named[f"{texts.section}.source"] = source / "text"
        for number, target in enumerate(targets, 1):
            self._named[f"{texts.section}.target" + f"{number}" * (number > 1)] = target / "text"
        return replace(
            texts,
            source=source / "text",
            targets=[target / "text" for target in targets],
            cased={"source": source / "cased"},
            raw=texts,
        )

    def tokenise(self, file: File, side: Side, section: str) -> Stage:
        stage = Tokenise(
            title=f"tokenise the {side} side of {section}",
            text=file,
            tokenisers=self._tokenisers,
            is_target=side == "target",
            encoding=self.planning.encoding(file),
        )
        return self.planning.shared(stage)

    def parsed(self, texts: TextFiles, side: Side) -> File:
        prepare = self._prepare
        if prepare.unit == "character":
            raise SettingsError("characters have no adjuncts", remedy="Use phrase or hiero.")
        model = prepare.target_model if side == "target" else prepare.source_model
        stage = Parse(
            title=f"parse the {side} side of {texts.section}",
            text=texts.cased[side],
            language=prepare.tokenisers()[side == "target"].language,
            model=model,
            pipeline=[self.planning.inputs(str(path.absolute())) for path in pipeline_files(model)],
            encoding=self.planning.encoding(texts.cased[side]),
        )
        trees = self.planning.shared(stage) / "trees.conllu"
        self._named[f"{texts.section}.{side}.conllu"] = trees
        return trees

    def learnt(self, train: TextFiles) -> LearntText:
        """``train`` is without the pairs that are held out."""
        prepare, shared = self._prepare, self.planning.shared
        learnt = LearntText(tokenisers=self._tokenisers)
        if prepare.lowercase:
            case = LearnCase(
                title="learn the case of train's words",
                corpus=self.planning.corpus_of(train, source=None, target=train.cased["target"]),
                tokeniser=prepare.tokenisers()[1],
                as_written=train.raw is not None,
            )
            learnt = replace(learnt, case_model=shared(case) / "model")
        if prepare.unit == "character":
            title, encoding = (
                "count the words of train's lines",
                self.planning.encoding(train.source),
            )
            words = CountWords(title=title, text=train.source, encoding=encoding)
            learnt = replace(learnt, most_words=shared(words) / "most")
        return learnt

    def parsing(self, syntax: Syntax[File]) -> Syntax[File]:
        """With the parser that new text needs, since the run read marks."""
        syntax, prepare = replace(syntax, expected=True), self.config.prepare
        if prepare is None:
            return syntax
        language = prepare.tokenisers()[0].language
        return replace(syntax, language=language, model=prepare.source_model)

    def untouched(
        self, name: str, whole: TextFiles, chosen: Stage, train: TextFiles
    ) -> SelectRaw | None:
        """The lines of a test set that `Select` has ``chosen``, as they were before tokenising."""
        if whole.raw is None:
            return None
        stage = SelectRaw(
            title=f"read {name} as it was written",
            source=whole.raw.source,
            references=whole.raw.targets,
            numbers=chosen / "numbers",
            kept=self._named["train.lines"] if whole is train else None,
            skip=whole.raw.lines.skip,
            encoding=self.config.encoding,
            tokenised=chosen / "source",
            text=replace(self.learnt(train), case_model=None),
        )
        return self.planning.shared(stage)

    def to_score(self, stage: SelectRaw) -> RawSet:
        target = self._prepare.tokenisers()[1]
        return RawSet(
            source=stage / "source",
            references=[stage / f"reference.{n}" for n, _ in enumerate(stage.references, 1)],
            tokenize=usual_tokenizer(target.language) if target.has_spacing else None,
        )

    def files(self, stages: Collection[Stage]) -> dict[str, Output]:
        """The tokens, links and parses among what these stages make, by plain names."""
        links = [("train.links", each / "links") for each in stages if isinstance(each, Align)]
        return {name: file for name, file in [*self._named.items(), *links] if file.stage in stages}
