"""Stages that use a system: translating and scoring."""

from __future__ import annotations

import json
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from hiero_adj.corpus import read_links, read_text
from hiero_adj.corpus.text import tokens
from hiero_adj.decoding import Decoder, Translation, guide
from hiero_adj.decoding.long_lines import oracle_beam
from hiero_adj.decoding.parsing import each_line
from hiero_adj.evaluation import Metric, measure
from hiero_adj.evaluation.metrics import by_sentence, load_metrics
from hiero_adj.evaluation.references import numbered, warn_of_blanks
from hiero_adj.evaluation.standard import UNSPACED_LANGUAGES
from hiero_adj.evaluation.word_order import WordOrder
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.corpora import Corpus, LinkList, link_line
from hiero_adj.experiment.stages.metrics import PlannedMetric, RawSet, loaded, reads_final_text
from hiero_adj.preparation import Tokeniser
from hiero_adj.support.files import write_lines
from hiero_adj.syntax import read_spans
from hiero_adj.system import System


@dataclass(frozen=True, kw_only=True)
class Source:
    """What the decoder reads: a text, with its marked ``spans`` and ``trees`` if they are of use.

    A preordered text comes with its ``permutations``: the original position of each word.
    """

    text: File
    spans: File | None = None
    trees: Corpus | None = None
    permutations: File | None = None

    def read(self, work: Work, system: System[Path]) -> Sequence[Any]:
        lines, syntax = work.lines(self.text), system.syntax
        if self.spans is None:
            return lines
        spans = read_spans(work.path(self.spans))
        trees = self.trees.trees(work) if self.trees else None
        return guide(lines, spans, syntax.full_policy, trees=trees, bars=syntax.guided)

    def in_original_order(self, work: Work, links: list[LinkList]) -> list[LinkList]:
        if self.permutations is None:
            return links
        orders = map(tokens, work.lines(self.permutations))
        return [
            sorted((int(order[source]), target) for source, target in pairs)
            for order, pairs in zip(orders, links, strict=True)
        ]


class Translate(Stage):
    """With ``references``, it also writes the best ``derivations`` and the forests' ``oracles``."""

    system: System[File]
    source: Source
    with_links: bool = False
    references: list[File] | None = None
    characters: Tokeniser | None = None

    @property
    def output(self) -> File:
        """The translations for people to read: tokens that are ``characters`` are joined."""
        return self / ("joined" if self.characters else "translations")

    def run(self, work: Work) -> Summary:
        system = self.system.with_files(work.path)
        decoder = system.decoder()
        texts, links, total = [], [], 0.0
        with closing(self._translations(work, system, decoder)) as translations:
            for translation in translations:
                texts.append(translation.text)
                total += translation.score
                if self.with_links:
                    links.append(list(translation.links))
        write_lines(texts, work.folder / "translations")
        if self.characters:
            write_lines(map(self.characters.detokenise, texts), work.folder / "joined")
        if self.with_links:
            write_lines(
                map(link_line, self.source.in_original_order(work, links)), work.folder / "links"
            )
        return {"max_span": decoder.max_span, "mean_score": total / len(texts)}

    def _translations(
        self, work: Work, system: System[Path], decoder: Decoder
    ) -> Generator[Translation, None, None]:
        lines, mbr = self.source.read(work, system), system.mbr
        if self.references is None:
            yield from system.translations(
                decoder, lines, derivations=self.with_links, **work.running
            )
            return

        def search(sentence: tuple[Any, ...], stop: Event) -> tuple[Translation, str]:
            forest = decoder._forest(sentence[0], stop)
            found = forest.nbest(mbr or 1, distinct=mbr > 1, derivations=True)
            oracle = forest.oracle(sentence[1], beam=oracle_beam(forest.source))
            return (found.mbr() if mbr else found)[0], oracle.text

        references = by_sentence([work.lines(file) for file in self.references])
        sentences = list(zip(lines, references, strict=True))
        oracles, trees = [], []
        with closing(each_line(search, sentences, work.jobs, "decoding", work.progress)) as found:
            for best, oracle in found:
                oracles.append(oracle)
                trees.append(json.dumps([piece.to_dict() for piece in best.derivation]))
                yield best
        write_lines(oracles, work.folder / "oracles")
        write_lines(trees, work.folder / "derivations.zst")


@dataclass(frozen=True, kw_only=True)
class LinkedSource:
    """A source text with its links to the translations and to the first reference."""

    source: File
    to_translations: File
    to_reference: File

    def read(self, work: Work) -> WordOrder:
        return WordOrder(
            read_text(work.path(self.source)).lengths.tolist(),
            list(read_links(work.path(self.to_translations))),
            list(read_links(work.path(self.to_reference))),
        )


class Score(Stage):
    """Statistics for each sentence, from which the report draws scores and significance.

    Tokens that are ``characters`` are joined into words for every metric but BLEU; in a language
    without spaces, no metric of words joins them. If the set is ``raw``, the metrics that need no
    tokens compare the ``final`` text with its references.
    """

    translations: File
    references: list[File]
    metrics: list[PlannedMetric]
    source: File | None = None
    links: LinkedSource | None = None
    raw: RawSet | None = None
    final: File | None = None
    characters: Tokeniser | None = None

    def run(self, work: Work) -> Summary:
        translations, *references = (
            work.lines(file) for file in (self.translations, *self.references)
        )
        warn_of_blanks(numbered(references))

        def joined(lines: list[str]) -> list[str]:
            return list(map(self.characters.detokenise, lines)) if self.characters else lines

        order = self.links.read(work) if self.links else None
        on_text = [each for each in self.metrics if self.raw and reads_final_text(each)]
        statistics: dict[str, Any] = measure(
            joined(translations),
            list(map(joined, references)),
            metrics=loaded([each for each in self.metrics if each not in on_text]),
            sources=joined(work.lines(self.source)) if self.source else None,
            order=order,
            as_is=bool(self.characters or self.raw),  # both sides are in our own tokens
        )
        if self.characters:
            unspaced = self.characters.language in UNSPACED_LANGUAGES
            chosen = load_metrics(loaded(self.metrics)) if unspaced else []
            of_words = [each for each in chosen if each.compares == "words"]
            statistics |= measure(translations, references, metrics=of_words, order=order)
        if self.raw and self.final:
            untouched = list(map(work.lines, self.raw.references))
            for each in loaded(on_text) + self.raw.metrics():
                metric = Metric(each, untouched, sources=work.lines(self.raw.source))
                statistics[metric.name] = metric.statistics(work.lines(self.final))
        np.savez(work.folder / "statistics.npz", **statistics)
        return {"bleu": Metric("bleu", references).from_totals(statistics["BLEU"].sum(0)).score}

    def outcome(self, summary: Summary) -> str:
        return f"BLEU {summary['bleu']:.2f}"
