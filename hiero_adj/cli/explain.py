"""Show what policies make of a sentence pair, or how a sentence is translated.

  hiero-adj explain pair --source F --target E --align A --parse P --line 7 -o pair.svg
  hiero-adj explain translation --from runs/study --system adj "a tokenised sentence"
  hiero-adj explain translation --grammar G --lm MODEL "a tokenised sentence" -o rules.svg

Both print a table; -o also writes a picture (.svg) or a page (.html).
"""

from __future__ import annotations

import argparse

from hiero_adj.cli._corpus import TARGET_MARKS, add_corpus_options, load_corpus
from hiero_adj.cli._options import positive
from hiero_adj.cli._paths import Input, Output
from hiero_adj.cli._progress import show_progress
from hiero_adj.cli._system import add_system_options, given_system, input_lines
from hiero_adj.corpus import Text
from hiero_adj.extraction import ExtractionSettings
from hiero_adj.report import Explanation, explain_pair, explain_translation
from hiero_adj.report.explanation import picture_format
from hiero_adj.support.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(required=True, metavar="{pair,translation}")
    pair = kinds.add_parser("pair", help="links, adjuncts and phrase pairs")
    pair.set_defaults(explain=_pair)
    add_corpus_options(pair, without=(*TARGET_MARKS, "skip", "head"))
    pair.add_argument("--line", type=positive, default=1, help="which pair, from 1 (default: 1)")
    pair.add_argument(
        "--policy", nargs="+", action="extend", help="default: hiero, and adj if there are marks"
    )
    pair.add_argument("--contested", action="store_true", help="hide pairs that all policies admit")

    rules = kinds.add_parser("translation", help="a derivation's rules")
    rules.set_defaults(explain=_translation)
    rules.add_argument("sentence", type=_sentence, help="tokenised, in quotes")
    add_system_options(rules)
    rules.add_argument("--weights", type=Input)

    for kind in (pair, rules):
        kind.add_argument("--max-phrase-length", type=positive, default=10)
        kind.add_argument("-o", "--output", type=Output, help="ending in .svg or .html")


def _sentence(text: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise argparse.ArgumentTypeError("the sentence is not valid UTF-8") from None
    return text


def run(args: argparse.Namespace) -> None:
    if args.output:
        picture_format(args.output)
    explanation = args.explain(args)
    if args.output:
        explanation.write(args.output)
    print(explanation.text())


def _pair(args: argparse.Namespace) -> Explanation:
    with show_progress(args.quiet) as progress:
        data = load_corpus(args, progress)
    if args.line > len(data.corpus):
        raise InputError(
            f"there is no line {args.line:,}: the corpus has {len(data.corpus):,}",
            path=args.source or args.bitext,
            remedy="Choose another --line.",
        )
    return explain_pair(
        data.corpus,
        args.line - 1,
        policies=args.policy or (["hiero"] if data.spans is None else ["hiero", "adj"]),
        spans=data.spans,
        settings=ExtractionSettings(max_phrase_length=args.max_phrase_length),
        contested=args.contested,
    )


def _translation(args: argparse.Namespace) -> Explanation:
    system = given_system(args, args.weights)
    (line,) = input_lines(args, system, Text.from_sentences([args.sentence]))
    with show_progress(args.quiet) as progress:
        (found,) = system.decoder(progress).nbest_all([line], 1, derivations=True, mbr=system.mbr)
    return explain_translation(line.text, found[0], max_phrase_length=args.max_phrase_length)
