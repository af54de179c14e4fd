"""Times extraction, estimation and a cached `run` beside another checkout, in a few minutes.

Both run the same commands on one thread, and their outputs are compared.
"""

from __future__ import annotations

import hashlib
import itertools
import lzma
import mmap
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from measure import HIERO_ADJ, Usage, arguments, head, measure, print_table

from hiero_adj.grammar.packed import MAGIC, PackedFile

SEVEN = ["hiero", "adj", "hiero-or-adj", "hiero-and-adj", "cmp", "con", "adj-groups"]
# An installed package has its bytecode.
COMPILED = {"PYTHONDONTWRITEBYTECODE": ""}


class Checkout:
    """It runs in a folder of its own."""

    def __init__(self, program: Sequence[object], env: dict[str, str], work: Path) -> None:
        self._program, self._env, self.work = program, env | COMPILED, work
        self("extract", "--help")

    def __call__(self, *words: object) -> Usage:
        return measure([*self._program, *words], env=self._env)

    def writing(self, *words: object, name: str = "output") -> tuple[Usage, list[str]]:
        """With the hashes of what the command wrote."""
        used = self(*words, "-j", 1, "-o", self.work / name)
        hashes = list(map(digest, sorted(self.work.iterdir())))
        shutil.rmtree(self.work)
        return used, hashes

    def cached_run(self) -> tuple[Usage, list[str]]:
        """The demo once more: the median of three. Reports hold times, so are not compared."""
        self("demo", "-j", 1, "-o", self.work)
        again = "run", next(self.work.glob("*.yaml")), "--out", self.work / "run", "-j", 1
        used = sorted((self(*again) for _ in range(3)), key=lambda each: each.cpu)[1]
        shutil.rmtree(self.work)
        return used, []


def digest(path: Path) -> str:
    """A packed grammar is known by its rules and words, whatever settings its directory lists."""
    with open(path, "rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            file.seek(0)
            return hashlib.file_digest(file, "sha256").hexdigest()
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    found = PackedFile(memoryview(mapped), str(path)).directory
    return str([found.trie, found.source_words, found.target_words, found.usual_values])


def corpus(kyoto: Path, pairs: int | None, work: Path, *, parsed: bool = True) -> list[str]:
    """The options for all pairs, compressed as they come, or for the first ones in plain files."""
    suffixes = {"source": "en", "target": "ja", "align": "align"}
    files = {name: kyoto / f"train.{suffix}.xz" for name, suffix in suffixes.items()}
    if pairs:
        files = {name: head(path, pairs, work / name) for name, path in files.items()}
    if parsed:
        files["parse"] = kyoto / "train.en.conllu.xz"
    if parsed and pairs:
        with lzma.open(files["parse"]) as trees, open(work / "parse", "wb") as first:
            for _ in range(pairs):
                first.writelines([*itertools.takewhile(bytes.strip, trees), b"\n"])
        files["parse"] = work / "parse"
    return [f"--{name}={path}" for name, path in files.items()]


def command(job: str, kyoto: Path, pairs: int, work: Path) -> list[object]:
    filtered = "extract", "--filter", kyoto / "test.en", "--policy"
    if job == "adj":
        return [*filtered, "adj", *corpus(kyoto, None, work)]
    if job == "seven":
        return [*filtered, *SEVEN, *corpus(kyoto, pairs, work)]
    if job == "moses":
        files = corpus(kyoto, 20_000, work, parsed=False)
        return ["extract", "--policy", "moses", "--format", "moses", *files]
    return ["lm", "--text", head(kyoto / "train.ja.xz", None, work / "text")]


def main() -> None:
    jobs = ["adj", "seven", "moses", "lm", "run"]
    parser = arguments(__doc__)
    parser.add_argument("--baseline", type=Path, required=True, help="a checkout with its .venv")
    parser.add_argument("--only", nargs="+", choices=jobs, default=jobs)
    parser.add_argument("--pairs", type=int, default=100_000, help="for seven policies; 0 for all")
    args = parser.parse_args()
    kyoto, other, rows = args.data / "corpora/kyoto-en-ja", args.baseline.resolve(), []
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        checkouts = [
            Checkout([other / ".venv/bin/hiero-adj"], {"PYTHONPATH": str(other)}, work / "theirs"),
            Checkout(HIERO_ADJ, {}, work / "ours"),
        ]
        for job in args.only:
            if job == "run":
                results = [each.cached_run() for each in checkouts]
            else:
                words = command(job, kyoto, args.pairs, work)
                name = "{policy}" if job == "seven" else "output"
                results = [each.writing(*words, name=name) for each in checkouts]
            (theirs, before), (ours, after) = results
            same = ("yes" if before == after else "no") if before else ""
            peaks = round(theirs.peak_mb), round(ours.peak_mb)
            rows.append([job, theirs.cpu, ours.cpu, theirs.cpu / ours.cpu, *peaks, same])
    header = ["Job", "Baseline, CPU s", "Ours", "Times as fast", "Baseline, peak MB", "Ours"]
    print_table([*header, "Same output"], rows)


if __name__ == "__main__":
    main()
