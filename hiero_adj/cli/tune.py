"""Tune the decoder's weights for BLEU, chrF or accuracy.

  hiero-adj tune --grammar G --lm MODEL --source tune.en --ref tune.ja -o weights
  hiero-adj tune --from runs/study --system adj --source new.en --ref new.ja -o weights

With --runs, each run's weights go to WEIGHTS.1, WEIGHTS.2 and so on, and WEIGHTS gets those that
scored best on the tuning set.
"""

import argparse
import json
import os
from operator import attrgetter

from hiero_adj.cli._options import add_output, add_settings, positive, settings_from
from hiero_adj.cli._paths import Input, Output, Start
from hiero_adj.cli._progress import show_progress
from hiero_adj.cli._system import add_system_options, given_system, input_lines
from hiero_adj.corpus.in_step import require_same_lines, require_same_order, without_suites
from hiero_adj.decoding.weights import write_weights
from hiero_adj.evaluation.reading import read_texts
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import check_outputs, display_name, write_lines
from hiero_adj.system.record import own_weights, start_weights, starts_flat, tuning_settings
from hiero_adj.tuning import TuningSettings, tune_runs


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_system_options(parser)
    add("--source", type=Input, required=True, metavar="TEXT", help="the tuning set, tokenised")
    add("--ref", type=Input, required=True, action="append", help="repeat for more references")
    add(
        "--weights",
        type=_start,
        metavar="FILE",
        help="where to start, or flat (default: those of --from; else flat, or with MIRA or "
        "--fixed the built-in ones)",
    )
    add_output(parser, "WEIGHTS")
    add("--history", type=Output, help="write each iteration's BLEU and weights, as JSON")

    group = parser.add_argument_group("tuning")
    add = group.add_argument
    add("--runs", type=positive, default=1, help="each with the next seed (default: 1)")
    add_settings(group, TuningSettings)


def _start(text: str) -> str:
    return text if _means_flat(text) else Start(text)


def _means_flat(weights: str | None) -> bool:
    return weights == "flat" and not os.path.isfile(weights)


def run(args: argparse.Namespace) -> None:
    if args.runs > 1 and args.output == "-":
        raise SettingsError("--runs writes several files", remedy="Name them with -o WEIGHTS.")
    each_run = [f"{args.output}.{run + 1}" for run in range(args.runs) if args.runs > 1]
    check_outputs(filter(None, [args.output, *each_run, args.history]))
    settings, flat = settings_from(args, TuningSettings), _means_flat(args.weights)
    system = given_system(args, None if flat else args.weights)
    read = read_texts(args.ref, encoding=args.encoding)
    sources = without_suites(list(input_lines(args, system, args.source)), read.in_suite)
    marked, references = any(line.spans for line in sources), read.references
    texts = [line.text for line in sources]
    require_same_lines(
        (display_name(args.source), texts), (display_name(args.ref[0]), references[0])
    )
    require_same_order(args.source, args.ref[0], encoding=args.encoding)
    with show_progress(args.quiet) as progress:
        decoder = system.decoder(progress)
        if flat or (system.weights is None and starts_flat(settings)):
            start = start_weights(own_weights(decoder.features), flat=True)
            decoder = decoder.replace(weights=start)
        results = tune_runs(
            decoder,
            sources,
            references,
            runs=args.runs,
            settings=tuning_settings(system, settings, marked=marked),
            mbr=system.mbr,
            jobs=args.jobs,
            progress=progress,
            detokenise=system.text.target.detokenise if system.text else str,
        )
    ends = [result.history[result.best_iteration] for result in results]
    write_weights(max(ends, key=attrgetter(settings.objective)).weights, args.output)
    for path, result in zip(each_run, results, strict=False):
        write_weights(result.weights, path)
    if args.history:
        write_lines([json.dumps([result.to_dict() for result in results], indent=1)], args.history)
