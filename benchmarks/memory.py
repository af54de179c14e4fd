"""Time and peak memory of `extract` and `lm` under --memory, as the corpus grows tenfold.

Each copy of Kyoto has a vocabulary of its own, so that the models grow as fast as the corpus. The
grammar is filtered to the test set in all the vocabularies. Ten copies need about 12 GB of disk.
"""

from __future__ import annotations

import re
from argparse import Namespace
from pathlib import Path

from inputs import KYOTO, kyoto
from measure import Usage, arguments, hiero_adj, print_table, run_parts


def repeat(original: Path, copies: int, destination: Path, *, words: bool) -> Path:
    """With ``words``, each token gets its copy's number."""
    with open(destination, "wb") as output:
        for number in range(copies):
            space, end = b"_%d " % number, b"_%d\n" % number
            with open(original, "rb") as lines:
                while block := lines.read(1 << 20):
                    output.write(block.replace(b" ", space).replace(b"\n", end) if words else block)
    return destination


def row(job: str, copies: int, made: int, used: Usage, output: Path) -> list[object]:
    megabytes = output.stat().st_size // 10**6
    output.unlink()
    return [job, copies, f"{made:,}", megabytes, used.cpu, used.cpu / copies, round(used.peak_mb)]


def counted(pattern: str, used: Usage) -> int:
    return sum(int(found.replace(",", "")) for found in re.findall(pattern, used.result))


def growth(args: Namespace) -> None:
    scratch, output, rows = args.scratch, args.scratch / "output", []
    originals = {
        "source": kyoto(args, "en", args.pairs),
        "target": kyoto(args, "ja", args.pairs),
        "align": kyoto(args, "align", args.pairs),
        "spans": scratch / "marks",
        "filter": args.data / "corpora" / KYOTO / "test.en",
    }
    hiero_adj("annotate", kyoto(args, "en.conllu", args.pairs), stdout=originals["spans"])
    options = "--memory", args.memory, "--spill-folder", scratch, "--jobs=1", "-o", output
    for copies in args.copies:
        for name, original in originals.items():
            repeat(original, copies, scratch / name, words=name not in ("align", "spans"))
        files = (f"--{name}={scratch / name}" for name in originals)
        used = hiero_adj("extract", *files, "--policy", "adj", *options)
        rows.append(row("extract", copies, counted(r"([0-9,]+) rules \(", used), used, output))
        used = hiero_adj("lm", "--text", scratch / "target", *options)
        rows.append(row("lm", copies, counted(r"([0-9,]+) \d-grams", used), used, output))
    header = [f"--memory {args.memory}", "Copies", "Rules or n-grams", "MB written", "CPU s"]
    print_table([*header, "CPU s a copy", "Peak MB"], sorted(rows))


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--memory", default="1G")
    parser.add_argument("--pairs", type=int, help="copy only so many of Kyoto's pairs")
    run_parts(parser, {"growth": growth})
