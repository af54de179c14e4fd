"""Turns a config's data sections into the files and stages that all of its systems share."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

from hiero_adj.augmentation import DeletionSettings
from hiero_adj.corpus.holding_out import Draw
from hiero_adj.evaluation.standard import usual_tokenizer
from hiero_adj.experiment.config.fields import FileName, narrowed
from hiero_adj.experiment.config.schema import (
    ADD_PREPARE,
    ADJUNCT_POOR,
    AdjunctPoorSection,
    Config,
)
from hiero_adj.experiment.config.sets import HeldOutSet, Sentences
from hiero_adj.experiment.engine.inputs import Input, Inputs
from hiero_adj.experiment.engine.stage import File, Stage, identity
from hiero_adj.experiment.stages.alignment import Align
from hiero_adj.experiment.stages.corpora import Annotate, Corpus, HoldOut, Lines, Marks, Select
from hiero_adj.experiment.stages.metrics import RawReferences, plan_metrics
from hiero_adj.experiment.stages.preparation import (
    Parse,
    SplitBitext,
    Tokenise,
    TokeniseCorpus,
)
from hiero_adj.experiment.stages.smoothing import AdjunctPoor
from hiero_adj.preparation import Tokeniser
from hiero_adj.support.errors import SettingsError
from hiero_adj.syntax import load_scheme, scheme_names
from hiero_adj.syntax.dataset import Dataset, Side

AnyStage = TypeVar("AnyStage", bound=Stage)


@dataclass(frozen=True, kw_only=True)
class TextFiles:
    """The tokenised files of the config's ``section``, and the ``lines`` still to be cut out.

    ``cased`` is the text that a parser should see, for each side.
    """

    section: str
    given: Sentences
    source: File
    targets: list[File]
    cased: dict[Side, File]
    lines: Lines


@dataclass(frozen=True, kw_only=True, eq=False)
class HeldOut:
    """A tuning or test set, as far as it is used. A generated one has no ``whole``."""

    name: str
    whole: TextFiles | None
    stage: Stage
    source: File
    references: list[File]
    links: File | None

    @property
    def has_marks(self) -> bool:
        return self.whole is None or bool(self.whole.given.parse or self.whole.given.spans)


class Datasets:
    def __init__(self, config: Config, inputs: Inputs) -> None:
        self.config, self.inputs = config, inputs
        self._stages: dict[str, Stage] = {}
        self.metrics = plan_metrics(config.evaluation.metrics, inputs, config.data)
        self.train = self._training_texts()
        self._drawn = self._hold_out()
        self.tune = self._held_out("tune", "tune", config.tune) if config.tune else None
        self.tests = [
            self._held_out(name, self._section(name), given)
            for name, given in config.test_sets.items()
        ]
        if config.adjunct_poor:
            self.tests.append(self._adjunct_poor(config.adjunct_poor))

    @property
    def held_out(self) -> list[HeldOut]:
        return [self.tune, *self.tests] if self.tune else self.tests

    @property
    def characters(self) -> Tokeniser | None:
        """The target's tokeniser, if its tokens are characters."""
        target = self.config.prepare.tokenisers()[1] if self.config.prepare else None
        return target if target and target.method == "characters" else None

    def shared(self, stage: AnyStage) -> AnyStage:
        """The first stage that was planned with these settings and inputs."""

        def name_file(file: File) -> Any:
            return file.key if isinstance(file, Input) else [id(file.stage), file.name]

        key = json.dumps(identity(stage, name_file), sort_keys=True)
        return cast(AnyStage, self._stages.setdefault(key, stage))

    def encoding(self, file: File) -> str | None:
        """What stages write is UTF-8, whatever the user's files are in."""
        return self.config.encoding if isinstance(file, Input) else None

    def corpus(self, *, marks: Marks | None = None, target_marks: Marks | None = None) -> Corpus:
        """The linked training pairs."""
        links = self._training_links()
        return self._corpus(self.train, links=links, marks=marks, target_marks=target_marks)

    def _corpus(self, texts: TextFiles, **changes: Any) -> Corpus:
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

    def marks(self, texts: TextFiles, side: Side, scheme: str | None) -> Marks:
        key = f"{texts.section}.{'target_' * (side == 'target')}"
        parse, spans = (
            getattr(texts.given, f"target_{name}" if side == "target" else name)
            for name in ("parse", "spans")
        )
        if spans is not None:
            if scheme is not None:
                raise SettingsError(
                    f"a scheme needs a parse, but the config gives {key}spans",
                    remedy=f"Give {key}parse, or drop the scheme.",
                )
            return Marks(file=self.inputs(spans), is_parse=False)
        if parse is None and self.config.prepare is None:
            raise SettingsError(
                f"the adjuncts of the {side} side of {texts.section} are needed",
                remedy=f"Give {key}parse or {key}spans; or add prepare, to have it parsed.",
            )
        file = self._parsed(texts, side) if parse is None else self.inputs(parse)
        marks = Marks(file=file, is_parse=True)
        if scheme is None:
            return marks
        if scheme not in scheme_names() and (self.config.data / scheme).exists():
            scheme = str(self.inputs(scheme).path)
        return replace(marks, scheme=scheme, scheme_text=load_scheme(scheme).source)

    def spans(self, part: HeldOut, scheme: str | None) -> File:
        """The marked spans of a held-out set's source sentences."""
        if part.whole is None:
            return part.stage / "new.spans"
        corpus = self._chosen(part, part.whole, self.marks(part.whole, "source", scheme))
        return self.shared(Annotate(title=f"annotate {part.name}", corpus=corpus)) / "spans"

    def trees(self, part: HeldOut) -> Corpus | None:
        """A held-out set's source sentences with their parse, unless it has spans in its place."""
        if part.whole is None or not (marks := self.marks(part.whole, "source", None)).is_parse:
            return None
        return self._chosen(part, part.whole, marks)

    def _chosen(self, part: HeldOut, whole: TextFiles, marks: Marks) -> Corpus:
        return self._corpus(
            whole, target=None, marks=marks, lines=Lines(only=part.stage / "numbers")
        )

    def _section(self, test: str) -> str:
        return f"tests.{test}" if test in self.config.tests else test

    def _hold_out(self) -> dict[str, File]:
        """Takes the sets with ``from_train`` out of `train`; gives their lines, by section."""
        sets = {self._section(name): given for name, given in self.config.test_sets.items()}
        draws = {
            section: Draw(pairs=given.from_train, max_length=given.max_length)
            for section, given in (sets | {"tune": self.config.tune}).items()
            if given and given.from_train
        }
        if not draws:
            return {}
        corpus = self._corpus(self.train, lines=Lines())
        stage = HoldOut(title="hold pairs out of train", corpus=corpus, draws=list(draws.values()))
        self.train = replace(self.train, lines=replace(self.train.lines, held_out=stage / "all"))
        return {section: stage / f"numbers.{n}" for n, section in enumerate(draws, 1)}

    def raw_references(self, part: HeldOut) -> RawReferences | None:
        """For sacreBLEU: a test set's references before tokenising, if it came as raw files."""
        prepare, whole = self.config.prepare, part.whole
        if not prepare or not whole or whole is self.train:
            return None
        files, tokeniser = (
            self._as_given(whole.section, whole.given).targets,
            prepare.tokenisers()[1],
        )
        if files == whole.targets or tokeniser.method in ("none", "characters"):
            return None
        return RawReferences(
            files=files,
            numbers=part.stage / "numbers",
            encoding=self.encoding(files[0]),
            tokeniser=tokeniser,
            tokenize=usual_tokenizer(tokeniser.language),
        )

    def _as_given(self, section: str, given: Sentences) -> TextFiles:
        source: File
        targets: list[File]
        if given.bitext is not None:
            prepare = self.config.prepare
            stage = SplitBitext(
                title=f"split {section}",
                bitext=self.inputs(given.bitext),
                encoding=self.config.encoding,
                skip_faulty=self.config.skip_faulty and section == "train",
                languages=[each.language for each in prepare.tokenisers()] if prepare else None,
            )
            source, targets = self.shared(stage) / "source", [self.shared(stage) / "target"]
        else:
            assert given.source is not None and given.target is not None
            names = given.target if isinstance(given.target, list) else [given.target]
            source, targets = self.inputs(given.source), [self.inputs(name) for name in names]
        return TextFiles(
            section=section,
            given=given,
            source=source,
            targets=targets,
            cased={"source": source, "target": targets[0]},
            lines=Lines(skip=given.skip, head=given.head),
        )

    def _training_texts(self) -> TextFiles:
        texts, prepare = self._as_given("train", self.config.train), self.config.prepare
        if prepare is None or texts.given.annotated:
            return texts
        source, target = prepare.tokenisers()
        if texts.given.tokenised:  # it is still filtered, for the aligner's sake
            source, target = (
                replace(each, method="none", normalise=False, lowercase=False)
                for each in (source, target)
            )
        stage = self.shared(
            TokeniseCorpus(
                title="filter train" if texts.given.tokenised else "tokenise train",
                corpus=self._corpus(texts),
                tokenisers=(source, target),
                max_length=prepare.length_limit,
                max_ratio=prepare.max_ratio,
            )
        )
        return replace(
            texts,
            source=stage / "source.txt",
            targets=[stage / "target.txt"],
            cased={"source": stage / "source.cased.txt", "target": stage / "target.cased.txt"},
            lines=Lines(),
        )

    def _training_links(self) -> File:
        if self.config.train.align is not None:
            return self.inputs(self.config.train.align)
        if self.config.prepare is None:
            raise SettingsError(
                "the training text has no links",
                remedy=f"Give train.align, or have it aligned. {ADD_PREPARE}",
            )
        return self.shared(Align.of(self._corpus(self.train), self.config.prepare)) / "links"

    def _parsed(self, texts: TextFiles, side: Side) -> File:
        prepare = self.config.prepare
        assert prepare is not None
        if prepare.unit == "character":
            raise SettingsError("characters have no adjuncts", remedy="Use phrase or hiero.")
        stage = Parse(
            title=f"parse the {side} side of {texts.section}",
            text=texts.cased[side],
            language=prepare.tokenisers()[side == "target"].language,
            model=prepare.target_model if side == "target" else prepare.source_model,
            encoding=self.encoding(texts.cased[side]),
        )
        return self.shared(stage) / "trees.conllu"

    def target_text(self, name: FileName | None = None, what: str = "") -> Corpus:
        """The training target, or another text. Its words come tokenised; characters do not."""
        if name is None:
            return self._corpus(self.train, source=None)
        file: File = self.inputs(name)
        if self.config.prepare and self.config.prepare.unit == "character":
            file = self._tokenise(file, "target", what) / "text"
        return self._corpus(self.train, source=None, target=file, lines=Lines())

    def _tokenise(self, file: File, side: Side, section: str) -> Stage:
        prepare, train = self.config.prepare, self.train
        assert prepare is not None
        like = None
        if (train.given.annotated or train.given.tokenised) and prepare.tokeniser_version > 1:
            like = train.source if side == "source" else train.targets[0]
        stage = Tokenise(
            title=f"tokenise the {side} side of {section}",
            text=file,
            tokeniser=prepare.tokenisers()[side == "target"],
            encoding=self.encoding(file),
            like=like,
            like_encoding=self.encoding(like) if like else None,
        )
        return self.shared(stage)

    def _tokenised(self, texts: TextFiles) -> TextFiles:
        prepare = self.config.prepare
        if prepare is None or texts.given.annotated or texts.given.tokenised:
            return texts
        source, *targets = (
            self._tokenise(file, "target" if place else "source", texts.section)
            for place, file in enumerate([texts.source, *texts.targets])
        )
        return replace(
            texts,
            source=source / "text",
            targets=[target / "text" for target in targets],
            cased={"source": source / "cased"},
        )

    def _held_out(self, name: str, section: str, given: HeldOutSet) -> HeldOut:
        links: File | None
        if drawn := self._drawn.get(section):
            whole = self.train
            links = self._training_links() if whole.given.align or self.config.prepare else None
        else:
            whole = self._tokenised(self._as_given(section, given))
            links = None if given.align is None else self.inputs(given.align)
        stage = self.shared(
            Select(
                title=f"read {name}",
                corpus=self._corpus(
                    whole, links=links, lines=Lines(only=drawn) if drawn else whole.lines
                ),
                references=whole.targets,
                max_length=given.max_length,
                for_tuning=section == "tune",
            )
        )
        return HeldOut(
            name=name,
            whole=whole,
            stage=stage,
            source=stage / "source",
            references=[stage / f"reference.{n}" for n, _ in enumerate(whole.targets, 1)],
            links=None if links is None else stage / "links",
        )

    def _adjunct_poor(self, section: AdjunctPoorSection) -> HeldOut:
        part = next(part for part in self.tests if part.name == section.of)
        stage = AdjunctPoor(
            title=f"delete the adjuncts of {part.name}",
            corpus=self.corpus(),
            settings=narrowed(section, DeletionSettings),
            source=part.source,
            target=part.references[0],
            spans=self.spans(part, section.scheme),
            links=part.links,
        )
        return HeldOut(
            name=ADJUNCT_POOR,
            whole=None,
            stage=stage,
            source=stage / "new.source",
            references=[stage / "new.target"],
            links=None,
        )
