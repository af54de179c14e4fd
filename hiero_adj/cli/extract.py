"""Extract scored grammars from a word-aligned corpus.

A policy says which source spans yield rules: hiero, adj, hiero-or-adj, hiero-and-adj, cmp, con,
adj-groups, moses or phrase; a formula such as 'hiero & no-crossing(complements)'; or FILE.py:NAME.
All the named ones but hiero, moses and phrase need --parse or --spans.

For several grammars from one pass over the corpus, repeat --policy, and either repeat -o or put
{policy} in it.
"""

import argparse
import logging
import os
import re

from hiero_adj.cli._corpus import add_corpus_options, load_corpus
from hiero_adj.cli._options import add_jobs, add_memory, settings_from
from hiero_adj.cli._paths import Input, Output
from hiero_adj.cli._progress import show_progress
from hiero_adj.cli._scheduler import add_scheduler, open_executor
from hiero_adj.support.errors import SettingsError

_NUMBERS = {
    "max_phrase_length": "the length, and effective length, that policies admit (10; phrase: 7)",
    "max_target_length": "the longest target span (no limit; moses, phrase: as the source)",
    "max_source_symbols": "words and gaps on a rule's source side (5; phrase: 50)",
    "max_target_symbols": "words and gaps on a rule's target side (10; moses, phrase: 50)",
    "max_gaps": "0, 1 or 2; with 0 the grammar is a phrase table (2; phrase: 0)",
    "min_gap_length": "the fewest source tokens that a gap may replace (1; moses: 2)",
    "max_sentence_length": "skip pairs with a longer side (1000)",
    "max_sentence_rules": "stop at a sentence pair that gives more rules (5000000)",
}
_SWITCHES = {
    "loose": "let phrase pairs have unaligned words at their edges (no; moses, phrase: yes)",
    "touching_source_gaps": "allow two gaps side by side in the source (no)",
    "touching_target_gaps": "allow two gaps side by side in the target (yes)",
    "abstract_rules": "keep rules in which no link joins two words (no)",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus_options(parser)
    parser.add_argument(
        "--policy", action="extend", nargs="+", metavar="NAME", help="default: hiero"
    )
    parser.add_argument(
        "--labels",
        metavar="NAME",
        help="none (the default), adjunct, adjunct-sized, adjunct-directed, source, target or "
        "bilingual",
    )
    parser.add_argument(
        "--clusters",
        type=Input,
        metavar="FILE",
        help="merge the labels by a table from `hiero-adj cluster`",
    )
    parser.add_argument(
        "--factor",
        action="store_true",
        help="also extract from phrases with an adjunct group removed",
    )
    parser.add_argument(
        "--adjunction",
        action="store_true",
        help="add rules without words that attach an adjunct to a phrase; needs --labels",
    )
    parser.add_argument(
        "--adjunct-features", action="store_true", help="add the features LongRange and Crossing"
    )
    parser.add_argument(
        "--whole-counts",
        action="store_true",
        help="count a rule 1 wherever its words occur, not a share of its phrase pair's count",
    )
    parser.add_argument(
        "--singleton-threshold",
        type=float,
        metavar="P",
        help="drop rules counted at most once whose probability given the source side is below P",
    )
    parser.add_argument(
        "--min-count",
        type=int,
        metavar="N",
        help="drop rules with a lower count, except phrases of one or two source words",
    )
    parser.add_argument(
        "--filter",
        type=Input,
        action="extend",
        nargs="+",
        metavar="TEXT",
        help="write only the rules that can apply to these source texts; no value changes",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Output,
        action="append",
        required=True,
        metavar="GRAMMAR",
        help="text if it ends in .txt (or .txt.gz, .txt.xz, .txt.zst) or is -, else packed",
    )
    parser.add_argument(
        "--format",
        metavar="NAME",
        help="such as packed, text, moses or moses-phrases (default: by the output's name)",
    )
    add_jobs(parser)
    add_memory(parser, "; with --scheduler, the output's folder")
    add_scheduler(parser)
    limits = parser.add_argument_group("limits (defaults in brackets)")
    for name, meaning in _NUMBERS.items():
        limits.add_argument(f"--{name.replace('_', '-')}", type=int, metavar="N", help=meaning)
    for name, meaning in _SWITCHES.items():
        limits.add_argument(
            f"--{name.replace('_', '-')}", action=argparse.BooleanOptionalAction, help=meaning
        )


def run(args: argparse.Namespace) -> None:
    from hiero_adj.corpus import read_text, spilling
    from hiero_adj.extraction import ExtractionSettings, Extractor, GrammarRequest, load_clusters
    from hiero_adj.extraction.recipe import Recipe
    from hiero_adj.grammar.writing import output_format
    from hiero_adj.support.files import check_outputs

    # Whatever can fail at once does so before the corpus is read.
    settings = settings_from(args, ExtractionSettings)
    clusters = None if args.clusters is None else load_clusters(args.clusters)
    recipes = [Recipe(policy, settings, clusters) for policy in args.policy or ["hiero"]]
    outputs = _outputs(args.output, [str(recipe.policy) for recipe in recipes])
    for recipe, output in zip(recipes, outputs, strict=True):
        recipe.require_marks(
            source=bool(args.parse or args.spans),
            target=bool(args.target_parse or args.target_spans),
        )
        output_format(output, args.format)
    check_outputs(outputs)
    texts = args.filter and [read_text(path, encoding=args.encoding) for path in args.filter]
    with open_executor(args) as executor, show_progress(args.quiet) as progress:
        with spilling(args.memory, args.spill_folder):
            data = load_corpus(args, progress)
        extractor = Extractor(
            data.corpus,
            spans=data.spans,
            target_spans=data.target_spans,
            filter=texts,
            jobs=args.jobs,
            memory=args.memory,
            spill_folder=args.spill_folder,
            executor=executor,
        )
        requests = [
            GrammarRequest(
                output,
                policy=recipe.policy,
                settings=settings,
                clusters=clusters,
                format=args.format,
            )
            for recipe, output in zip(recipes, outputs, strict=True)
        ]
        for summary in extractor.extract_all(requests, progress=progress):
            logging.getLogger(__name__).info("%s", summary)


def _outputs(given: list[str], policies: list[str]) -> list[str]:
    patterns = given * len(policies) if len(given) == 1 else given
    outputs = [
        pattern.replace("{policy}", _file_name(policy))
        for pattern, policy in zip(patterns, policies, strict=False)
    ]
    if not len(patterns) == len(policies) == len(set(map(os.path.abspath, outputs))):
        raise SettingsError(
            "each policy needs one output of its own",
            remedy="Give as many -o as policies, or one such as -o '{policy}.grammar'.",
        )
    return outputs


def _file_name(policy: str) -> str:
    spelt = policy.replace("|", "or").replace("&", "and")
    return re.sub(r"\W+", "-", spelt).strip("-")
