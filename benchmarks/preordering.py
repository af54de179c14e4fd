"""Kendall's tau and the speed of preordering models, trained on the first 100,000 Kyoto pairs."""

import os
from functools import partial

import numpy as np
from measure import arguments, print_table, timed

from hiero_adj.preordering import (
    Preorderer,
    PreorderSettings,
    evaluate_preordering,
    grammar_size,
    read_linked_source,
    train_reordering_grammar,
)
from hiero_adj.preordering.settings import PROCEDURES

GRAMMARS = {"none": "RG(16,2)", "adjunct": "RG-A(8,1)", "constituent": "RG-C(8,1)"}
TRAINING = slice(100_000)
# The test set of benchmarks/configs/kyoto-preordering.yaml. No setting was chosen on it.
HELD_OUT = slice(102_000, 104_000)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--splits", nargs="+", choices=GRAMMARS, default=list(GRAMMARS))
    parser.add_argument("--procedures", nargs="+", choices=PROCEDURES, default=list(PROCEDURES))
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()
    stem = args.data / "corpora/kyoto-en-ja/train"
    source, links, spans = read_linked_source(
        f"{stem}.en.xz", f"{stem}.align.xz", parse=f"{stem}.en.conllu.xz", jobs=args.jobs
    )
    data = source[TRAINING], links[TRAINING], spans[TRAINING]
    source, links = source[HELD_OUT], links[HELD_OUT]
    long = source.take(np.flatnonzero(source.lengths == 40))
    for split in args.splits:
        rows = []
        for name in args.procedures:
            settings = PreorderSettings(procedure=name, split=split)
            training = timed(
                partial(train_reordering_grammar, *data, settings=settings, jobs=args.jobs)
            )
            preorderer = Preorderer(training.result)
            parsing = timed(
                partial(evaluate_preordering, preorderer, source, links, jobs=args.jobs)
            )
            slowest, scores = timed(partial(list, preorderer.permute_all(long))), parsing.result
            taus = (f"{tau:.4f}" for tau in (scores.predicted_to_gold, scores.predicted_to_source))
            times = training.cpu, training.wall, len(source) / parsing.cpu, len(long) / slowest.cpu
            rows.append((name, grammar_size(training.result), *taus, *times))
        print(f"{GRAMMARS[split]}; tau without reordering is {scores.source_to_gold:.4f}\n")
        header = ["Procedure", "Rules", "Tau to gold", "Tau to source", "CPU s", "Wall s"]
        print_table([*header, "Sentences a CPU second", "Those of 40 words"], rows)


if __name__ == "__main__":
    main()
