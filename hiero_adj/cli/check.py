"""Report everything that is wrong with a corpus.

Faults would stop other commands, and give status 2 here. Notes would not.

  hiero-adj check --source train.en --target train.ja --align train.align --parse train.en.conllu
"""

import argparse
import dataclasses
import json

from hiero_adj.cli._corpus import add_corpus_options
from hiero_adj.cli._options import add_jobs, settings_from
from hiero_adj.cli._progress import show_progress
from hiero_adj.syntax.checking import check_dataset
from hiero_adj.syntax.dataset import Dataset


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus_options(parser, without=("skip", "head", "skip_faulty"), required=())
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    add_jobs(parser)


def run(args: argparse.Namespace) -> int:
    with show_progress(args.quiet) as progress:
        report = check_dataset(settings_from(args, Dataset), args.jobs, progress)
    if args.json:
        print(json.dumps(dataclasses.asdict(report), indent=2))
    else:
        for finding in report.findings:
            print(f"{finding.severity}: {finding.path}: {finding.kind} ({finding.count:,})")
            more = ", ..." if finding.count > len(finding.lines) else ""
            lines = finding.lines and f"line {', '.join(map(str, finding.lines))}{more}"
            for detail in filter(None, [lines, finding.example, finding.remedy]):
                print(f"    {detail}")
        faults, notes = len(report.faults), len(report.findings) - len(report.faults)
        print(f"{report.pairs:,} pairs; kinds of fault: {faults}; notes: {notes}")
    return 2 if report.faults else 0
