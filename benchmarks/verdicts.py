"""Whether verdicts repeat: how far one system's tuning runs spread, and how often it is found to
differ from itself, which a sound test allows one time in twenty.

A config tunes the system twelve times. Those runs are split into two groups of three in every way,
and each split is tested as a report would test it.
"""

import itertools
import json
import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import arguments, print_table

from hiero_adj import Experiment, load_config
from hiero_adj.evaluation import estimate_difference
from hiero_adj.evaluation.significance import SIGNIFICANT, Rows, resampled_scores
from hiero_adj.evaluation.standard import Bleu

CONFIGS = Path(__file__).parent / "configs"
CORPORA = {"kyoto": "kyoto-en-ja", "manual": "python-manual-en-ja"}
RUNS_EACH, SAMPLES, SEED = 3, 300, 1
# The test is never surer than the sentences alone allow, so a gap of fewer standard errors than
# this cannot be a finding. Testing all 9,240 splits in full would take longer than tuning does.
SURELY_NONE = 1.9


def splits(runs: int) -> Iterator[tuple[list[int], list[int]]]:
    groups = map(list, itertools.combinations(range(runs), RUNS_EACH))
    return ((a, b) for a, b in itertools.combinations(groups, 2) if not set(a) & set(b))


def figures(runs: list[Rows]) -> list[object]:
    """The runs' BLEU, the number of splits, and the share of those that are found to differ."""
    value = Bleu().value
    scores = [value(run.sum(axis=0)) for run in runs]
    resampled = resampled_scores(runs, value, SAMPLES, SEED)

    def differ(first: list[int], second: list[int]) -> bool:
        gap = np.take(scores, first).mean() - np.take(scores, second).mean()
        error = np.std(resampled[first].mean(axis=0) - resampled[second].mean(axis=0))
        if abs(gap) < SURELY_NONE * error:
            return False
        sides = [runs[i] for i in first], [runs[i] for i in second]
        return estimate_difference(*sides, value, samples=SAMPLES, seed=SEED).p <= SIGNIFICANT

    found = list(itertools.starmap(differ, splits(len(runs))))
    spread = f"{statistics.mean(scores):.2f} ± {statistics.stdev(scores):.3f}"
    return [spread, len(found), f"{statistics.mean(found):.1%}"]


def measured(folder: Path) -> list[object]:
    """The figures of a finished run folder."""
    stages = json.loads((folder / "run.json").read_text())["stages"]
    scored = [stage["folder"] for stage in stages if stage["title"].startswith("score ")]
    files = (folder / "stages" / each / "statistics.npz" for each in scored)
    return figures([np.load(file)["BLEU"] for file in files])


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs"), help="keeps the run folders")
    parser.add_argument("--optimiser", default="risk", choices=["risk", "mira"])
    args = parser.parse_args()
    rows = []
    for name, corpus in CORPORA.items():
        overrides = {
            "data": str((args.data / "corpora" / corpus).absolute()),
            "defaults.tuning.optimiser": args.optimiser,
        }
        folder = args.out / f"verdicts-{name}"
        Experiment(load_config(CONFIGS / f"verdicts-{name}.yaml", overrides), folder).run()
        rows.append([corpus, *measured(folder)])
    print_table(["Corpus", "BLEU", "Splits", "False findings"], rows)


if __name__ == "__main__":
    main()
