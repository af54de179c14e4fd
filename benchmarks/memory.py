"""Time and peak memory of `extract` and `lm` under --memory, as the corpus grows tenfold.

Each copy of Kyoto has a vocabulary of its own, so that the models grow as fast as the corpus. The
grammar is filtered to the test set in all the vocabularies. Ten copies need about 12 GB of disk.
"""

from __future__ import annotations

import re
import tempfile
from pathlib import Path

from measure import HIERO_ADJ, Usage, arguments, head, measure, print_table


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
    return sum(int(found.replace(",", "")) for found in re.findall(pattern, used.stderr))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--memory", default="1G")
    args = parser.parse_args()
    kyoto, rows = args.data / "corpora/kyoto-en-ja", []
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        originals = {
            "source": head(kyoto / "train.en.xz", None, work / "en"),
            "target": head(kyoto / "train.ja.xz", None, work / "ja"),
            "align": head(kyoto / "train.align.xz", None, work / "links"),
            "spans": work / "marks",
            "filter": kyoto / "test.en",
        }
        measure([*HIERO_ADJ, "annotate", kyoto / "train.en.conllu.xz"], stdout=originals["spans"])
        output = work / "output"
        options = "--memory", args.memory, "--spill-folder", work, "-j", 1, "-o", output
        for copies in args.copies:
            for name, original in originals.items():
                repeat(original, copies, work / name, words=name not in ("align", "spans"))
            files = (f"--{name}={work / name}" for name in originals)
            used = measure([*HIERO_ADJ, "extract", *files, "--policy", "adj", *options])
            rows.append(row("extract", copies, counted(r"([0-9,]+) rules \(", used), used, output))
            used = measure([*HIERO_ADJ, "lm", "--text", work / "target", *options])
            rows.append(row("lm", copies, counted(r"([0-9,]+) \d-grams", used), used, output))
    header = [f"--memory {args.memory}", "Copies", "Rules or n-grams", "MB written", "CPU s"]
    print_table([*header, "CPU s a copy", "Peak MB"], sorted(rows))


if __name__ == "__main__":
    main()
