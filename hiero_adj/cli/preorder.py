"""Learn to put source text in the target's word order, and apply what was learned.

  hiero-adj preorder train --source train.en --align train.align --parse train.conllu -o en.rg
  hiero-adj preorder apply en.rg < test.en > test.reordered
  hiero-adj preorder corpus en.rg --source train.en --target train.ja --align train.align \\
      -o train.reordered --links train.reordered.align
  hiero-adj preorder evaluate en.rg --source held.en --align held.align
  hiero-adj preorder inspect en.rg --category A21

`hiero-adj preorder ACTION --help` lists the options of each.
"""

import argparse
import dataclasses
import json
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any

from hiero_adj.cli._corpus import MARKS, TARGET_MARKS, add_corpus_options, load_corpus
from hiero_adj.cli._options import (
    add_encoding,
    add_jobs,
    add_output,
    add_settings,
    positive,
    settings_from,
)
from hiero_adj.cli._paths import Input, Output
from hiero_adj.cli._progress import show_progress
from hiero_adj.corpus.formats import text_lines
from hiero_adj.preordering import (
    Preorderer,
    PreorderSettings,
    ReorderingGrammar,
    evaluate_preordering,
    grammar_size,
    label_precision,
    rule_entropy,
    top_rewritings,
    train_reordering_grammar,
)
from hiero_adj.preordering.gold import gold_ranks, linked_source, permutations, reordered
from hiero_adj.preordering.parsing import predicted_ranks
from hiero_adj.report.tables import Table
from hiero_adj.support.files import atomic_output, write_lines
from hiero_adj.syntax.dataset import Dataset


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    def action(function: Callable[[argparse.Namespace], None]) -> argparse.ArgumentParser:
        name, summary = function.__name__.removeprefix("_"), function.__doc__
        added = actions.add_parser(name, help=summary, description=summary)
        added.set_defaults(action=function)
        return added

    train = action(_train)
    add_corpus_options(train, without=("target", *TARGET_MARKS))
    add_output(train, "MODEL", "the file to write")
    add_jobs(train)
    add_settings(train.add_argument_group("grammar and training"), PreorderSettings)

    apply = action(_apply)
    _add_model(apply)
    apply.add_argument("-i", "--input", type=Input, default="-", help="default: standard input")
    apply.add_argument(
        "--permutations", type=Output, help="write each line's old positions in their new order"
    )
    add_encoding(apply)

    predicted = action(_corpus)
    _add_model(predicted)
    for each in predicted, action(_gold):
        add_corpus_options(each, without=(*MARKS, *TARGET_MARKS))
        add_output(each, "TEXT")
        each.add_argument("--links", type=Output, help="write the links of the reordered text")
        each.add_argument("--permutations", type=Output, help="write them, as in apply")

    evaluate = action(_evaluate)
    _add_model(evaluate)
    add_corpus_options(evaluate, without=("target", "spans", *TARGET_MARKS))
    evaluate.add_argument("--json", action="store_true", help="print JSON")

    add = action(_inspect).add_argument
    add("model", type=Input, metavar="MODEL")
    add("--category", nargs="+", help="such as P12 or A21 (default: all)")
    add("--top", type=positive, default=8, help="rewritings to show (default: 8)")
    add("--json", action="store_true", help="print JSON, with the probabilities")


def run(args: argparse.Namespace) -> None:
    args.action(args)


def _add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", type=Input, metavar="MODEL", help="made by `preorder train`")
    parser.add_argument(
        "--max-length",
        type=positive,
        default=100,
        help="longer sentences are reordered in pieces (default: 100, at most 200)",
    )
    add_jobs(parser)


def _train(args: argparse.Namespace) -> None:
    """train a reordering grammar"""
    if args.conditional_steps is not None:
        args.procedure = args.procedure or "grammar"
    settings = settings_from(args, PreorderSettings)
    settings.require_marks(spans=bool(args.parse or args.spans), labels=bool(args.parse))
    with show_progress(args.quiet) as progress:
        data = linked_source(settings_from(args, Dataset), jobs=args.jobs, progress=progress)
        grammar = train_reordering_grammar(
            *data, settings=settings, jobs=args.jobs, progress=progress
        )
    grammar.save(args.output)


