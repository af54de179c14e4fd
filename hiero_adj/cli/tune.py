"""Tune the decoder's weights for BLEU or accuracy.

  hiero-adj tune --grammar G --lm MODEL --source tune.en --ref tune.ja -o weights

With --runs, each run's weights go to WEIGHTS.1, WEIGHTS.2 and so on, and WEIGHTS gets those that
scored best on the tuning set.
"""

import argparse
import json
import os
from operator import attrgetter

from hiero_adj.cli._options import add_encoding, add_jobs, positive, size
from hiero_adj.cli._paths import Input, Output, Start
from hiero_adj.cli._progress import show_progress
from hiero_adj.cli._search import (
    add_guidance_options,
    add_model_options,
    add_search_options,
    input_lines,
    load_decoder,
)
from hiero_adj.support.errors import SettingsError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_model_options(parser)
    add("--source", type=Input, required=True, metavar="TEXT", help="the tuning set, tokenised")
    add(
        "--ref",
        type=Input,
        required=True,
        action="append",
        metavar="TEXT",
        help="repeat for more references",
    )
    add(
        "--weights",
        type=_start,
        metavar="FILE",
        help="where to start; flat is a neutral start (default: built-in weights)",
    )
    add(
        "-o",
        "--output",
        type=Output,
        default="-",
        metavar="WEIGHTS",
        help="default: standard output",
    )
    add(
        "--history",
        type=Output,
        metavar="FILE",
        help="write each iteration's BLEU and weights, as JSON",
    )
    add_encoding(parser)
    add_jobs(parser)

    add = parser.add_argument_group("tuning").add_argument
    add(
        "--runs", type=positive, default=1, metavar="N", help="each with the next seed (default: 1)"
    )
    add(
        "--seed",
        type=int,
        metavar="N",
        help="of the first run; any but 0 resamples the tuning set (default: 0)",
    )
    add(
        "--optimiser",
        choices=("risk", "mira"),
        help="minimum risk or batch MIRA (default: risk; mira with --epochs or --step)",
    )
    add(
        "--objective",
        choices=("bleu", "accuracy"),
        help="accuracy counts exact lines (default: bleu)",
    )
    add(
        "--regularisation",
        type=float,
        metavar="X",
        help="multiplies minimum risk's penalty on large weights (default: 1)",
    )
    add("--iterations", type=int, metavar="N", help="at most (default: 20)")
    add("--patience", type=int, metavar="N", help="iterations without a gain (default: 5)")
    add("--tolerance", type=float, metavar="BLEU", help="what is not yet a gain (default: 0.05)")
    add("--nbest", type=int, metavar="K", help="texts for a sentence and iteration (default: 100)")
    add("--epochs", type=int, metavar="N", help="MIRA's passes over the pool (default: 30)")
    add("--step", type=float, metavar="C", help="MIRA's largest step (default: 0.01)")
    add("--fixed", nargs="+", metavar="FEATURE", help="features that keep their start weights")
    add("--parse-memory", type=size, metavar="SIZE", help="for reusing parses (default: 1G)")
    add_search_options(parser)
    add_guidance_options(parser)


def _start(text: str) -> str:
    return text if _means_flat(text) else Start(text)


def _means_flat(weights: str | None) -> bool:
    return weights == "flat" and not os.path.isfile(weights)


def run(args: argparse.Namespace) -> None:
    from dataclasses import fields

    from hiero_adj.corpus.in_step import require_same_lines, require_same_order
    from hiero_adj.decoding import FLAT_WEIGHTS, read_weights, write_weights
    from hiero_adj.evaluation.reading import read_texts
    from hiero_adj.support.files import check_outputs, display_name, write_lines
    from hiero_adj.tuning import TuningSettings, tune_runs

    if args.runs > 1 and args.output == "-":
        raise SettingsError("--runs writes several files", remedy="Name them with -o WEIGHTS.")
    each_run = [f"{args.output}.{run + 1}" for run in range(args.runs) if args.runs > 1]
    check_outputs(filter(None, [args.output, *each_run, args.history]))
    given = {field.name: getattr(args, field.name) for field in fields(TuningSettings)}
    settings = TuningSettings(**{name: value for name, value in given.items() if value is not None})
    if _means_flat(args.weights):
        start: dict[str, float] | None = dict(FLAT_WEIGHTS)
    else:
        start = read_weights(args.weights) if args.weights else None
    sources = list(input_lines(args, args.source))
    references = read_texts(args.ref, encoding=args.encoding).references
    texts = [line if isinstance(line, str) else line.text for line in sources]
    require_same_lines(
        (display_name(args.source), texts), (display_name(args.ref[0]), references[0])
    )
    require_same_order(args.source, args.ref[0], encoding=args.encoding)
    with show_progress(args.quiet) as progress:
        results = tune_runs(
            load_decoder(args, start, progress),
            sources,
            references,
            runs=args.runs,
            settings=settings,
            jobs=args.jobs,
            progress=progress,
        )
    ends = [result.history[result.best_iteration] for result in results]
    write_weights(max(ends, key=attrgetter(settings.objective)).weights, args.output)
    for number, result in enumerate(results if args.runs > 1 else [], 1):
        write_weights(result.weights, f"{args.output}.{number}")
    if args.history:
        write_lines([json.dumps([result.to_dict() for result in results], indent=1)], args.history)
