"""Run the experiment that a YAML file describes, from the corpus to the report.

  hiero-adj run study.yaml --out runs/study --set train.head=20000
  hiero-adj run CONFIG --out DIR --set train.head=20000 --dry-run

Stages are cached by the content of their inputs and settings: run the command again to resume,
or after a change, and only what is missing is computed.
"""

import argparse
import gc
import logging
import os

from hiero_adj.cli._corpus import add_reading_options
from hiero_adj.cli._options import add_jobs, size
from hiero_adj.cli._paths import Folder, Input
from hiero_adj.cli._progress import show_progress
from hiero_adj.cli._scheduler import add_scheduler, open_executor
from hiero_adj.support.errors import SettingsError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("config", type=Input, metavar="CONFIG", help="a YAML file; `hiero-adj demo` writes one")
    add("-o", "--out", type=Folder, required=True, help="the run folder")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a key, such as defaults.tuning.runs=3; may be repeated",
    )
    add("--systems", action="extend", nargs="+", help="run and report only these")
    add("--cache", type=Folder, help="where to keep the stages (default: stages/ in the folder)")
    add(
        "--dry-run",
        action="store_true",
        help="check the config, and list the stages as cached or to run. None is built, but any "
        "Python file that the config names is run",
    )
    add(
        "--memory",
        type=size,
        help="for the stages that run at one time, such as 4G (default: half the machine's)",
    )
    add_reading_options(parser)
    add_jobs(parser)
    add_scheduler(parser)


def run(args: argparse.Namespace) -> None:
    # A cached run is mostly imports, and looking for cycles among them takes a fifth of its time.
    gc.disable()
    from hiero_adj.experiment import Experiment, load_config
    from hiero_adj.support.files.yaml_layers import parse_override

    gc.freeze()
    gc.enable()
    overrides = {key: value for key in ("encoding", "skip_faulty") if (value := getattr(args, key))}
    for key, value in map(parse_override, args.set):
        if overrides.setdefault(key, value) != value:
            raise SettingsError(f"--set gives {key} a second value", remedy="Give it once.")
    config = load_config(args.config, overrides)
    experiment = Experiment(config, args.out, systems=args.systems, cache=args.cache)
    if args.dry_run:
        for step in experiment.steps():
            print(f"{'cached' if step.cached else 'to run'}  {step.title}")
        return
    with open_executor(args) as executor, show_progress(args.quiet) as progress:
        report = experiment.run(
            jobs=args.jobs, memory=args.memory, executor=executor, progress=progress
        )
    print(report.text())
    logging.getLogger(__name__).info("The report is %s", os.path.join(args.out, "report.html"))
