"""Measure how synchronous the adjuncts and trees of a corpus are.

Each measure prints tables with bootstrap intervals, also by sentence length. --json prints the
same as JSON, and --html writes a page with plots and example sentences.
"""

import argparse
import json

from hiero_adj import analysis
from hiero_adj.analysis import Analysis, AnalysisSettings
from hiero_adj.cli._corpus import LINKS, add_flags, add_reading_options, fault_log
from hiero_adj.cli._options import add_quiet, add_settings, positive, settings_from
from hiero_adj.cli._paths import Input, Output, prefix_of
from hiero_adj.cli._progress import show_progress
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import write_lines
from hiero_adj.support.progress import Progress

_SIDES = ("source", "target")
_FILES = ("", "_parse", "_spans", "_gold")
_MEASURES = {
    "pairing": "Pair the adjuncts of two sides through the links (Arnoult and Sima'an 2014).",
    "synchrony": "Compare adjuncts with the links, the other side and gold spans (Arnoult 2021).",
    "divergence": "Count the edges that two trees share (Georgi, Xia and Lewis 2012).",
}


def configure(parser: argparse.ArgumentParser) -> None:
    measures = parser.add_subparsers(dest="measure", metavar="MEASURE", required=True)
    own = {}
    for name, summary in _MEASURES.items():
        measure = measures.add_parser(name, help=summary, description=summary)
        _add_input(measure, name)
        own[name] = measure.add_argument_group(name)
        _add_output(measure)
    own["pairing"].add_argument(
        "--drop-function-links",
        nargs="?",
        const="both",
        choices=["both", "either"],
        help="drop links with a function word at both ends (the default), or at either",
    )
    for side in _SIDES:
        own["synchrony"].add_argument(
            f"--{side}-gold", type=Input, help=f"gold spans to compare the {side} marks with"
        )
    own["synchrony"].add_argument(
        "--gold-pairs",
        type=Input,
        help="spans that translate each other, such as 1-2=3-5 (default: found by pairing)",
    )
    own["synchrony"].add_argument(
        "--scores", type=Output, help="write a score for each pair, to select training data by"
    )
    own["divergence"].add_argument(
        "--tags",
        choices=["coarse", "fine"],
        default="coarse",
        help="the parts of speech of the patterns: CoNLL's column 4 (the default) or 5",
    )
    own["divergence"].add_argument(
        "--altered",
        type=prefix_of(".source.conllu", ".target.conllu", ".align"),
        metavar="PREFIX",
        help="write the altered pairs to PREFIX.source.conllu, .target.conllu and .align",
    )


def _add_input(parser: argparse.ArgumentParser, measure: str) -> None:
    group = parser.add_argument_group("corpus (files may be compressed, or pipes)")
    for side in _SIDES:
        group.add_argument(
            f"--{side}-parse",
            type=Input,
            required=measure == "divergence",
            help=f"trees of the {side}",
        )
        if measure != "divergence":
            group.add_argument(
                f"--{side}-spans", type=Input, help="marked spans, in place of a scheme's"
            )
            group.add_argument(
                f"--{side}-scheme",
                help="adjunct scheme, built-in or a YAML file (default: detected)",
            )
        group.add_argument(
            f"--{side}", type=Input, help="tokenised text (default: the words of the trees)"
        )
    add_flags(group, (*LINKS, "skip", "head"), required=["align"] * (measure != "synchrony"))
    group.add_argument("--sure-only", action="store_true", help="leave out possible links")
    add_reading_options(parser)


def _add_output(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON in place of tables")
    group.add_argument("--html", type=Output, help="also write a page with plots and examples")
    group.add_argument(
        "--lengths",
        type=_lengths,
        metavar="LIST",
        help="upper ends of the classes of source length (default: 15,30,50,80)",
    )
    add_settings(group, AnalysisSettings, without=["lengths"])
    add_quiet(parser)


def _lengths(text: str) -> list[int]:
    return [positive(each) for each in text.split(",")]


def run(args: argparse.Namespace) -> None:

    names = [*(side + kind for side in _SIDES for kind in _FILES), "align", "gold_pairs"]
    names += ["skip", "head"]
    given = [name for name in names if vars(args).get(name) is not None]
    if args.align is None and (
        "source_gold" not in given or args.scores or any(not n.startswith("source") for n in given)
    ):
        raise SettingsError(
            "--align is required", remedy="Only --source-gold can be compared without links."
        )
    with show_progress(args.quiet) as progress:
        result = _analyse(args, progress)
    if args.json:
        print(json.dumps(result.to_dict(), indent=2, ensure_ascii=False))
    else:
        print(result.text(examples=bool(args.examples)))
    if args.html:
        write_lines([result.html().removesuffix("\n")], args.html)
    if result.scores is not None and args.scores:
        write_lines(result.scores.lines(), args.scores)


def _analyse(args: argparse.Namespace, progress: Progress) -> Analysis:

    options = {name: value for name, value in vars(args).items() if value is not None}
    settings = settings_from(args, AnalysisSettings)
    faults = fault_log(args)
    source, target = (
        analysis.read_side(
            text=options.get(side),
            parse=options.get(f"{side}_parse"),
            spans=options.get(f"{side}_spans"),
            gold=options.get(f"{side}_gold"),
            scheme=options.get(f"{side}_scheme"),
            mark=args.measure != "divergence",
            encoding=args.encoding,
            faults=faults,
            progress=progress,
        )
        for side in _SIDES
    )
    if args.align is None:
        return analysis.compare_with_gold(
            source, faults=faults, settings=settings, progress=progress
        )
    pairs = None
    if "gold_pairs" in options:
        pairs = analysis.read_gold_pairs(args.gold_pairs, encoding=args.encoding, faults=faults)
    corpus = analysis.align_sides(
        source,
        target,
        args.align,
        sure_only=args.sure_only,
        reverse_links=args.reverse_links,
        links_from_one=args.links_from_one,
        skip=args.skip or 0,
        head=args.head,
        encoding=args.encoding,
        faults=faults,
        progress=progress,
    )
    if args.measure == "pairing":
        drop = args.drop_function_links
        return analysis.measure_pairing(
            corpus, drop_function_links=drop, settings=settings, progress=progress
        )
    if args.measure == "synchrony":
        return analysis.measure_synchrony(
            corpus, gold_pairs=pairs, settings=settings, progress=progress
        )
    result = analysis.measure_divergence(
        corpus, tags=args.tags, settings=settings, progress=progress
    )
    if args.altered:
        altered = analysis.alter_trees(corpus, progress=progress)
        write_lines(altered.source.lines(), f"{args.altered}.source.conllu")
        write_lines(altered.target.lines(), f"{args.altered}.target.conllu")
        write_lines(altered.links.lines(), f"{args.altered}.align")
    return result
