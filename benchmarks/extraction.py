"""Times extraction: beside Moses, for a test set, on two threads, and in bounded memory."""

from __future__ import annotations

import argparse
import hashlib
import re
import shlex
import tempfile
from functools import partial
from pathlib import Path

from measure import (
    HIERO_ADJ,
    Turns,
    Usage,
    arguments,
    head,
    in_turns,
    measure,
    peer,
    print_table,
    yardstick,
)

MOSES = ("extract-rules", "extract-lex", "score", "consolidate")
# The corpus, its target language, the pairs used, and Moses' recorded time in yardsticks.
FULL_TABLES = [("kyoto-en-ja", "ja", 20_000, 185), ("multi30k-en-fr", "fr", None, 346)]


def plain_corpus(data: Path, name: str, language: str, pairs: int | None, work: Path) -> list[Path]:
    folder = data / "corpora" / name
    return [head(folder / f"train.{x}.xz", pairs, work / x) for x in ("en", language, "align")]


def extract(files: list[Path], *options: object) -> Usage:
    source, target, links = files
    corpus = ["--source", source, "--target", target, "--align", links]
    return measure([*HIERO_ADJ, "extract", *corpus, *options])


def rules(usage: Usage | Turns) -> str:
    return " + ".join(re.findall(r"([0-9,]+) rules \(", usage.stderr))


def moses(peers: Path, files: list[Path], work: Path) -> Usage:
    """Moses' steps from links to a rule table, with nothing compressed."""
    f, e, a = (shlex.quote(str(path)) for path in files)
    steps = [
        f"cd {shlex.quote(str(work))}",
        f'export LC_ALL=C PATH={shlex.quote(str(peers.resolve()))}:"$PATH"',
        f"extract-lex {e} {f} {a} lex.e2f lex.f2e",
        f"extract-rules {e} {f} {a} extract",
        "sort --parallel=1 -S 2G -T . -o extract extract",
        "sort --parallel=1 -S 2G -T . -o extract.inv extract.inv",
        "score extract lex.f2e half --Hierarchical",
        "score extract.inv lex.e2f half.inv --Hierarchical --Inverse",
        "sort --parallel=1 -S 2G -T . -o half.inv half.inv",
        "consolidate half half.inv table.moses --Hierarchical",
    ]
    return measure(["sh", "-ec", "\n".join(steps)])


def full_tables(args: argparse.Namespace, unit: float) -> None:
    beside = peer(args.peers, *MOSES)
    rows = []
    for name, language, pairs, recorded in FULL_TABLES:
        with tempfile.TemporaryDirectory() as folder:
            work = Path(folder)
            files = plain_corpus(args.data, name, language, args.pairs or pairs, work)
            options = ("--policy", "moses", "--format", "moses", "-j", 1, "-o", work / "table")
            sides = [partial(extract, files, *options)]
            sides += [partial(moses, args.peers, files, work)] * beside
            ours, *others = in_turns(*sides, rounds=args.rounds)
            megabytes = (work / "table").stat().st_size // 10**6
            theirs, their_rules = float("nan") if args.pairs else recorded * unit, "not run"
            if beside:
                with open(work / "table.moses", "rb") as table:
                    theirs, their_rules = others[0].cpu, f"{sum(1 for _ in table):,}"
        ratios = ours.cpu / unit, theirs, their_rules, theirs / ours.cpu
        rows.append([name, rules(ours), megabytes, ours.cpu, *ratios])
    header = ["Full table", "Rules", "MB written", "CPU s", "Yardsticks"]
    print_table([*header, "Moses CPU s", "Moses' rules", "Times faster"], rows)


def filtered(args: argparse.Namespace, unit: float) -> None:
    """From compressed text and parses to a packed grammar."""
    kyoto = args.data / "corpora/kyoto-en-ja"
    files = [kyoto / f"train.{x}.xz" for x in ("en", "ja", "align")]
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        options = "--parse", kyoto / "train.en.conllu.xz", "--filter", kyoto / "test.en"
        options += "-o", Path(folder, "{policy}"), "--policy"
        cases = [("adj", 1), ("hiero", 1), ("adj hiero", 1), ("adj", 2)]
        sides = (partial(extract, files, *options, *each.split(), "-j", j) for each, j in cases)
        for case, used in zip(cases, in_turns(*sides, rounds=args.rounds), strict=True):
            rows.append([*case, rules(used), used.cpu, used.cpu / unit, used.wall, used.peak_mb])
    header = ["Kyoto, for the test set", "Threads", "Rules"]
    print_table([*header, "CPU s", "Yardsticks", "Wall s", "Peak MB"], rows)


def bounded(args: argparse.Namespace, unit: float) -> None:
    """The unfiltered grammar from a tenth of Kyoto and from all; with 1G most records spill."""
    parse = args.data / "corpora/kyoto-en-ja/train.en.conllu.xz"
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        measure([*HIERO_ADJ, "annotate", parse], stdout=work / "all.spans")
        for pairs, memory in ((36_971, "4G"), (None, "4G"), (None, "1G")):
            files = plain_corpus(args.data, "kyoto-en-ja", "ja", pairs, work)
            used = extract(
                files,
                *("--spans", head(work / "all.spans", pairs, work / "spans")),
                *("--policy", "hiero-or-adj", "--memory", memory, "-j", 1, "-o", work / "grammar"),
            )
            with open(work / "grammar", "rb") as grammar:
                digest = hashlib.file_digest(grammar, "sha256").hexdigest()[:12]
            sizes = round(used.peak_mb), (work / "grammar").stat().st_size // 10**6
            times = used.cpu, used.cpu / unit
            rows.append([pairs or "all", memory, rules(used), *times, *sizes, digest])
    header = ["Pairs, unfiltered hiero-or-adj", "--memory", "Rules", "CPU s", "Yardsticks"]
    print_table([*header, "Peak MB", "MB written", "SHA-256"], rows)


def main() -> None:
    parts = {"tables": full_tables, "filtered": filtered, "bounded": bounded}
    parser = arguments(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--pairs", type=int, help="a quick trial of the full tables")
    args = parser.parse_args()
    unit = yardstick(args.data)
    print(f"One yardstick is {unit:.2f} s.\n")
    for name in args.only:
        parts[name](args, unit)


if __name__ == "__main__":
    main()
