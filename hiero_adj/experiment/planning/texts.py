"""Plans the text of each set: joining its files and, if it is raw, tokenising and parsing it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import zip_longest

from hiero_adj.experiment.config.schema import Config
from hiero_adj.experiment.config.sets import Sentences
from hiero_adj.experiment.engine.inputs import Inputs
from hiero_adj.experiment.engine.stage import File, Output, Stage
from hiero_adj.experiment.engine.store import Store
from hiero_adj.experiment.stages import preparation, sets
from hiero_adj.experiment.stages.corpora import Corpus
from hiero_adj.grammar.sidecar import find_note
from hiero_adj.preparation import PreparationSettings, Tokeniser
from hiero_adj.preparation.languages import UNDETERMINED
from hiero_adj.preparation.parsing import find_parser
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.trust import admit_pipeline, pipeline_files
from hiero_adj.syntax.dataset import Side


@dataclass(frozen=True, kw_only=True)
class SetText:
    """The tokens of the config's ``section``, with the lines that are still to be cut out.

    Attributes:
        corpus: the source and the first of the ``targets``.
        cased: the sides with their capitals, as a parser should see them, if we took those off.
        joined: the stage that made one text of the files that were ``given``.
        raw: the set before it was tokenised, if it was tokenised here.
    """

    section: str
    given: Sentences
    corpus: Corpus
    targets: list[File]
    cased: dict[Side, File] = field(default_factory=dict)
    joined: Stage | None = None
    raw: SetText | None = None

    def side(self, side: Side, file: File | None = None) -> Corpus:
        """A corpus of that side alone, or of another file in its place."""
        if side == "source":
            return replace(self.corpus, source=file or self.corpus.source, target=None)
        return replace(self.corpus, source=None, target=file or self.corpus.target)


class Texts:
    """The training text comes first, since all other text is tokenised as that teaches.

    Attributes:
        add: plans a stage.
        prepared: the tokens, links and parses that stages make, by their names in the run folder.
    """

    def __init__(self, config: Config, store: Store) -> None:
        self.config, self.store, self.add = config, store, store.add
        self.inputs = Inputs(config.data, store.root / "piped", find_note)
        self.prepared: dict[str, Output] = {}
        self.languages = None
        if prepare := config.prepare:
            admit_pipeline(prepare.source_model)
            admit_pipeline(prepare.target_model)
            languages = [prepare.source_language, prepare.target_language]
            self.languages = None if UNDETERMINED in languages else languages
        self.train = self._joined("train", config.train)
        if prepare:
            self.train = self._prepared_train(self.train)

    @property
    def prepare(self) -> PreparationSettings:
        assert self.config.prepare is not None
        return self.config.prepare

    @property
    def by_character(self) -> bool:
        return self.config.prepare is not None and self.prepare.unit == "character"

    @property
    def characters(self) -> Tokeniser | None:
        """The target's tokeniser, if its tokens are characters."""
        target = self.config.prepare and self.prepare.tokenisers()[1]
        return target if target and target.method == "characters" else None

    def text(self, section: str, given: Sentences) -> SetText:
        """That of a held-out set."""
        text = self._joined(section, given)
        if self.config.prepare is None or given.annotated or given.tokenised:
            return text
        source = self.tokenised(text.side("source"), "source", section)
        targets = [self.tokenised(text.side("target", f), "target", section) for f in text.targets]
        self.prepared[f"{section}.source"] = source
        for number, target in enumerate(targets, 1):
            self.prepared[f"{section}.target{number if number > 1 else ''}"] = target
        corpus = replace(text.corpus, source=source, target=targets[0])
        cased: dict[Side, File] = {"source": source.stage / "cased"}
        return replace(text, corpus=corpus, targets=list(targets), cased=cased, raw=text)

    def tokenised(self, raw: Corpus, side: Side, what: str) -> Output:
        title = f"tokenise the {side} side of {what}"
        return self.add(title, preparation.tokenise, raw.uncut(), side, self._tokenisers) / "text"

    def parsed(self, text: SetText, side: Side) -> Output:
        if self.by_character:
            raise SettingsError("characters have no adjuncts", remedy="Use phrase or hiero.")
        model = self.prepare.target_model if side == "target" else self.prepare.source_model
        language = self.prepare.tokenisers()[side == "target"].language
        stage = self.add(
            f"parse the {side} side of {text.section}",
            preparation.parse,
            text.side(side, text.cased.get(side)).uncut(),
            side,
            language,
            model,
            [self.inputs(str(path.absolute())) for path in pipeline_files(model)],
        )
        stage.tools = [partial(find_parser, language, model)]
        self.prepared[f"{text.section}.{side}.conllu"] = stage / "trees.conllu"
        return stage / "trees.conllu"

    @cached_property
    def writing(self) -> Output:
        """What the training pairs, without those held out, teach of reading and writing text."""
        train = self.train
        corpus = train.side("target", train.cased.get("target"))
        stage = self.add(
            "learn the case and the length of train's lines",
            preparation.learn_writing,
            replace(corpus, source=train.corpus.source if self.by_character else None),
            self._tokenisers,
            self.prepare.tokenisers()[1],
            as_written=train.raw is not None,
        )
        return Output(stage)

    def _joined(self, section: str, given: Sentences) -> SetText:
        bitexts, sources, targets = (
            list[File](map(self.inputs, given.files(key))) for key in ("bitext", "source", "target")
        )
        training, joined = section == "train", None
        skip_faulty = self.config.skip_faulty and training
        how = Corpus(encoding=self.config.encoding, skip_faulty=skip_faulty)
        if bitexts or len(sources) > 1:
            title = f"{'split' if len(bitexts) == 1 else 'join'} {section}"
            parts = list(zip_longest(bitexts or sources, targets))
            joined = self.add(title, sets.join, parts, how, self.languages)
            sources, targets = [joined / "source"], [joined / "target"]
        corpus = replace(how, source=sources[0], target=targets[0], training=training)
        corpus = replace(corpus, skip=given.skip, head=given.head)
        return SetText(section=section, given=given, corpus=corpus, targets=targets, joined=joined)

    def _prepared_train(self, text: SetText) -> SetText:
        prepare, given = self.prepare, text.given
        tokenised, tokenisers = given.annotated or bool(given.tokenised), prepare.tokenisers()
        title = "learn how train is written"
        learnt = self.add(title, preparation.learn_tokenisers, text.corpus, tokenisers, tokenised)
        learnt.tools = [] if tokenised else [each.load for each in tokenisers]
        self._tokenisers = self.prepared[preparation.TOKENISERS] = learnt / preparation.TOKENISERS
        if given.annotated:
            return text
        stage = self.add(  # tokenised text is still filtered, for the aligner's sake
            "filter train" if tokenised else "tokenise train",
            preparation.tokenise_train,
            text.corpus,
            None if tokenised else self._tokenisers,
            prepare.length_limit,
            prepare.max_ratio,
            self.languages,
        )
        self.prepared |= {f"train.{n}": stage / f"{n}.txt" for n in ("source", "target", "lines")}
        source, target = stage / "source.txt", stage / "target.txt"
        return replace(
            text,
            corpus=replace(text.corpus.uncut(), source=source, target=target),
            targets=[target],
            cased={"source": stage / "source.cased.txt", "target": stage / "target.cased.txt"},
            raw=None if tokenised else text,
        )
