"""Score translations with BLEU, TER, chrF and other metrics.

Text is scored as it is tokenised, unless --tokenize asks otherwise.
"""

import argparse
import json

from hiero_adj.cli._options import add_encoding
from hiero_adj.cli._paths import Input
from hiero_adj.cli._scoring import add_scoring, chosen_metrics, given_texts
from hiero_adj.evaluation.metrics import score


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "hypotheses",
        type=Input,
        nargs="*",
        default=[Input("-")],
        help="translations (default: standard input)",
    )
    add_scoring(parser)
    parser.add_argument("--source", type=Input, help="for a --scorer that reads it")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_encoding(parser)


def run(args: argparse.Namespace) -> None:
    metrics = chosen_metrics(args)
    texts = given_texts(args, args.hypotheses, metrics)
    results = [
        score(
            lines,
            texts.references,
            metrics=metrics,
            tokenize=args.tokenize,
            lowercase=args.lowercase,
            sources=texts.sources,
            as_is=True,
        )
        for lines in texts.hypotheses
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
    columns = [
        [each.name, *(f"{scores[each.name].score:6.{each.digits}f}" for scores in results)]
        for each in metrics
    ]
    for row, path in enumerate(["file", *args.hypotheses]):
        print(*(cells[row].rjust(max(map(len, cells))) for cells in columns), f" {path}")
    print()
    for name, signature in signatures.items():
        print(f"{name}: {signature}")
