"""Measure how synchronous the adjuncts and trees of a corpus are.

Each measure prints tables with bootstrap intervals, also by sentence length. --json prints the
same as JSON, and --html writes a page with plots and example sentences.
"""

import argparse
import json
from collections.abc import Sequence
from itertools import product
from typing import Any

from hiero_adj import analysis
from hiero_adj.analysis.sides import SIDES
from hiero_adj.cli._corpus import LINKS, add_flags, add_reading_options
from hiero_adj.cli._options import add_settings, positive, settings_from
from hiero_adj.cli._paths import Input, Output, prefix_of
from hiero_adj.cli._progress import show_progress
from hiero_adj.corpus import Faults
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import write_lines
from hiero_adj.support.progress import Progress

_MEASURES = {
    "pairing": "Pair the adjuncts of two sides through the links (Arnoult and Sima'an 2014).",
    "synchrony": "Compare adjuncts with the links, the other side and gold spans (Arnoult 2021).",
    "divergence": "Count the edges that two trees share (Georgi, Xia and Lewis 2012).",
}
# The options of a side: for each argument of `read_side`, the end of its flag and its help.
_PARTS = {
    "parse": ("-parse", "trees of the {}"),
    "text": ("", "tokenised text (default: the words of the trees)"),
    "spans": ("-spans", "marked spans, in place of a scheme's"),
    "scheme": ("-scheme", "adjunct scheme, built-in or a YAML file (default: detected)"),
    "gold": ("-gold", "gold spans to compare the {} marks with"),
}
_LINK_OPTIONS = (*LINKS, "skip", "head")
_ALTERED = (".source.conllu", ".target.conllu", ".align")


def configure(parser: argparse.ArgumentParser) -> None:
    measures = parser.add_subparsers(dest="measure", metavar="MEASURE", required=True)
    add = _add_measure(measures, "pairing", ["parse", "text", "spans", "scheme"]).add_argument
    add(
        "--drop-function-links",
        nargs="?",
        const="both",
        choices=["both", "either"],
        help="drop links with a function word at both ends (the default), or at either",
    )
    add = _add_measure(measures, "synchrony", list(_PARTS)).add_argument
    add("--gold-pairs", type=Input, help="spans that translate each other, such as 1-2=3-5")
    add("--scores", type=Output, help="write a score for each pair, to select training data by")
    add = _add_measure(measures, "divergence", ["parse", "text"]).add_argument
    add(
        "--tags",
        choices=["coarse", "fine"],
        default="coarse",
        help="the parts of speech of the patterns: CoNLL's column 4 (the default) or 5",
    )
    add(
        "--altered",
        type=prefix_of(*_ALTERED),
        metavar="PREFIX",
        help="write the altered pairs to PREFIX.source.conllu, .target.conllu and .align",
    )


def _add_measure(measures: Any, name: str, parts: list[str]) -> Any:
    """The options that all measures have. It returns a group for this one's own."""
    parser = measures.add_parser(name, help=_MEASURES[name], description=_MEASURES[name])
    group = parser.add_argument_group("corpus (files may be compressed, or pipes)")
    for side, part in product(SIDES, parts):
        (ending, help), kind = _PARTS[part], None if part == "scheme" else Input
        required = (name, part) == ("divergence", "parse")
        group.add_argument(
            f"--{side}{ending}", type=kind, required=required, help=help.format(side)
        )
    add_flags(group, _LINK_OPTIONS, required=["align"] * (name != "synchrony"))
    group.add_argument("--sure-only", action="store_true", help="leave out possible links")
    add_reading_options(parser)
    own, group = parser.add_argument_group(name), parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print JSON in place of tables")
    group.add_argument("--html", type=Output, help="also write a page with plots and examples")
    help = "upper ends of the classes of source length (default: 15,30,50,80)"
    group.add_argument("--lengths", type=_lengths, metavar="LIST", help=help)
    add_settings(group, analysis.AnalysisSettings, without=["lengths"])
    return own


def _lengths(text: str) -> list[int]:
    return [positive(each) for each in text.split(",")]


def run(args: argparse.Namespace) -> None:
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


def _analyse(args: argparse.Namespace, progress: Progress) -> analysis.Analysis:
    given = {name: value for name, value in vars(args).items() if value is not None}
    files = [
        {part: given.get(side + ending.replace("-", "_")) for part, (ending, _) in _PARTS.items()}
        for side in SIDES
    ]
    more = [*files[1].values(), *map(given.get, ["gold_pairs", "scores", "skip", "head"])]
    if args.align is None and (any(more) or not args.source_gold):
        raise SettingsError(
            "--align is required", remedy="Only --source-gold can be compared without links."
        )
    faults = Faults() if args.skip_faulty else None
    settings = settings_from(args, analysis.AnalysisSettings)
    reading: dict[str, Any] = {"encoding": args.encoding, "faults": faults}
    how: dict[str, Any] = {"settings": settings, "progress": progress}
    source, target = (
        analysis.read_side(**own, **reading, mark=args.measure != "divergence", progress=progress)
        for own in files
    )
    if args.align is None:
        return analysis.compare_with_gold(source, faults=faults, **how)
    if "gold_pairs" in given:
        how["gold_pairs"] = analysis.read_gold_pairs(args.gold_pairs, **reading)
    reading |= {name: given[name] for name in (*_LINK_OPTIONS, "sure_only") if name in given}
    corpus = analysis.align_sides(source, target, **reading, progress=progress)
    if args.measure == "pairing":
        return analysis.measure_pairing(corpus, drop_function_links=args.drop_function_links, **how)
    if args.measure == "synchrony":
        return analysis.measure_synchrony(corpus, **how)
    result = analysis.measure_divergence(corpus, tags=args.tags, **how)
    if args.altered:
        altered: Sequence[Any] = analysis.alter_trees(corpus, progress=progress)
        for part, ending in zip(altered, _ALTERED, strict=True):
            write_lines(part.lines(), args.altered + ending)
    return result
