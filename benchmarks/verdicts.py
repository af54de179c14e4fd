"""How often one system is found to differ from itself: at best, one time in twenty.

configs/kyoto-null.yaml tunes it ten times with each optimiser. Those runs are split into two
"systems" in many ways, and each split is tested on sentences alone, and as a report does.
"""

import itertools
import json
import random
import statistics
import tempfile
from pathlib import Path

import numpy as np
from measure import arguments, print_table

from hiero_adj import Experiment, load_config
from hiero_adj.evaluation import estimate_difference
from hiero_adj.evaluation.differences import SIGNIFICANT
from hiero_adj.evaluation.significance import Rows, approximate_randomisation
from hiero_adj.evaluation.standard import Bleu

CONFIG = Path(__file__).parent / "configs/kyoto-null.yaml"
RUNS_EACH = (1, 2, 3, 5)
MOST_SPLITS, RESAMPLES = 60, 200

Split = tuple[tuple[int, ...], tuple[int, ...]]


def bleu_statistics(data: Path, cache: Path | None) -> dict[str, list[Rows]]:
    """Those of each system's runs."""
    config = load_config(CONFIG, {"data": str((data / "corpora/kyoto-en-ja").absolute())})
    with tempfile.TemporaryDirectory() as out:
        cache = cache or Path(out, "stages")
        Experiment(config, out, cache=cache).run()
        stages = json.loads(Path(out, "run.json").read_text())["stages"]
        return {
            name: [
                np.load(cache / stage["folder"] / "statistics.npz")["BLEU"]
                for stage in stages
                if stage["title"].startswith(f"score {name},")
            ]
            for name in config.reported
        }


def splits(runs: int, each: int) -> list[Split]:
    groups = itertools.combinations(range(runs), each)
    apart = [(a, b) for a, b in itertools.combinations(groups, 2) if not set(a) & set(b)]
    return random.Random(0).sample(apart, min(len(apart), MOST_SPLITS))


def false_findings(runs: list[Rows], each: int) -> list[object]:
    """The number of splits, the share that each test calls different, and the mean margin."""
    value, found = Bleu().value, []
    for split in splits(len(runs), each):
        first, second = ([runs[index] for index in side] for side in split)
        alone = approximate_randomisation(first, second, value, trials=RESAMPLES)
        both = estimate_difference(first, second, value, samples=RESAMPLES)
        margin = both.interval[1] - both.difference
        found.append((alone <= SIGNIFICANT, both.p <= SIGNIFICANT, margin))
    alone, reported, margin = np.mean(found, axis=0)
    return [len(found), f"{alone:.1%}", f"{reported:.1%}", margin]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--cache", type=Path, help="the stages of an earlier run")
    args = parser.parse_args()
    rows = []
    for name, runs in bleu_statistics(args.data, args.cache).items():
        scores = [Bleu().value(each.sum(axis=0)) for each in runs]
        bleu = f"{statistics.mean(scores):.2f} ± {statistics.stdev(scores):.2f}"
        rows += [[name, bleu, each, *false_findings(runs, each)] for each in RUNS_EACH]
    header = ["Optimiser", "BLEU", "Runs each", "Splits", "Sentences alone", "Report", "Margin"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
