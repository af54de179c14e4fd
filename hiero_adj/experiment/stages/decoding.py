"""Stages that use a system: to translate, to write text, and to show why it scores as it does."""

from __future__ import annotations

import json
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hiero_adj.augmentation import count_changes, used_origins
from hiero_adj.corpus import read_links
from hiero_adj.corpus.text import tokens
from hiero_adj.decoding import Translation, guide
from hiero_adj.decoding.diagnosis import rule_shares, with_oracles
from hiero_adj.decoding.parsing import each_line
from hiero_adj.evaluation import measure
from hiero_adj.evaluation.metrics import by_sentence
from hiero_adj.experiment.engine.stage import File, Work
from hiero_adj.experiment.stages.corpora import Corpus, lines_in
from hiero_adj.experiment.stages.preparation import text_handling
from hiero_adj.grammar import load_grammar
from hiero_adj.preparation import Tokeniser
from hiero_adj.preparation.passages import Passage
from hiero_adj.syntax import read_spans
from hiero_adj.syntax.trees import Trees
from hiero_adj.system.reading import Guide
from hiero_adj.system.record import System
from hiero_adj.system.translating import TextSteps, TextTranslator


@dataclass(frozen=True)
class Source:
    """What the decoder reads: a text, with its marked ``spans`` and ``trees`` if they are of use.

    A preordered text comes with its ``permutations``: the original position of each word.
    """

    text: File
    spans: File | None = None
    trees: File | None = None
    permutations: File | None = None

    def read(self, system: System[File]) -> Sequence[Any]:
        lines, syntax = lines_in(self.text), system.syntax
        if self.spans is None:
            return lines
        spans = read_spans(self.spans)
        trees = Trees.from_sentences(map(json.loads, lines_in(self.trees))) if self.trees else None
        return guide(lines, spans, syntax.full_policy, trees=trees, bars=syntax.guided)


def translate(
    work: Work,
    system: System[File],
    source: Source,
    *,
    with_links: bool,
    references: list[File] | None,
    characters: Tokeniser | None,
) -> None:
    """Writes the ``translations``, and where tokens are ``characters`` the same ``joined``.

    With ``references``, it also writes the best ``derivations`` and the forests' ``oracles``.
    """
    decoder, lines = system.with_files(Path).decoder(), source.read(system)
    found: Generator[tuple[Translation, str], None, None]
    if references:
        sentences = _with_references(lines, references)
        found = with_oracles(decoder, sentences, system.mbr, **work.running)
    else:
        options: dict[str, Any] = dict(work.running, derivations=with_links, mbr=system.mbr)
        found = ((each[0], "") for each in decoder.nbest_all(lines, 1, **options))
    texts, links, oracles, trees, total = [], [], [], [], 0.0
    with closing(found):
        for best, oracle in found:
            texts.append(best.text)
            links.append(best.links if with_links else [])
            total += best.score
            if references:
                oracles.append(oracle)
                trees.append(json.dumps([piece.to_dict() for piece in best.derivation]))
    work.write("oracles", oracles)
    work.write("derivations.zst", trees)
    work.write("translations", texts)
    if characters:
        work.write("joined", map(characters.detokenise, texts))
    if with_links:
        for at, order in enumerate(lines_in(source.permutations) if source.permutations else ()):
            places = list(map(int, tokens(order)))
            links[at] = sorted((places[i], j) for i, j in links[at])
        work.write("links", (" ".join(f"{i}-{j}" for i, j in pairs) for pairs in links))
    work.report(max_span=decoder.max_span, mean_score=total / len(texts))


def finish(
    work: Work,
    source: File,
    translations: File,
    links: File,
    writing: File,
    *,
    is_raw: bool,
    system: System[File] | None,
    marks: Corpus | None,
) -> None:
    """Writes the ``translations`` of ``source`` as the ``final`` text that `Translator` would give.

    A raw line with markup or addresses is not decoded as plain tokens, so ``system`` translates it
    again. Without a system, all is taken as words. The system only names its scheme and parser, so
    the set's ``marks`` stand for their contents in the key.
    """
    text, sources = text_handling(writing), lines_in(source)
    steps = TextSteps(text if system else replace(text, protect=False, most_words=0))
    final, rows = {}, zip(sources, lines_in(translations), read_links(links), strict=True)
    for at, (line, translation, pairs) in enumerate(rows):
        if not is_raw:
            passage = Passage(text.source.unescaped(tokens(line)))
            final[at] = steps.writer.write(passage, tokens(translation), pairs)
        elif (task := steps.tasks(line)[0]).is_plain:
            final[at] = steps.writer.write(task.passage, tokens(translation), pairs)
    if system and (again := [at for at in range(len(sources)) if at not in final]):
        loaded = system.with_files(Path)
        translator = TextTranslator(loaded, loaded.decoder(), steps, Guide(loaded, trust_code=True))
        found = translator.translate_all((sources[at] for at in again), **work.running)
        final.update(zip(again, found, strict=True))
    work.write("final", (final.get(at, "") for at in range(len(sources))))


def force(work: Work, system: System[File], source: Source, references: list[File]) -> None:
    """Writes for each sentence whether a reference is ``derived``: 1, 0, or nan if unknown."""
    forcer = system.with_files(Path).forcer()
    pairs = _with_references(source.read(system), references)
    found = each_line(forcer.derives, pairs, work.jobs, "forced decoding", work.progress)
    with closing(found):
        derived = np.array(list(found), np.float64)
    work.write("derived", (f"{each:g}" for each in derived))
    work.report(f"{np.nansum(derived) / max(1, np.isfinite(derived).sum()):.1%} derived")


def diagnose(
    work: Work,
    derived: File,
    oracles: File,
    derivations: File,
    references: list[File],
    spans: File | None,
    baseline_grammars: list[File],
) -> None:
    """Gathers the measures that `report.Run` takes as its ``diagnosis``."""
    reached = np.array(lines_in(derived), np.float64)
    oracle = measure(lines_in(oracles), list(map(lines_in, references)), metrics=[], as_is=True)
    found: dict[str, Any] = {
        "derivable": np.column_stack([np.nan_to_num(reached), np.isfinite(reached)]),
        "oracle_bleu": oracle["BLEU"],
    }
    trees, marks = map(json.loads, lines_in(derivations)), read_spans(spans) if spans else None
    found |= rule_shares(trees, marks, list(map(load_grammar, baseline_grammars)))
    np.savez(work.folder / "diagnosis.npz", **found)


def trace_smoothing(
    work: Work,
    smoothed: tuple[System[File], Source],
    baseline: tuple[System[File], Source] | None,
    tables: list[File],
    references: list[File],
) -> None:
    """Counts which of the two ``tables`` the rules that are used come from, and which outputs
    change (Tables 8 and 9 of Arnoult and Sima'an 2012)."""

    def translations(system: System[File], source: Source) -> list[Translation]:
        decoder = system.with_files(Path).decoder()
        return list(decoder.translate_all(source.read(system), derivations=True, **work.running))

    ours = translations(*smoothed)
    work.report(rules_used=asdict(used_origins(ours, *map(load_grammar, tables))))
    if baseline:
        changes = count_changes(translations(*baseline), ours, list(map(lines_in, references)))
        work.summary["changes"] = asdict(changes)


def _with_references(lines: Sequence[Any], references: list[File]) -> list[tuple[Any, list[str]]]:
    return list(zip(lines, by_sentence(list(map(lines_in, references))), strict=True))
