"""Run a small ablation on a generated sample: extract, tune, translate and report.

The sample comes from a small model-written grammar. It shows the workflow, not quality.
"""

import argparse
import shlex
from pathlib import Path

from hiero_adj.cli import run as run_command
from hiero_adj.cli._options import add_jobs
from hiero_adj.cli._paths import Folder, check_paths
from hiero_adj.experiment.sample import write_demo


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--out", type=Folder, default="demo", help="default: %(default)s")
    add_jobs(parser)


def run(args: argparse.Namespace) -> None:

    config = write_demo(Path(args.out))
    print(f"A generated sample is in {args.out}. It shows the workflow, not quality.")
    words = [str(config), "--out", str(config.with_name("run"))]
    print(f"\n$ hiero-adj run {shlex.join(words)}", flush=True)
    parser = argparse.ArgumentParser()
    run_command.configure(parser)
    run_args = parser.parse_args(words, argparse.Namespace(jobs=args.jobs, quiet=args.quiet))
    check_paths(run_args)
    run_command.run(run_args)
