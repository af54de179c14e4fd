"""Extract a scored grammar from a word-aligned corpus.

A policy says which source spans yield rules: hiero, adj, hiero-or-adj, hiero-and-adj, cmp, con,
adj-groups or moses; a formula such as 'hiero & no-crossing(complements)'; or FILE.py:NAME. All
the named ones but hiero and moses need --parse or --spans.
"""

import argparse
import logging

from hiero_adj.cli._corpus import add_corpus_options, load_corpus
from hiero_adj.cli._options import add_jobs
from hiero_adj.cli._progress import show_progress

_NUMBERS = {
    "max_phrase_length": "the length, and effective length, that policies admit (10)",
    "max_target_length": "the longest target span (no limit; moses: 10)",
    "max_source_symbols": "words and gaps on a rule's source side (5)",
    "max_target_symbols": "words and gaps on a rule's target side (10; moses: 50)",
    "max_gaps": "0, 1 or 2; with 0 the grammar is a phrase table (2)",
    "min_gap_length": "the fewest source tokens that a gap may replace (1; moses: 2)",
    "max_sentence_length": "skip pairs with a longer side (1000)",
    "max_sentence_rules": "stop at a sentence pair that gives more rules (5000000)",
}
_SWITCHES = {
    "loose": "let phrase pairs have unaligned words at their edges (no; moses: yes)",
    "touching_source_gaps": "allow two gaps side by side in the source (no)",
    "touching_target_gaps": "allow two gaps side by side in the target (yes)",
    "abstract_rules": "keep rules in which no link joins two words (no)",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus_options(parser)
    parser.add_argument("--policy", default="hiero", metavar="NAME", help="default: %(default)s")
    parser.add_argument(
        "--filter",
        action="extend",
        nargs="+",
        metavar="TEXT",
        help="write only the rules that can apply to these source texts; no value changes",
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="GRAMMAR",
        help="text if it ends in .txt (or .txt.gz, .txt.xz, .txt.zst) or is -, else packed",
    )
    parser.add_argument(
        "--format", metavar="NAME", help="packed, text or moses (default: by the output's name)"
    )
    add_jobs(parser)
    limits = parser.add_argument_group("limits (defaults in brackets)")
    for name, meaning in _NUMBERS.items():
        limits.add_argument(f"--{name.replace('_', '-')}", type=int, metavar="N", help=meaning)
    for name, meaning in _SWITCHES.items():
        limits.add_argument(
            f"--{name.replace('_', '-')}", action=argparse.BooleanOptionalAction, help=meaning
        )


def run(args: argparse.Namespace) -> None:
    from hiero_adj.corpus import read_text
    from hiero_adj.extraction import ExtractionSettings, extract_grammar, load_policy
    from hiero_adj.extraction.spans import no_marks_error
    from hiero_adj.grammar.writing import output_format

    # Whatever can fail at once does so before the corpus is read.
    given = {name: getattr(args, name) for name in (*_NUMBERS, *_SWITCHES)}
    settings = ExtractionSettings(**{name: v for name, v in given.items() if v is not None})
    policy = load_policy(args.policy)
    if policy.needs_marks and not (args.parse or args.spans):
        raise no_marks_error(f"the policy {policy}")
    output_format(args.output, args.format)
    texts = args.filter and [read_text(path, encoding=args.encoding) for path in args.filter]
    with show_progress(args.quiet) as progress:
        data = load_corpus(args, progress)
        summary = extract_grammar(
            data.corpus,
            args.output,
            policy=policy,
            spans=data.spans,
            settings=settings,
            filter=texts,
            format=args.format,
            jobs=args.jobs,
            progress=progress,
        )
    logging.getLogger(__name__).info("%s", summary)
