"""Turns a config's data sections into the files and stages that all of its systems share."""

from __future__ import annotations

from dataclasses import dataclass, replace

from hiero_adj.augmentation import DeletionSettings
from hiero_adj.corpus.holding_out import Draw
from hiero_adj.experiment.config.fields import FileName, narrowed
from hiero_adj.experiment.config.schema import (
    ADD_PREPARE,
    ADJUNCT_POOR,
    AdjunctPoorSection,
    Config,
)
from hiero_adj.experiment.config.sets import HeldOutSet, Sentences
from hiero_adj.experiment.engine.inputs import Inputs
from hiero_adj.experiment.engine.stage import File, Stage
from hiero_adj.experiment.planning.raw_text import RawText
from hiero_adj.experiment.planning.texts import Planning, TextFiles
from hiero_adj.experiment.stages.alignment import Align
from hiero_adj.experiment.stages.corpora import Annotate, Corpus, HoldOut, Lines, Marks, Select
from hiero_adj.experiment.stages.metrics import RawReferences, plan_metrics
from hiero_adj.experiment.stages.preparation import (
    SplitBitext,
)
from hiero_adj.experiment.stages.smoothing import AdjunctPoor
from hiero_adj.support.errors import SettingsError
from hiero_adj.syntax import load_scheme, scheme_names
from hiero_adj.syntax.dataset import Side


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


class Datasets(Planning):
    def __init__(self, config: Config, inputs: Inputs) -> None:
        super().__init__(config, inputs)
        self.raw = RawText(self)
        self.metrics = plan_metrics(config.evaluation.metrics, inputs, config.data)
        self.train = self.raw.training(self._as_given("train", config.train))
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

    def corpus(self, *, marks: Marks | None = None, target_marks: Marks | None = None) -> Corpus:
        """The linked training pairs."""
        links = self._training_links()
        return self.corpus_of(self.train, links=links, marks=marks, target_marks=target_marks)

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
        file = self.raw.parsed(texts, side) if parse is None else self.inputs(parse)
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
        return self.corpus_of(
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
        corpus = self.corpus_of(self.train, lines=Lines())
        stage = HoldOut(title="hold pairs out of train", corpus=corpus, draws=list(draws.values()))
        self.train = replace(self.train, lines=replace(self.train.lines, held_out=stage / "all"))
        return {section: stage / f"numbers.{n}" for n, section in enumerate(draws, 1)}

    def raw_references(self, part: HeldOut) -> RawReferences | None:
        if part.whole is None or part.whole is self.train:
            return None
        return self.raw.references(part.whole, part.stage / "numbers")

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
            raw_targets=targets,
            cased={"source": source, "target": targets[0]},
            lines=Lines(skip=given.skip, head=given.head),
        )

    def _training_links(self) -> File:
        if self.config.train.align is not None:
            return self.inputs(self.config.train.align)
        if self.config.prepare is None:
            raise SettingsError(
                "the training text has no links",
                remedy=f"Give train.align, or have it aligned. {ADD_PREPARE}",
            )
        return self.shared(Align.of(self.corpus_of(self.train), self.config.prepare)) / "links"

    def target_text(self, name: FileName | None = None, what: str = "") -> Corpus:
        """The training target, or another text. Its words come tokenised; characters do not."""
        if name is None:
            return self.corpus_of(self.train, source=None)
        file: File = self.inputs(name)
        if self.config.prepare and self.config.prepare.unit == "character":
            file = self.raw.tokenise(file, "target", what, self.train) / "text"
        return self.corpus_of(self.train, source=None, target=file, lines=Lines())

    def _held_out(self, name: str, section: str, given: HeldOutSet) -> HeldOut:
        links: File | None
        if drawn := self._drawn.get(section):
            whole = self.train
            links = self._training_links() if whole.given.align or self.config.prepare else None
        else:
            whole = self.raw.held_out(self._as_given(section, given), self.train)
            links = None if given.align is None else self.inputs(given.align)
        stage = self.shared(
            Select(
                title=f"read {name}",
                corpus=self.corpus_of(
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
