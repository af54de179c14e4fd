"""Stages that say why a system scores as it does: what its grammar reaches, and what it uses."""

from __future__ import annotations

import functools
import json
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from hiero_adj.decoding.parsing import each_line
from hiero_adj.decoding.settings import SHORT_SPAN
from hiero_adj.evaluation import measure
from hiero_adj.evaluation.metrics import by_sentence
from hiero_adj.experiment.engine.stage import File, Stage, Summary, Work
from hiero_adj.experiment.stages.decoding import Source
from hiero_adj.grammar import Gap, Grammar, load_grammar
from hiero_adj.support.files import write_lines
from hiero_adj.syntax import Span, read_spans
from hiero_adj.system import System

Side = tuple[str | Gap, ...]


class Force(Stage):
    """Writes for each sentence whether the grammars derive a reference: 1, 0, or nan if unknown."""

    system: System[File]
    source: Source
    references: list[File]

    def run(self, work: Work) -> Summary:
        system = self.system.with_files(work.path)
        forcer, lines = system.forcer(), self.source.read(work, system)
        pairs = list(zip(lines, by_sentence(list(map(work.lines, self.references))), strict=True))
        found = each_line(forcer.derives, pairs, work.jobs, "forced decoding", work.progress)
        with closing(found):
            derived = np.array(list(found), np.float64)
        write_lines((f"{each:g}" for each in derived), work.folder / "derived")
        return {"share": float(np.nansum(derived) / max(1, np.isfinite(derived).sum()))}

    def outcome(self, summary: Summary) -> str:
        return f"{summary['share']:.1%} derived"


class Diagnose(Stage):
    """Gathers the measures that `report.Run` takes as its ``diagnosis``."""

    derived: File
    oracles: File
    derivations: File
    references: list[File]
    spans: File | None = None
    baseline_grammars: list[File] | None = None

    def run(self, work: Work) -> Summary:
        references = [work.lines(file) for file in self.references]
        derived = np.array(work.lines(self.derived), np.float64)
        uses = [rule_uses(json.loads(line)) for line in work.lines(self.derivations)]
        shares: dict[str, Iterable[Sequence[bool]]] = {
            "long_rules": ([use.end - use.start > SHORT_SPAN for use in each] for each in uses)
        }
        if self.spans:
            shares["adjunct_gaps"] = map(adjunct_gaps, uses, read_spans(work.path(self.spans)))
        if self.baseline_grammars:
            grammars = [load_grammar(work.path(file)) for file in self.baseline_grammars]
            is_new = functools.cache(functools.partial(_is_new, grammars))
            shares["new_rules"] = (
                [is_new(use.source, use.target) for use in each] for each in uses
            )
        found: dict[str, Any] = {
            "derivable": np.column_stack([np.nan_to_num(derived), np.isfinite(derived)]),
            "oracle_bleu": measure(work.lines(self.oracles), references, metrics=[], as_is=True)[
                "BLEU"
            ],
        }
        for name, sentences in shares.items():
            found[name] = np.array([(sum(each), len(each)) for each in sentences], np.float64)
        np.savez(work.folder / "diagnosis.npz", **found)
        return {}


class RuleUse(NamedTuple):
    """A grammar's rule in a derivation, with the source spans of the rule and of its gaps."""

    start: int
    end: int
    gaps: list[tuple[int, int]]
    source: Side
    target: Side


def rule_uses(trees: Sequence[dict[str, Any]]) -> list[RuleUse]:
    """From the trees of `Derivation.to_dict`. Glue and copied words are no rules."""
    uses, pending = [], list(trees)
    while pending:
        pending += (node := pending.pop())["children"]
        if node["kind"] == "rule":
            start, end = node["span"]
            gaps = [tuple(child["span"]) for child in node["children"]]
            uses.append(RuleUse(start, end, gaps, _side(node["source"]), _side(node["target"])))
    return uses


def adjunct_gaps(uses: Iterable[RuleUse], marks: Sequence[Span]) -> list[bool]:
    """For each gap, whether it is filled by exactly one adjunct, or by several in a row."""
    adjuncts = sorted((mark.start, mark.end) for mark in marks if mark.is_adjunct)

    def is_tiled(start: int, end: int) -> bool:
        reached = {start}
        for first, last in adjuncts:
            if first in reached:
                reached.add(last)
        return end in reached

    return [is_tiled(*gap) for use in uses for gap in use.gaps]


def _side(symbols: Sequence[str | int]) -> Side:
    return tuple(Gap(each) if isinstance(each, int) else each for each in symbols)


def _is_new(grammars: Sequence[Grammar], source: Side, target: Side) -> bool:
    return not any(grammar.has_rule(source, target) for grammar in grammars)
