"""Turns a config's data sections into the files and stages that all of its systems share."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hiero_adj.alignment import AlignmentSettings
from hiero_adj.augmentation import DeletionSettings
from hiero_adj.corpus.formats import TextFile
from hiero_adj.corpus.holding_out import Draw
from hiero_adj.evaluation.standard import usual_tokenizer
from hiero_adj.experiment.config.schema import ADD_PREPARE, ADJUNCT_POOR, AdjunctPoorSection, Config
from hiero_adj.experiment.config.sets import HeldOutSet
from hiero_adj.experiment.engine.inputs import Input
from hiero_adj.experiment.engine.stage import File, Stage
from hiero_adj.experiment.engine.store import Store
from hiero_adj.experiment.planning.texts import SetText, Texts
from hiero_adj.experiment.stages import preparation, sets
from hiero_adj.experiment.stages.corpora import MARKS, Corpus, Parts
from hiero_adj.experiment.stages.scoring import RawSet
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.sections import narrowed
from hiero_adj.syntax import load_scheme, scheme_names
from hiero_adj.syntax.dataset import Side


@dataclass(frozen=True, eq=False)
class HeldOut:
    """A tuning or test set, as far as it is used. A generated one is not cut from any ``whole``.

    ``documents`` names a group for each sentence, if sentences are not independent of each other.
    A test set that came ``raw`` has a ``filter``, with all that its finished text takes to decode.
    """

    name: str
    whole: SetText | None
    stage: Stage
    source: File
    references: list[File]
    links: File | None = None
    documents: File | None = None
    raw: RawSet | None = None
    filter: File | None = None

    @property
    def has_marks(self) -> bool:
        return self.whole is None or bool(self.whole.given.parse or self.whole.given.spans)


class Datasets(Texts):
    """The two options plan the data as an earlier release did, to export a system of its run.

    Args:
        links: those of the prepared training text, to use in place of the aligner's.
        whole_texts: a language model's own text keeps the held-out references.
    """

    def __init__(
        self, config: Config, store: Store, links: Path | None = None, whole_texts: bool = False
    ) -> None:
        super().__init__(config, store)
        self._links, self._whole_texts = links, whole_texts
        tests = {
            name: f"tests.{name}" if name in config.tests else name for name in config.test_sets
        }
        given = {section: config.test_sets[name] for name, section in tests.items()}
        self._drawn = self._hold_out(given | {"tune": config.tune})
        self.tune = self._held_out("tune", "tune", config.tune) if config.tune else None
        self.tests = [self._held_out(name, key, given[key]) for name, key in tests.items()]
        if config.adjunct_poor:
            self.tests.append(self._adjunct_poor(config.adjunct_poor))
        self.held_out = [self.tune, *self.tests] if self.tune else self.tests

    def census(self) -> Stage:
        """The one stage that only the report needs."""
        tune = [self.tune.source, *self.tune.references] if self.tune else []
        tests = {part.name: [part.source, *part.references] for part in self.tests}
        return self.add("count the data", sets.census, self.train.corpus, tune, tests)

    def linked(self, text: SetText) -> Corpus:
        """A set's pairs with their links. The training pairs are aligned if they have none."""
        given, links = text.given, self._beside(text, "align")
        if links is None and text is self.train:
            links = self.prepared["train.links"] = self._aligned() / "links"
        conventions = {"reverse_links": given.reverse_links, "links_from_one": given.links_from_one}
        return replace(text.corpus, **dict[str, Any](align=links, **conventions))

    def marks(self, text: SetText, scheme: str | None, side: Side = "source") -> dict[str, Any]:
        """The fields that give a side of a corpus its marks. It is parsed if it has none."""
        keys, section = MARKS[side], text.section
        parse, spans = (self._beside(text, key) for key in keys[:2])
        if spans and scheme is not None:
            raise SettingsError(
                f"a scheme needs a parse, but the config gives {section}.{keys[1]}",
                remedy=f"Give {section}.{keys[0]}, or drop the scheme.",
            )
        if not (parse or spans or self.config.prepare):
            raise SettingsError(
                f"the adjuncts of the {side} side of {section} are needed",
                remedy=f"Give {section}.{keys[0]} or {section}.{keys[1]}; or add prepare, to have "
                "it parsed.",
            )
        parse = parse or (None if spans else self.parsed(text, side))
        is_file = scheme and scheme not in scheme_names() and (self.config.data / scheme).exists()
        named = self.inputs(scheme) if scheme and is_file else scheme
        values = parse, spans, named, None if named is None else load_scheme(named).source
        return dict(zip(keys, values, strict=True))

    def marked_source(self, text: SetText, scheme: str | None) -> Corpus:
        return replace(text.side("source").uncut(), **self.marks(text, scheme))

    def spans(self, part: HeldOut, scheme: str | None) -> File:
        """The marked spans of a held-out set's source sentences."""
        if part.whole is None:
            return part.stage / "new.spans"
        corpus, numbers = self.marked_source(part.whole, scheme), part.stage / "numbers"
        return self.add(f"annotate {part.name}", sets.annotate, corpus, numbers) / "spans"

    def trees(self, part: HeldOut) -> File | None:
        """Their trees, unless the set has spans in place of a parse."""
        if part.whole is None or not (corpus := self.marked_source(part.whole, None)).parse:
            return None
        title = f"read the trees of {part.name}"
        return self.add(title, sets.select_trees, corpus, part.stage / "numbers") / "trees"

    def target_text(self, file: File | None = None, what: str = "") -> Corpus:
        """The training target, or another text without the held-out references.

        Its words come tokenised; characters do not.
        """
        train = self.train.side("target")
        if file is None:
            return train
        text = replace(train.uncut(), target=file, training=False)
        if self.by_character:
            text = replace(text, target=self.tokenised(text, "target", what))
        if self._whole_texts:
            return text
        references = [each for part in self.held_out if part.whole for each in part.references]
        title = f"keep held-out references out of {what}"
        found = self.add(title, sets.find_references, text, references, train)
        return replace(text, held_out=found / "numbers")

    def _hold_out(self, given: dict[str, HeldOutSet | None]) -> dict[str, File]:
        """Takes the sets with ``from_train`` out of `train`; gives their lines, by section."""
        draws = {
            section: Draw(pairs=each.from_train, max_length=each.max_length)
            for section, each in given.items()
            if each and each.from_train
        }
        if not draws:
            return {}
        corpus = self.train.corpus
        stage = self.add(
            "hold pairs out of train", sets.hold_out, corpus.uncut(), [*draws.values()]
        )
        self.train = replace(self.train, corpus=replace(corpus, held_out=stage / "all"))
        return {section: stage / f"numbers.{n}" for n, section in enumerate(draws, 1)}

    def _beside(self, text: SetText, key: str) -> File | Parts | None:
        """The links or marks that a set gives under ``key``."""
        files = list[File](map(self.inputs, text.given.files(key)))
        if text.joined and len(files) == len(parts := text.joined.arguments["parts"]):
            return Parts(files, parts, text.joined / "sizes")
        return files[0] if files else None

    def _aligned(self) -> Stage:
        if self._links:
            return self.add("copy the run's links", preparation.copy_links, Input.of(self._links))
        if self.config.prepare is None:
            remedy = f"Give train.align, or have it aligned. {ADD_PREPARE}"
            raise SettingsError("the training text has no links", remedy=remedy)
        corpus, settings = self.train.corpus, narrowed(self.prepare, AlignmentSettings)
        if not (corpus.skip or corpus.head):  # then all pairs are in use, held out or not
            corpus = corpus.uncut()
        return self.add("align train", preparation.align, corpus, settings, self.by_character)

    def _held_out(self, name: str, section: str, given: HeldOutSet) -> HeldOut:
        drawn, for_tuning = self._drawn.get(section), section == "tune"
        files = [self.inputs(f) for key in ("bitext", "source", "target") for f in given.files(key)]
        # One that is still to be fetched may turn out to be in markup.
        marked_up = list[File](
            each for each in files if each.url or TextFile(each.path).is_test_set
        )
        whole = self.train if drawn else self.text(section, given)
        corpus = self.linked(whole) if whole.given.align or self.config.prepare else whole.corpus
        stage = self.add(
            f"read {name}",
            sets.select,
            corpus,
            whole.targets,
            drawn=drawn,
            marked_up=marked_up,
            documents=self.inputs(given.documents) if given.documents and not for_tuning else None,
            languages=self.languages,
            max_length=given.max_length,
            for_tuning=for_tuning,
        )
        references = [f"reference.{n}" for n, _ in enumerate(whole.targets, 1)]
        part = HeldOut(
            name,
            whole,
            stage,
            stage / "source",
            [stage / each for each in references],
            links=stage / "links" if corpus.align else None,
            documents=stage / "documents" if given.documents or marked_up else None,
        )
        if whole.raw is None or for_tuning:
            return part
        raw = self.add(
            f"read {name} as it was written",
            preparation.select_raw,
            [replace(whole.raw.corpus, target=each) for each in whole.raw.targets],
            stage / "numbers",
            self.prepared["train.lines"] if drawn else None,
            part.source,
            self.writing,
        )
        target = self.prepare.tokenisers()[1]
        tokenize = usual_tokenizer(target.language) if target.has_spacing else None
        untouched = RawSet(raw / "source", [raw / each for each in references], tokenize)
        return replace(part, raw=untouched, filter=raw / "filter")

    def _adjunct_poor(self, section: AdjunctPoorSection) -> HeldOut:
        part = next(part for part in self.tests if part.name == section.of)
        stage = self.add(
            f"delete the adjuncts of {part.name}",
            sets.adjunct_poor,
            self.linked(self.train),
            narrowed(section, DeletionSettings),
            part.source,
            part.references[0],
            self.spans(part, section.scheme),
            part.links,
            part.documents,
        )
        source, target = stage / "new.source", stage / "new.target"
        return HeldOut(ADJUNCT_POOR, None, stage, source, [target], documents=stage / "documents")
