"""Extract two grammars from a generated sample, translate with them, and score.

The sample comes from a small model-written grammar. It shows the workflow, not quality.
"""

import argparse
import contextlib
import shlex
import subprocess
import sys
from pathlib import Path

_CORPUS = "--source train.en --target train.ja --align train.align --parse train.en.conllu"
_STEPS = [
    "lm --text train.ja --order 4 -o lm.arpa",
    f"extract {_CORPUS} --policy hiero --filter test.en -o hiero.grammar",
    f"extract {_CORPUS} --policy adj --filter test.en -o adj.grammar",
    "decode --grammar hiero.grammar --lm lm.arpa < test.en > hiero.out",
    "decode --grammar adj.grammar --lm lm.arpa < test.en > adj.out",
    "score --ref test.ja hiero.out adj.out",
]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, default=Path("demo"), help="default: %(default)s")


def run(args: argparse.Namespace) -> int:
    from hiero_adj.experiment.sample import write_sample

    write_sample(args.out)
    print(f"A generated sample is in {args.out}. It shows the workflow, not quality.")
    program = shlex.join([sys.executable, "-m", "hiero_adj"])
    with contextlib.chdir(args.out):
        for step in _STEPS:
            print(f"\n$ hiero-adj {step}", flush=True)
            if status := subprocess.call(f"{program} {step}", shell=True):
                return status
    return 0
