"""Turns a config's data sections into the files and stages that all of its systems share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from hiero_adj.augmentation import DeletionSettings
from hiero_adj.corpus.formats import TextFile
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
from hiero_adj.experiment.engine.stage import File, Output, Stage
from hiero_adj.experiment.planning.raw_text import RawText
from hiero_adj.experiment.planning.texts import Planning, TextFiles
from hiero_adj.experiment.stages.alignment import Align
from hiero_adj.experiment.stages.corpora import Corpus, Lines, Marks, Parts
from hiero_adj.experiment.stages.metrics import RawSet, plan_metrics
from hiero_adj.experiment.stages.sets import (
    Annotate,
    Documents,
    FindReferences,
    HoldOut,
    Join,
    Select,
)
from hiero_adj.experiment.stages.smoothing import AdjunctPoor
from hiero_adj.support.errors import SettingsError
from hiero_adj.syntax import load_scheme, scheme_names
from hiero_adj.syntax.dataset import Side


@dataclass(frozen=True, kw_only=True, eq=False)
class HeldOut:
    """A tuning or test set, as far as it is used. A generated one has no ``whole``.

    ``documents`` names a group for each sentence, if sentences are not independent of each other.
    A test set that came ``raw`` has a ``filter``, with all that its finished text takes to decode.
    """

    name: str
    whole: TextFiles | None
    stage: Stage
    source: File
    references: list[File]
    links: File | None
    documents: Output | None
    raw: RawSet | None = None
    filter: File | None = None

    @property
    def goals(self) -> list[Stage]:
        return [self.stage, self.documents.stage] if self.documents else [self.stage]

    @property
    def has_marks(self) -> bool:
        return self.whole is None or bool(self.whole.given.parse or self.whole.given.spans)


class Datasets(Planning):
    def __init__(self, config: Config, inputs: Inputs, links: Path | None = None) -> None:
        super().__init__(config, inputs)
        self._links = links
        self.raw = RawText(self)
        self.metrics = plan_metrics(config.metrics, inputs, config.data)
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
            self._beside(texts, f"target_{name}" if side == "target" else name)
            for name in ("parse", "spans")
        )
        if spans is not None:
            if scheme is not None:
                raise SettingsError(
                    f"a scheme needs a parse, but the config gives {key}spans",
                    remedy=f"Give {key}parse, or drop the scheme.",
                )
            return Marks(file=spans, is_parse=False)
        if parse is None and self.config.prepare is None:
            raise SettingsError(
                f"the adjuncts of the {side} side of {texts.section} are needed",
                remedy=f"Give {key}parse or {key}spans; or add prepare, to have it parsed.",
            )
        file = parse or self.raw.parsed(texts, side)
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

    def _as_given(self, section: str, given: Sentences) -> TextFiles:
        bitexts, sources, targets = (
            list[File](map(self.inputs, given.files(key))) for key in ("bitext", "source", "target")
        )
        joined = None
        if bitexts or len(sources) > 1:
            stage = Join(
                title=f"{'split' if len(bitexts) == 1 else 'join'} {section}",
                parts=[[each] for each in bitexts]
                or list(map(list, zip(sources, targets, strict=True))),
                encoding=self.config.encoding,
                skip_faulty=self.config.skip_faulty and section == "train",
                languages=self.languages,
            )
            joined = self.shared(stage)
            sources, targets = [joined / "source"], [joined / "target"]
        source = sources[0]
        return TextFiles(
            section=section,
            given=given,
            source=source,
            targets=targets,
            cased={"source": source, "target": targets[0]},
            lines=Lines(skip=given.skip, head=given.head),
            joined=joined,
        )

    def _beside(self, texts: TextFiles, key: str) -> File | Parts | None:
        """The links or marks that a set gives under ``key``."""
        files = list[File](map(self.inputs, texts.given.files(key)))
        if texts.joined and len(files) == len(texts.joined.parts):
            return Parts(files=files, texts=texts.joined.parts, sizes=texts.joined / "sizes")
        return files[0] if files else None

    def _marked_up(self, given: Sentences) -> list[File] | None:
        """The texts that are test sets in markup, or may be, since they are still to be fetched."""
        files = (self.inputs(n) for key in ("bitext", "source", "target") for n in given.files(key))
        return [each for each in files if each.url or TextFile(each.path).is_test_set] or None

    def _training_links(self) -> File | Parts:
        if given := self._beside(self.train, "align"):
            return given
        if self._links:
            return self.inputs(str(self._links))
        if self.config.prepare is None:
            raise SettingsError(
                "the training text has no links",
                remedy=f"Give train.align, or have it aligned. {ADD_PREPARE}",
            )
        return self.shared(Align.of(self.corpus_of(self.train), self.config.prepare)) / "links"

    def target_text(self, name: FileName | None = None, what: str = "") -> Corpus:
        """The training target, or another text without the held-out references.

        Its words come tokenised; characters do not.
        """
        if name is None:
            return self.corpus_of(self.train, source=None)
        file: File = self.inputs(name)
        if self.config.prepare and self.config.prepare.unit == "character":
            file = self.raw.tokenise(file, "target", what) / "text"
        text = self.corpus_of(self.train, source=None, target=file, lines=Lines())
        stage = FindReferences(
            title=f"keep held-out references out of {what}",
            text=text,
            references=[file for part in self.held_out if part.whole for file in part.references],
            training=self.target_text(),
        )
        return replace(text, lines=Lines(held_out=self.shared(stage) / "numbers"))

    def _held_out(self, name: str, section: str, given: HeldOutSet) -> HeldOut:
        links: File | Parts | None
        marked_up = self._marked_up(given)
        if drawn := self._drawn.get(section):
            whole = self.train
            links = self._training_links() if whole.given.align or self.config.prepare else None
        else:
            whole = self.raw.held_out(self._as_given(section, given))
            links = self._beside(whole, "align")
        stage = self.shared(
            Select(
                title=f"read {name}",
                corpus=self.corpus_of(
                    whole, links=links, lines=Lines(only=drawn) if drawn else whole.lines
                ),
                references=whole.targets,
                marked_up=marked_up,
                encoding=self.config.encoding if marked_up else None,
                languages=None if drawn else self.languages,
                max_length=given.max_length,
                for_tuning=section == "tune",
            )
        )
        documents = None
        if section != "tune" and (given.documents or marked_up):
            naming = Documents(
                title=f"find the documents of {name}",
                source=self.corpus_of(whole, target=None),
                numbers=stage / "numbers",
                listed=self.inputs(given.documents) if given.documents else None,
                marked_up=marked_up,
                encoding=self.config.encoding,
            )
            documents = self.shared(naming) / "documents"
        raw = self.raw.untouched(name, whole, stage, self.train) if section != "tune" else None
        return HeldOut(
            name=name,
            whole=whole,
            stage=stage,
            source=stage / "source",
            references=[stage / f"reference.{n}" for n, _ in enumerate(whole.targets, 1)],
            links=None if links is None else stage / "links",
            documents=documents,
            raw=self.raw.to_score(raw) if raw else None,
            filter=raw / "filter" if raw else None,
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
            documents=part.documents,
        )
        return HeldOut(
            name=ADJUNCT_POOR,
            whole=None,
            stage=stage,
            source=stage / "new.source",
            references=[stage / "new.target"],
            links=None,
            documents=stage / "documents",
        )
