"""Translates raw text with a system that a run has made."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from hiero_adj.corpus.text import tokens
from hiero_adj.decoding import FixedSpan, GuidedLine, Translation
from hiero_adj.decoding.fixed import checked_fixed
from hiero_adj.experiment.opening import open_system
from hiero_adj.preordering import Preorderer
from hiero_adj.preparation import Tokeniser
from hiero_adj.preparation.casing import CaseModel
from hiero_adj.preparation.escapes import escaped, is_escaped
from hiero_adj.preparation.glossary import Glossary
from hiero_adj.preparation.languages import UNDETERMINED
from hiero_adj.preparation.passages import Fixed, LineReader, Passage
from hiero_adj.preparation.single_words import joined_words, word_spans
from hiero_adj.preparation.tokenising import BOUNDARY
from hiero_adj.preparation.writing import LineWriter, keeps_order
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import PathLike
from hiero_adj.support.progress import Progress, silent
from hiero_adj.syntax.spelling import unescaped
from hiero_adj.system import TextHandling
from hiero_adj.system.reading import Guide, preordered

logger = logging.getLogger(__name__)

_AS_IT_IS = Tokeniser(UNDETERMINED, method="none", normalise=False, lowercase=False)
_TOKENS = TextHandling[Path](source=_AS_IT_IS, target=_AS_IT_IS, recase=False, protect=False)
_TRIED_FOR_ORDER = 100


@dataclass(frozen=True)
class _Task:
    """A passage on its way through the decoder. ``order`` has each token's place in the passage.

    If there are spans of ``words``, each of those is decoded alone.
    """

    passage: Passage
    line: GuidedLine
    ends_line: bool
    words: Sequence[tuple[int, int]] = ()
    order: Sequence[int] | None = None

    def lines(self) -> list[GuidedLine]:
        if not self.words:
            return [self.line]
        characters = tokens(self.line.text)
        words = ([BOUNDARY, *characters[start:end], BOUNDARY] for start, end in self.words)
        return [replace(self.line, text=" ".join(word), fixed=()) for word in words]


class Translator:
    """Tokenises, parses, preorders, decodes and writes text, as far as the system's config did.

    Args:
        folder: an exported system, or a run folder. The first use of a run's system exports it,
            which takes as long as extracting its whole grammar, on ``jobs`` threads.
        system: which of a run's systems; by default the best on the tuning set.
        tokenised: read and write tokens, and leave out the tokenisers.
        recase: restore capitals, if the system lowercases.
        protect: keep addresses, placeholders and tags letter for letter. This and ``recase`` are on
            for raw text, unless hiero-adj 0.1.0 exported the system.
        glossary: terms with their fixed translations: a mapping, or a bitext in ``encoding``.
        source_model: the spaCy pipeline for a system that reads parses, if not that of its run.
        trust_code: run the folder's Python files, although no config of yours has run them.

    Attributes:
        scheme: the adjunct scheme that the system's config names, if it reads parses.
    """

    def __init__(
        self,
        folder: PathLike,
        system: str | None = None,
        *,
        tokenised: bool = False,
        jobs: int = 1,
        progress: Progress = silent,
        recase: bool | None = None,
        protect: bool | None = None,
        glossary: Mapping[str, str] | PathLike | None = None,
        encoding: str | None = None,
        source_model: str | None = None,
        trust_code: bool = False,
    ) -> None:
        self._system, self.folder = open_system(Path(folder), system, jobs, progress, trust_code)
        self.name, preorderer = self._system.name, self._system.preorderer
        raw = None if tokenised else self._system.text
        text = raw or _TOKENS
        source, target = text.source, text.target
        source.load()
        if not (raw or tokenised):
            logger.info("The config of %s has no prepare, so text is taken as tokenised", self.name)
        if recase and not raw:
            raise SettingsError("case is restored only in raw text, and this is tokenised")
        terms = None if glossary is None else Glossary(glossary, source, target, encoding=encoding)
        self._reader = LineReader(source, text.protect if protect is None else protect, terms)
        case = None
        if target.lowercase and (text.recase if recase is None else recase):
            case = (
                CaseModel.load(text.case_model) if text.case_model else CaseModel(target.language)
            )
        self._writer = LineWriter(source, target, case)
        self._most_words = 0 if preorderer else text.most_words
        self._guide = Guide(self._system, source_model, trust_code)
        self.scheme = self._guide.scheme
        self.decoder = self._system.decoder(progress)
        self._preorderer = Preorderer(preorderer) if preorderer else None
        grammar = self.decoder.grammar
        self._escapes = [
            bool(raw) and is_escaped([bytes(words.blob)])
            for words in (grammar.source_vocabulary, grammar.target_vocabulary)
        ]

    def translate(self, line: str | GuidedLine) -> str:
        """The translation of one sentence. A `GuidedLine` brings its own tokens, marks and tree."""
        (translation,) = self.translate_all([line])
        return translation

    def translate_all(
        self, lines: Iterable[str | GuidedLine], *, jobs: int = 1, progress: Progress = silent
    ) -> Generator[str, None, None]:
        """One line for each line, lazily and in order."""
        if isinstance(lines, str):
            raise TypeError("give a list of lines, not one string")
        waiting: deque[_Task] = deque()
        with ExitStack() as stack:
            tasks: Iterator[_Task] = (task for line in lines for task in self._tasks(line))
            if self._preorderer:
                tasks = stack.enter_context(closing(_preordered(tasks, self._preorderer, jobs)))

            def sent() -> Iterator[GuidedLine]:
                for task in tasks:
                    waiting.append(task)
                    yield from task.lines()

            found = self._system.translations(
                self.decoder, sent(), derivations=True, jobs=jobs, progress=progress
            )
            text = ""
            for translation in stack.enter_context(closing(found)):
                task = waiting.popleft()
                if task.words:
                    parts = [translation, *islice(found, len(task.words) - 1)]
                    text += self._written_by_word(task, parts)
                else:
                    text += self._written(task, translation)
                if task.ends_line:
                    yield text
                    text = ""

    def _tasks(self, line: str | GuidedLine) -> Iterator[_Task]:
        if isinstance(line, GuidedLine):
            words = tokens(line.text)
            given = [
                Fixed(start, end, " ".join(words[start:end]) if text is None else text, "term")
                for start, end, text in checked_fixed(line.fixed, len(words))
            ]
            passages = [self._reader.of_tokens(words, given)]
        else:
            passages, line = self._reader.passages(line), GuidedLine("")
        for number, passage in enumerate(passages, 1):
            spans = word_spans(passage, self._most_words) if self._most_words else []
            yield _Task(passage, self._for_decoder(passage, line), number == len(passages), spans)

    def _for_decoder(self, passage: Passage, given: GuidedLine) -> GuidedLine:
        text = self._reader.tokeniser.folded(" ".join(passage.words))
        words, fixed = tokens(escaped(text) if self._escapes[0] else text), []
        for start, end, text, kind, _ in passage.fixed:
            if kind == "term":
                text = self._writer.tokens_of(text)
                fixed.append(FixedSpan(start, end, escaped(text) if self._escapes[1] else text))
            else:
                words[start] = "_".join(text.split())
                fixed.append(FixedSpan(start, end))
        return self._guide.guided(replace(given, text=" ".join(words), fixed=fixed), passage.words)

    def _written(self, task: _Task, translation: Translation) -> str:
        passage = task.passage

        def links(found: Translation) -> list[tuple[int, int]]:
            pairs = _all_links(found) if passage.tags.children else found.links
            return [(task.order[i], j) for i, j in pairs] if task.order else pairs

        if not keeps_order(passage, links(translation)):
            others = self.decoder.nbest(task.line, _TRIED_FOR_ORDER, derivations=True)
            translation = next((t for t in others if keeps_order(passage, links(t))), translation)
        words = tokens(translation.text)
        if any(self._escapes):  # copied words bring the source's spelling
            words = list(map(unescaped, words))
        return self._writer.write(passage, words, links(translation))

    def _written_by_word(self, task: _Task, parts: Sequence[Translation]) -> str:
        each = ((tokens(part.text), _all_links(part)) for part in parts)
        words, links = joined_words(tokens(task.line.text), task.words, each)
        return self._writer.write(task.passage, words, links)


def _all_links(translation: Translation) -> list[tuple[int, int]]:
    """A rule that has no links of its own links each of its words to each."""
    links = list(translation.links)
    for node in (node for tree in translation.derivation for node in tree.walk()):
        if not node.rule.links:
            source, target = set(range(*node.span)), set(range(*node.target_span))
            for child in node.children:
                source -= set(range(*child.span))
                target -= set(range(*child.target_span))
            links += [(i, j) for i in source for j in target]
    return links


def _preordered(
    tasks: Iterable[_Task], preorderer: Preorderer, jobs: int
) -> Generator[_Task, None, None]:
    waiting: deque[_Task] = deque()

    def sent() -> Iterator[GuidedLine]:
        for task in tasks:
            waiting.append(task)
            yield task.line

    with closing(preordered(sent(), preorderer, jobs)) as found:
        for line, order in found:
            yield replace(waiting.popleft(), line=line, order=order)
