"""Takes lines of text through a system: reading, guiding, preordering, decoding and writing."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from hiero_adj.corpus.text import tokens
from hiero_adj.decoding import Decoder, FixedSpan, GuidedLine, Translation
from hiero_adj.decoding.fixed import checked_fixed
from hiero_adj.preordering import Preorderer
from hiero_adj.preordering.lines import preordered
from hiero_adj.preparation.casing import CaseModel
from hiero_adj.preparation.glossary import Glossary
from hiero_adj.preparation.passages import Fixed, LineReader, Passage
from hiero_adj.preparation.single_words import Links, joined_words, word_spans
from hiero_adj.preparation.spacing import unmarked
from hiero_adj.preparation.tokenising import BOUNDARY
from hiero_adj.preparation.writing import LineWriter, keeps_order
from hiero_adj.support.errors import require_range
from hiero_adj.support.progress import Progress, silent
from hiero_adj.system.reading import Guide
from hiero_adj.system.record import System, TextHandling

_TRIED_FOR_ORDER = 100


@dataclass(frozen=True)
class TranslatedLine:
    """``unknown`` has the source words that no rule knows, and ``alternatives`` the best distinct
    translations, starting with ``text``."""

    text: str
    unknown: list[str]
    alternatives: list[str]


@dataclass(frozen=True)
class Task:
    """A passage on its way through the decoder. ``order`` has each token's place in the passage.

    If there are spans of ``words``, each of those is decoded alone.
    """

    passage: Passage
    line: GuidedLine
    ends_line: bool
    words: Sequence[tuple[int, int]] = ()
    order: Sequence[int] | None = None

    @property
    def is_plain(self) -> bool:
        """Whether it is a whole line, of which the decoder needs no more than its tokens."""
        passage = self.passage
        return self.ends_line and not (
            self.words or passage.fixed or passage.tags.children or passage.before
        )

    def lines(self) -> list[GuidedLine]:
        if not self.words:
            return [self.line]
        characters = tokens(self.line.text)
        words = ([BOUNDARY, *characters[start:end], BOUNDARY] for start, end in self.words)
        return [replace(self.line, text=" ".join(word), fixed=()) for word in words]


class TextSteps:
    """The steps before and after the decoder, which need none of its models."""

    def __init__(self, text: TextHandling[Path], glossary: Glossary | None = None) -> None:
        source, target, case = text.source, text.target, None
        if target.lowercase and text.recase:
            path = text.case_model
            case = CaseModel.load(path) if path else CaseModel(target.language)
        self.reader = LineReader(source, text.protect, glossary)
        self.writer = LineWriter(source, target, case)
        self._most_words = text.most_words

    def tasks(self, line: str | GuidedLine) -> list[Task]:
        if isinstance(line, GuidedLine):
            words = tokens(line.text)
            given = [
                Fixed(start, end, " ".join(words[start:end]) if text is None else text, "term")
                for start, end, text in checked_fixed(line.fixed, len(words))
            ]
            passages = [self.reader.of_tokens(words, given)]
        else:
            passages, line = self.reader.passages(line), GuidedLine("")
        return [
            Task(
                passage,
                self._for_decoder(passage, line),
                number == len(passages),
                word_spans(passage, self._most_words) if self._most_words else (),
            )
            for number, passage in enumerate(passages, 1)
        ]

    def _for_decoder(self, passage: Passage, given: GuidedLine) -> GuidedLine:
        source, fixed = self.reader.tokeniser, []
        words = tokens(source.folded(" ".join(source.as_in_training(passage.words))))
        for start, end, text, kind, _ in passage.fixed:
            if kind == "term":
                fixed.append(FixedSpan(start, end, self.writer.tokens_of(text)))
            else:
                words[start] = "_".join(text.split())
                fixed.append(FixedSpan(start, end))
        return replace(given, text=" ".join(words), fixed=fixed)


class TextTranslator:
    """A system's ``decoder`` with the ``steps`` around it."""

    def __init__(
        self, system: System[Path], decoder: Decoder, steps: TextSteps, guide: Guide
    ) -> None:
        self.decoder, self._system, self._steps, self._guide = decoder, system, steps, guide
        self._preorderer = Preorderer(system.preorderer) if system.preorderer else None

    def translate(self, line: str | GuidedLine) -> str:
        """The translation of one sentence. A `GuidedLine` brings its own tokens, marks and tree."""
        (translation,) = self.translate_all([line])
        return translation

    def translate_all(
        self, lines: Iterable[str | GuidedLine], *, jobs: int = 1, progress: Progress = silent
    ) -> Generator[str, None, None]:
        """One line for each line, lazily and in order."""
        with closing(self.details(lines, jobs=jobs, progress=progress)) as found:
            yield from (each.text for each in found)

    def details(
        self,
        lines: Iterable[str | GuidedLine],
        *,
        nbest: int = 1,
        jobs: int = 1,
        progress: Progress = silent,
    ) -> Generator[TranslatedLine, None, None]:
        """As `translate_all`, with the unknown words and up to ``nbest`` translations."""
        if isinstance(lines, str):
            raise TypeError("give a list of lines, not one string")
        require_range("nbest", nbest, 1)
        waiting: deque[Task] = deque()
        with ExitStack() as stack:
            tasks: Iterator[Task] = (
                replace(task, line=self._guide.guided(task.line, task.passage.words))
                for line in lines
                for task in self._steps.tasks(line)
            )
            if self._preorderer:
                moved = preordered(((task.line, task) for task in tasks), self._preorderer, jobs)
                stack.callback(moved.close)
                tasks = (replace(task, line=line, order=order) for line, order, task in moved)

            def sent() -> Iterator[GuidedLine]:
                for task in tasks:
                    waiting.append(task)
                    yield from task.lines()

            mbr = self._system.mbr
            size = min(nbest, mbr or nbest)
            lists = self.decoder.nbest_all(
                sent(), size, derivations=True, mbr=mbr, jobs=jobs, progress=progress
            )
            found = map(list, stack.enter_context(closing(lists)))
            texts, unknown = [""] * nbest, []
            for first in found:
                task = waiting.popleft()
                written = self._written(task, [first, *islice(found, len(task.lines()) - 1)])
                written += written[:1] * (nbest - len(written))
                texts = [start + end for start, end in zip(texts, written, strict=True)]
                unknown += self._unknown(task)
                if task.ends_line:
                    distinct = (list(dict.fromkeys(each)) for each in (unknown, texts))
                    yield TranslatedLine(texts[0], *distinct)
                    texts, unknown = [""] * nbest, []

    def _unknown(self, task: Task) -> list[str]:
        words, order = task.passage.words, task.order
        fixed = {at for span in task.line.fixed for at in range(span.start, span.end)}
        known = [grammar.source_vocabulary for grammar in self.decoder.grammars]
        places = sorted(
            order[at] if order else at
            for at, word in enumerate(tokens(task.line.text))
            if at not in fixed and not any(word in each for each in known)
        )
        return [unmarked(words[at]) for at in places if any(map(str.isalpha, words[at]))]

    def _written(self, task: Task, lists: Sequence[list[Translation]]) -> list[str]:
        """The passage's translations, best first, from those of each of its lines."""
        passage, write = task.passage, self._steps.writer.write
        if task.words:
            written = []
            for rank in range(max(map(len, lists))):
                chosen = (each[rank if rank < len(each) else 0] for each in lists)
                parts = ((tokens(each.text), _all_links(each)) for each in chosen)
                joined = joined_words(tokens(task.line.text), task.words, parts)
                written.append(write(passage, *joined))
            return written

        def links(found: Translation) -> Links:
            pairs = _all_links(found) if passage.tags.children else found.links
            return [(task.order[i], j) for i, j in pairs] if task.order else pairs

        def in_order(found: Iterable[Translation]) -> Iterator[Translation]:
            return (each for each in found if keeps_order(passage, links(each)))

        (best,) = lists
        if not keeps_order(passage, links(best[0])):
            others = self.decoder.nbest(task.line, _TRIED_FOR_ORDER, derivations=True)
            best = list(islice(in_order(others), len(best))) or best[:1]
        return [write(passage, tokens(t.text), links(t)) for t in [best[0], *in_order(best[1:])]]


def _all_links(translation: Translation) -> Links:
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
