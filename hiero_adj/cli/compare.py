"""Compare systems' translations, with significance tests and a report.

For outputs from anywhere; `run` writes the same report for its own. The first system is the
baseline. Give a system one file for each tuning run. A system with one file is taken as untuned,
unless --tuned names it: it then gets no verdict, since tuning again could reverse that.
"""

import argparse
from typing import Any

from hiero_adj.cli._options import add_encoding, add_settings, positive, settings_from
from hiero_adj.cli._paths import Folder
from hiero_adj.cli._scoring import add_scoring, chosen_metrics, given_texts
from hiero_adj.report.outputs import Outputs


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_settings(parser, Outputs, only=["source"], required=["source"])
    named: dict[str, Any] = {"action": "append", "nargs": "+", "metavar": ("NAME", "FILE")}
    add("--system", required=True, help="a name, then its outputs", **named)
    add("--tuned", nargs="+", action="extend", metavar="NAME", help="systems that were tuned")
    add_scoring(parser)
    add_settings(parser, Outputs, only=["documents", "ref_links", "trials", "seed"])
    add("--links", help="a name, then each output's links", **named)
    for option, bound in {"--max-length": "most", "--min-length": "least"}.items():
        help = f"also score the sentences of at {bound} N words"
        add(option, type=positive, action="append", help=help)
    add("-o", "--out", type=Folder, help="write report.html, .json, .tex and .txt here")
    add_encoding(parser)


def run(args: argparse.Namespace) -> None:
    outputs, metrics = settings_from(args, Outputs), chosen_metrics(args)
    report = outputs.report(given_texts(args, outputs.paths, metrics), metrics)
    if args.out:
        report.write(args.out)
    print(report.text())
