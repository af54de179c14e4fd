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
from functools import partial

from hiero_adj.cli._corpus import add_corpus_options, load_corpus
from hiero_adj.cli._options import (
    add_grammar_output,
    add_jobs,
    add_memory,
    add_settings,
    settings_from,
)
from hiero_adj.cli._paths import Input, Output
from hiero_adj.cli._progress import show_progress
from hiero_adj.cli._scheduler import add_scheduler, open_executor
from hiero_adj.extraction.settings import ExtractionSettings
from hiero_adj.support.errors import SettingsError


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus_options(parser)
    parser.add_argument("--policy", action="extend", nargs="+", help="default: hiero")
    parser.add_argument(
        "--clusters", type=Input, help="merge the labels by a table from `hiero-adj cluster`"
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
    add_grammar_output(parser)
    add_jobs(parser)
    add_memory(parser, "; with --scheduler, the output's folder")
    add_scheduler(parser)
    rules = parser.add_argument_group("rules (moses and phrase have other defaults for the limits)")
    add_settings(rules, ExtractionSettings)


def run(args: argparse.Namespace) -> None:
    # The library is imported only now, so that --help is quick.
    from hiero_adj.corpus import read_text, spilling
    from hiero_adj.extraction import Extractor, GrammarRequest
    from hiero_adj.extraction.clusters import load_clusters
    from hiero_adj.extraction.recipe import Recipe
    from hiero_adj.grammar.writing import output_format
    from hiero_adj.support.files import check_outputs

    # Whatever can fail at once does so before the corpus is read.
    settings = settings_from(args, ExtractionSettings)
    clusters = None if args.clusters is None else load_clusters(args.clusters)
    recipes = [Recipe(policy, settings, clusters) for policy in args.policy or ["hiero"]]
    outputs = _outputs(args.output, [str(recipe.policy) for recipe in recipes])
    request = partial(GrammarRequest, settings=settings, clusters=clusters, format=args.format)
    source, target = bool(args.parse or args.spans), bool(args.target_parse or args.target_spans)
    requests = []
    for recipe, output in zip(recipes, outputs, strict=True):
        recipe.require_marks(source=source, target=target)
        output_format(output, args.format)
        requests.append(request(output, policy=recipe.policy))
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
