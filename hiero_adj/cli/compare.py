"""Compare systems' translations, with significance tests and a report.

For outputs from anywhere; `run` writes the same report for its own. The first system is the
baseline. Give a system one file for each tuning run. A system with one file is taken as untuned,
unless --tuned names it: it then gets no verdict, since tuning again could reverse that.
"""

import argparse
from typing import Any

from hiero_adj.cli._options import add_encoding, positive
from hiero_adj.cli._paths import Folder, Input
from hiero_adj.cli._scoring import add_scoring, chosen_metrics, given_texts
from hiero_adj.report import build_report
from hiero_adj.report.outputs import read_test_set
from hiero_adj.support.errors import SettingsError, require_range


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--source", type=Input, required=True, help="what was translated")
    named: dict[str, Any] = {"action": "append", "nargs": "+", "metavar": ("NAME", "FILE")}
    parser.add_argument("--system", required=True, help="a name, then its outputs", **named)
    parser.add_argument(
        "--tuned",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="systems that were tuned or trained",
    )
    add_scoring(parser)
    parser.add_argument(
        "--documents",
        type=Input,
        help="each line's document, so that the tests resample them whole (default: a WMT file's)",
    )
    parser.add_argument("--ref-links", type=Input, help="links to the first reference")
    parser.add_argument("--links", default=[], help="a name, then each output's links", **named)
    for option, bound in {"--max-length": "most", "--min-length": "least"}.items():
        parser.add_argument(
            option,
            type=positive,
            action="append",
            default=[],
            help=f"also score the sentences of at {bound} N words",
        )
    parser.add_argument("--trials", type=positive, default=10_000, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    parser.add_argument(
        "-o", "--out", type=Folder, help="write report.html, .json, .tex and .txt here"
    )
    add_encoding(parser)


def run(args: argparse.Namespace) -> None:
    require_range("seed", args.seed, 0)
    outputs, metrics = _by_name("--system", args.system), chosen_metrics(args)
    if unknown := set(args.tuned) - set(outputs):
        raise SettingsError(f"--tuned names {min(unknown)}, which is not a --system")
    test = read_test_set(
        given_texts(args, [path for runs in outputs.values() for path in runs], metrics),
        args.source,
        args.ref,
        outputs,
        reference_links=args.ref_links,
        links=_by_name("--links", args.links),
        tuned=args.tuned,
        documents=args.documents,
        metrics=metrics,
        tokenize=args.tokenize,
        lowercase=args.lowercase,
        encoding=args.encoding,
    )
    report = build_report(
        [test],
        max_lengths=args.max_length,
        min_lengths=args.min_length,
        trials=args.trials,
        seed=args.seed,
    )
    if args.out:
        report.write(args.out)
    print(report.text())


def _by_name(option: str, given: list[list[str]]) -> dict[str, list[str]]:
    files = {name: paths for name, *paths in given}
    if len(files) < len(given) or not all(files.values()):
        raise SettingsError(f"each {option} needs a name of its own, then at least one file")
    return files
