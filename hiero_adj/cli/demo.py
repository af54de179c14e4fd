"""Run a small ablation on a generated sample: extract, tune, translate and report.

The sample comes from a small model-written grammar. It shows the workflow, not quality.
"""

import argparse
import shlex
from pathlib import Path

from hiero_adj.cli import run as run_command
from hiero_adj.cli._options import add_jobs
from hiero_adj.cli._paths import Folder, check_paths
from hiero_adj.corpus import sample
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import atomic_output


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


def write_demo(folder: Path) -> Path:
    """Write the sample and a config for it, and return the config. Edited files are kept."""
    config = folder / "demo.yaml"
    if not config.exists():
        if taken := [path for part in sample.SIZES for path in folder.glob(f"{part}.*")]:
            raise InputError(
                "this is not from the demo, whose sample has such names",
                path=min(taken),
                remedy="Choose another folder for --out.",
            )
        with atomic_output(config) as output:
            output.write(Path(__file__).with_name("demo.yaml").read_bytes())
    sample.write_sample(folder)
    return config
