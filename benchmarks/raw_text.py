"""How much of raw text survives: spacing through tokenising, and names through translation.

  python benchmarks/raw_text.py --data CORPORA [--americas AMERICASNLP/data] [--names 35440]

Tokenisers learn from a training text, and are measured on other lines. The tokens are those that
the models see, but with their case.
"""

import argparse
import re
import tempfile
from pathlib import Path

import yaml

from hiero_adj.experiment import Experiment
from hiero_adj.preparation import PreparationSettings
from hiero_adj.preparation.learning import learn_tokenisers
from hiero_adj.support.files import read_lines

AMERICAS = {"bribri": "bzd", "aymara": "aym", "nahuatl": "nah"}
NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)*", re.ASCII)


def corpora(data: Path, americas: Path | None):
    """Each one's name, its two languages, and both sides' training and held-out lines."""

    def halves(*sides):
        return [side[: len(side) // 2] for side in sides], [
            side[len(side) // 2 :] for side in sides
        ]

    def lines(folder, *names):
        return [list(read_lines(folder / name)) for name in names]

    manual = data / "python-manual-en-ja"
    train, held = lines(manual, "train.en.xz", "train.ja.xz"), lines(manual, "tune.en", "tune.ja")
    yield "Python manual", ("en", "ja"), train, held
    yield "Kyoto", ("en", "ja"), *halves(*lines(data / "kyoto-en-ja", "raw.tune.en", "raw.tune.ja"))
    trees = lines(data / "pud", "en.conllu.xz", "fr.conllu.xz")
    texts = ([line[9:] for line in side if line.startswith("# text = ")] for side in trees)
    yield "PUD", ("en", "fr"), *halves(*texts)
    for name, code in AMERICAS.items() if americas else ():
        folder = americas / f"{name}-spanish"
        sets = (lines(folder, f"{part}.es", f"{part}.{code}") for part in ("train", "dev"))
        yield name.title(), ("es", code), *sets


def spacing(data: Path, americas: Path | None) -> None:
    print(f"{'corpus':15}{'language':10}{'lines':>6}{'given back':>12}{'marked tokens':>15}")
    for name, (source, target), train, held in corpora(data, americas):
        settings = PreparationSettings(source_language=source, target_language=target)
        learnt = learn_tokenisers(*settings.tokenisers(), zip(*train, strict=True))
        for tokeniser, lines in zip(learnt, held, strict=True):
            found = [tokeniser.tokenise(line, cased=True) for line in lines]
            joined = zip(map(tokeniser.detokenise, found), lines, strict=True)
            same = sum(text == tokeniser.normalised(line) for text, line in joined)
            words = " ".join(found).split()
            marked = sum("￭" in word or "▁" in word for word in words) / len(words)
            figures = f"{len(lines):6}{same / len(lines):12.1%}{marked:15.1%}"
            print(f"{name:15}{tokeniser.language:10}{figures}")


def names(data: Path, pairs: int, part: str, jobs: int) -> None:
    """Of the names with a dot or an underscore that a source line and its reference share."""
    manual = (data / "python-manual-en-ja").absolute()
    config = {
        "data": str(manual),
        "prepare": {"source_language": "en", "target_language": "ja"},
        "train": {"source": "train.en.xz", "target": "train.ja.xz", "head": pairs},
        "tune": {"source": "tune.en", "target": "tune.ja", "head": 300},
        "test": {"source": f"{part}.en", "target": f"{part}.ja", "skip": 300 * (part == "tune")},
        "evaluation": {"metrics": ["chrf"], "diagnosis": False},
        "systems": {"hiero": {"policy": "hiero", "search": {"pop_limit": 30}}},
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "config.yaml").write_text(yaml.safe_dump(config))
        report = Experiment(folder / "config.yaml", folder / "run").run(jobs=jobs)
        output = list(read_lines(folder / "run/systems/hiero/test.1.final.txt"))
    sides = (list(read_lines(manual / f"{part}.{side}"))[-len(output) :] for side in ("en", "ja"))
    shared = whole = 0
    for row in zip(*sides, output, strict=True):
        source, reference, found = (
            {n for n in NAME.findall(each) if {*n} & {*"._"}} for each in row
        )
        shared += len(source & reference)
        whole += len(source & reference & found)
    chrf = report.data["test_sets"][0]["systems"]["hiero"]["scores"]["chrF"]["mean"]
    print(f"names that come out whole: {whole} of {shared}, {whole / shared:.1%}; chrF {chrf:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of the corpora")
    parser.add_argument("--americas", type=Path, help="AmericasNLP 2021's data folder")
    parser.add_argument("--names", type=int, metavar="PAIRS", help="train on so many, and count")
    parser.add_argument("--set", choices=["tune", "test"], default="test", help="for --names")
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    spacing(args.data, args.americas)
    if args.names:
        names(args.data, args.names, args.set, args.jobs)


if __name__ == "__main__":
    main()