def _apply(args: argparse.Namespace) -> None:
    """reorder tokenised text, one line for each line of input"""
    preorderer = Preorderer(args.model, max_length=args.max_length)
    with ExitStack() as stack:
        orders = args.permutations and stack.enter_context(atomic_output(args.permutations))
        progress = stack.enter_context(show_progress(args.quiet or sys.stdout.isatty()))
        lines = text_lines(args.input, encoding=args.encoding, role="src")
        results = preorderer.permute_all(lines, jobs=args.jobs, progress=progress)
        for words, order in stack.enter_context(closing(results)):
            print(" ".join(words[position] for position in order), flush=True)
            if orders:
                orders.write(" ".join(map(str, order)).encode() + b"\n")


def _corpus(args: argparse.Namespace) -> None:
    """reorder a corpus as a model predicts, to train a system on"""
    _reorder(args, Preorderer(args.model, max_length=args.max_length))


def _gold(args: argparse.Namespace) -> None:
    """reorder a corpus by its own links"""
    _reorder(args, None)


def _reorder(args: argparse.Namespace, preorderer: Preorderer | None) -> None:
    with show_progress(args.quiet) as progress:
        corpus = load_corpus(args, progress).corpus
        if preorderer is None:
            ranks, _ = gold_ranks(corpus.source, corpus.links)
        else:
            ranks = predicted_ranks(preorderer, corpus.source, jobs=args.jobs, progress=progress)
    moved = reordered(corpus, ranks)
    write_lines(moved.source.lines(), args.output)
    if args.links:
        write_lines(moved.links.lines(), args.links)
    if args.permutations:
        orders = permutations(corpus.source, ranks)
        write_lines((" ".join(map(str, order)) for order in orders), args.permutations)


def _evaluate(args: argparse.Namespace) -> None:
    """give Kendall's tau against the gold and source orders; with --parse, label precision"""
    preorderer = Preorderer(args.model, max_length=args.max_length)
    with show_progress(args.quiet) as progress:
        how: dict[str, Any] = {"jobs": args.jobs, "progress": progress}
        source, links, spans = linked_source(settings_from(args, Dataset), **how)
        more = {}
        if spans is not None:
            more["label_precision"] = label_precision(preorderer.grammar, source, spans, **how)
        scores = evaluate_preordering(preorderer, source, links, **how)
    if args.json:
        print(json.dumps(dataclasses.asdict(scores) | more, indent=2))
        return
    print(f"Kendall's tau over {scores.sentences:,} sentences")
    print(f"source to gold       {scores.source_to_gold:.3f}")
    print(f"predicted to gold    {scores.predicted_to_gold:.3f} ({scores.gain:+.3f})")
    print(f"predicted to source  {scores.predicted_to_source:.3f}")
    if more:
        print(f"Label precision      {more['label_precision']:.3f}")


def _inspect(args: argparse.Namespace) -> None:
    """show a grammar's size, rule entropy and top rewritings"""
    grammar = ReorderingGrammar.load(args.model)
    entropies = rule_entropy(grammar, categories=args.category)
    rewritings = top_rewritings(grammar, top=args.top, categories=args.category)
    if args.json:
        found = {
            "settings": dataclasses.asdict(grammar.settings),
            "training": dataclasses.asdict(grammar.summary),
            "rules": grammar_size(grammar),
            "entropy": [each._asdict() for each in entropies],
            "rewritings": [each._asdict() for each in rewritings],
        }
        print(json.dumps(found, indent=2, ensure_ascii=False))
        return
    print(f"{grammar_size(grammar):,} rules", end="\n\n")
    rows = [(name, child, " ".join(dict(symbols))) for name, child, symbols in rewritings]
    print(Table(["Category", "Child", "Mean entropy", "Deviation"], entropies).text(), end="\n\n")
    print(Table(["Nonterminal", "Child", "Top rewritings"], rows).text())
