"""Our links against another aligner's, on tokenised text: time, memory, grammar size and BLEU.

  python benchmarks/alignment.py train.en train.ja their.align --out runs/links

Pairs for tuning and for testing are held out of training, the same for both sets of links. The
system is `hiero`. Time the other aligner yourself, with one thread, on the same machine.
"""

import argparse
import json
from pathlib import Path

from measure import hiero_adj, print_table


def evaluate(args: argparse.Namespace, name: str, links: Path) -> list[object]:
    files = {"source": args.source, "target": args.target, "align": links}
    system = {"policy": "hiero", "search": {"pop_limit": 30}, "tuning": {"runs": args.runs}}
    config = {
        "train": {key: str(path.resolve()) for key, path in files.items()},
        "tune": {"from_train": args.tune},
        "test": {"from_train": args.test},
        "evaluation": {"metrics": ["bleu", "chrf"], "diagnosis": False},
        "systems": {"hiero": system},
    }
    path, folder = args.out / f"{name}.yaml", args.out / name
    path.write_text(json.dumps(config))
    hiero_adj("run", path, "-o", folder, "--cache", args.out / "cache", "-j", args.jobs)
    found = json.loads((folder / "report.json").read_text())["test_sets"][0]["systems"]["hiero"]
    scores = (found["scores"][metric] for metric in ("BLEU", "chrF"))
    return [name, f"{found['rules']:,}", *(each["mean"] for each in scores)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("source", "target", "links"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--out", type=Path, required=True, help="a folder for the runs")
    parser.add_argument("--tune", type=int, default=500, help="pairs to tune on")
    parser.add_argument("--test", type=int, default=2000, help="pairs to score")
    parser.add_argument("--runs", type=int, default=3, help="of tuning")
    parser.add_argument("--jobs", type=int, default=1, help="for all but the aligner")
    args = parser.parse_args()
    ours = args.out / "ours.align"
    texts = ["--source", args.source, "--target", args.target]
    usage = hiero_adj("align", *texts, "-o", ours, "--jobs", 1)
    print(f"Aligning took {usage.cpu:.1f} CPU seconds and {usage.peak_mb:.0f} MB.\n", flush=True)
    rows = [evaluate(args, "theirs", args.links), evaluate(args, "ours", ours)]
    print_table(["Links", "Rules", "BLEU", "chrF"], rows)


if __name__ == "__main__":
    main()
