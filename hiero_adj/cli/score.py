"""Score translations with BLEU, TER and chrF.

Text is scored as it is tokenised, unless --tokenize asks otherwise.
"""

import argparse
import json

from hiero_adj.cli._options import add_encoding
from hiero_adj.cli._paths import Input
from hiero_adj.cli._scoring import add_scoring


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "hypotheses",
        type=Input,
        nargs="*",
        default=[Input("-")],
        help="translations (default: standard input)",
    )
    add_scoring(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_encoding(parser)


def run(args: argparse.Namespace) -> None:
    from hiero_adj.evaluation.metrics import read_parallel_lines, score

    files = read_parallel_lines([*args.ref, *args.hypotheses], encoding=args.encoding)
    references = files[: len(args.ref)]
    results = [
        score(
            lines,
            references,
            metrics=args.metrics.split(","),
            tokenize=args.tokenize,
            lowercase=args.lowercase,
        )
        for lines in files[len(args.ref) :]
    ]
    signatures = {name: value.signature for name, value in results[0].items()}
    if args.json:
        rows = [
            {"file": path, **{name: value.score for name, value in scores.items()}}
            | {"signatures": signatures}
            for path, scores in zip(args.hypotheses, results, strict=True)
        ]
        print(json.dumps(rows, indent=2, ensure_ascii=False))
        return
    print(*(f"{name:>6}" for name in signatures), " file")
    for path, scores in zip(args.hypotheses, results, strict=True):
        print(*(f"{value.score:6.2f}" for value in scores.values()), f" {path}")
    print()
    for name, signature in signatures.items():
        print(f"{name}: {signature}")
