"""Stages that give a test set's translations as a reader would get them."""

from __future__ import annotations

from dataclasses import replace

from hiero_adj.corpus import read_links
from hiero_adj.corpus.text import tokens
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Marks
from hiero_adj.experiment.stages.preparation import LearntText, raw_lines
from hiero_adj.preparation.passages import Passage
from hiero_adj.support.files import write_lines
from hiero_adj.system import System
from hiero_adj.system.reading import Guide
from hiero_adj.system.translating import TextSteps, TextTranslator


class SelectRaw(Stage):
    """The untouched ``source`` and each ``reference.N`` of the lines that have these ``numbers``.

    For pairs from the training text, ``kept`` leads from those numbers to the lines after ``skip``.
    The ``filter`` is the ``tokenised`` source, with whatever else `Finish` will have to decode.
    """

    source: File
    references: list[File]
    numbers: File
    kept: File | None
    skip: int
    encoding: str | None
    tokenised: File
    text: LearntText

    def run(self, work: Work) -> Summary:
        numbers = list(map(int, work.lines(self.numbers)))
        if self.kept:
            kept = work.lines(self.kept)
            numbers = [self.skip + int(kept[number - 1]) for number in numbers]
        wanted, steps = set(numbers), TextSteps(self.text.read(work.path))
        for at, file in enumerate([self.source, *self.references]):
            lines = enumerate(raw_lines(work, file, "ref" if at else "src", self.encoding), 1)
            found = {number: line for number, line in lines if number in wanted}
            chosen = [found[number] for number in numbers]
            write_lines(chosen, work.folder / (f"reference.{at}" if at else "source"))
            if not at:
                tasks = [task for line in chosen for task in steps.tasks(line)]
        others = (line.text for task in tasks if not task.is_plain for line in task.lines())
        write_lines([*work.lines(self.tokenised), *others], work.folder / "filter")
        return {}


class Finish(Stage):
    """Writes the ``translations`` of ``source`` as `translate` would.

    A raw line with markup or addresses is not decoded as plain tokens, so ``system`` translates it
    again. Without a system, all is taken as words. The system only names its scheme and parser, so
    the set's ``marks`` stand for their contents in the key.
    """

    source: File
    is_raw: bool
    translations: File
    links: File
    text: LearntText
    system: System[File] | None
    marks: Marks | None

    def run(self, work: Work) -> Summary:
        text, sources = self.text.read(work.path), work.lines(self.source)
        text = text if self.system else replace(text, protect=False, most_words=0)
        steps, final, again = TextSteps(text), [], []
        rows = sources, work.lines(self.translations), read_links(work.path(self.links))
        for at, (source, translation, links) in enumerate(zip(*rows, strict=True)):
            if not self.is_raw:
                passage = Passage(text.source.unescaped(tokens(source)))
            elif (task := steps.tasks(source)[0]).is_plain:
                passage = task.passage
            else:
                final.append("")
                again.append(at)
                continue
            final.append(steps.writer.write(passage, tokens(translation), links))
        if self.system and again:
            system = self.system.with_files(work.path)
            translator = TextTranslator(
                system, system.decoder(), steps, Guide(system, trust_code=True)
            )
            found = translator.translate_all((sources[at] for at in again), **work.running)
            for at, line in zip(again, found, strict=True):
                final[at] = line
        write_lines(final, work.folder / "final")
        return {"decoded_again": len(again)}
