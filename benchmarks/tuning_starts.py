"""How far the start moves a tuned system's BLEU on held-out pairs, and what tuning costs."""

import argparse
import time

import numpy as np
from measure import print_table

from hiero_adj.corpus import read_text
from hiero_adj.decoding import (
    DEFAULT_WEIGHTS,
    FLAT_WEIGHTS,
    Decoder,
    GuidedLine,
    SearchSettings,
    guide,
)
from hiero_adj.evaluation.metrics import length_ratio
from hiero_adj.files import read_lines
from hiero_adj.syntax import read_spans
from hiero_adj.tuning import TuningSettings, tune
from hiero_adj.tuning.pool import Judge

STARTS = {
    "flat": FLAT_WEIGHTS,
    "built-in": DEFAULT_WEIGHTS,
    "wordy": {**FLAT_WEIGHTS, "WordPenalty": -6.0},
}
OPTIMISERS = {
    "risk": TuningSettings(),
    "mira": TuningSettings(optimiser="mira", iterations=10, patience=10),
}


def guided(source: str, spans: str, reference: str) -> tuple[list[GuidedLine], list[list[str]]]:
    text = read_text(source)
    return list(guide(text, read_spans(spans, text))), [list(read_lines(reference))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grammar", required=True)
    parser.add_argument("--lm", required=True)
    for name in ("--tune", "--test"):
        parser.add_argument(name, required=True, nargs=3, metavar=("SOURCE", "SPANS", "REFERENCE"))
    parser.add_argument("--pop-limit", type=int, default=50)
    parser.add_argument("--optimiser", choices=OPTIMISERS, default="risk")
    args = parser.parse_args()
    decoder = Decoder(args.grammar, args.lm, settings=SearchSettings(pop_limit=args.pop_limit))
    tuning, (lines, references) = guided(*args.tune), guided(*args.test)
    judge, rows = Judge(references), []
    for name, start in STARTS.items():
        began = time.process_time()
        result = tune(decoder.replace(weights=start), *tuning, settings=OPTIMISERS[args.optimiser])
        seconds = time.process_time() - began
        found = decoder.replace(weights=result.weights).translate_all(lines)
        totals = np.sum([judge.statistics(i, [each.text])[0] for i, each in enumerate(found)], 0)
        scores = result.bleu, judge.score("bleu", totals), f"{length_ratio(totals):.3f}"
        rows.append([name, len(result.history) - 1, seconds, *scores])
    print_table(["Start", "Iterations", "CPU s", "Tuning BLEU", "Held-out BLEU", "Length"], rows)


if __name__ == "__main__":
    main()
