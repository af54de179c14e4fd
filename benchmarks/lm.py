"""Estimating, converting, opening and querying a 4-gram model of Kyoto's Japanese; and decoding
with a KenLM binary of it, converted and in place."""

import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measure import (
    HIERO_ADJ,
    arguments,
    head,
    in_turns,
    measure,
    peer,
    print_table,
    timed,
    yardstick,
)

from hiero_adj.corpus import read_text
from hiero_adj.lm import load_lm

LMPLZ_YARDSTICKS = 7.0
TIME_OPENING = """
import sys, time
from hiero_adj.lm import load_lm
start = time.perf_counter()
load_lm(sys.argv[1]).score("京都")
print(time.perf_counter() - start, file=sys.stderr)
"""
TIME_DECODING = """
import statistics, sys, time
from pathlib import Path
from hiero_adj.decoding import Decoder, SearchSettings
from hiero_adj.lm import load_lm
grammar, binary, folder = map(Path, sys.argv[1:4])
model = load_lm(binary, cache=False, in_place=sys.argv[4] == "in place")
decoder = Decoder(grammar, model, folder / "weights", settings=SearchSettings(max_span=10))
start = time.process_time()
found = list(decoder.translate_all((folder / "input.en").read_text().splitlines()))
seconds, counters = time.process_time() - start, decoder.counters
asked = counters.get("kenlm_queries", 0) / counters["junctions"]
print(seconds, statistics.fmean(each.score for each in found), asked, file=sys.stderr)
"""


def estimation(text: Path, arpa: Path, peers: Path | None, unit: float, rounds: int) -> None:
    command = [*HIERO_ADJ, "lm", "--text", text, "--order", 4, "-o", arpa, "--jobs"]
    sides = {f"lm --jobs {jobs}": partial(measure, [*command, jobs]) for jobs in (1, 2)}
    if peer(peers, "lmplz"):
        theirs = arpa.with_name("lmplz.arpa")
        command = [peers / "lmplz", "-o", 4, "-S", "1G", "-T", arpa.parent]
        sides["lmplz -S 1G"] = partial(measure, command, stdin=text, stdout=theirs)
    runs = dict(zip(sides, in_turns(*sides.values(), rounds=rounds), strict=True))
    rows = [[name, r.cpu, r.cpu / unit, r.wall, r.peak_mb] for name, r in runs.items()]
    rows.append(["lmplz, as recorded", "", LMPLZ_YARDSTICKS, "", ""])
    print_table(["Estimation", "CPU s", "Yardsticks", "Wall s", "Peak MB"], rows)


def loading(models: dict[str, Path], cache: Path) -> None:
    rows = []
    for name, path in models.items():
        command = [sys.executable, "-c", TIME_OPENING, path]
        first, again = (measure(command, env={"HIERO_ADJ_CACHE": str(cache)}) for _ in range(2))
        shutil.rmtree(cache, ignore_errors=True)
        size = round(path.stat().st_size / 1e6)
        rows.append([name, size, first.cpu, round(first.peak_mb), 1e3 * float(again.stderr)])
    print_table(["Model", "MB", "First load, CPU s", "Peak MB", "Later loads, wall ms"], rows)


def queries(models: dict[str, Path], text: Path) -> None:
    """Sentences drawn from the training text and spliced, so that caches are of little help."""
    corpus = read_text(text)
    starts = np.random.default_rng(0).integers(len(corpus.words) - 3, size=200_000)
    words = corpus.words[(starts[:, None] + np.arange(3)).ravel()]
    model = load_lm(models["packed"])
    ids = model.word_ids(corpus.vocabulary)[words]
    jobs = {"our table": lambda: model.table.score(ids)}
    try:
        import kenlm
    except ImportError:
        print("The kenlm package is not installed, so only our table is timed.")
    else:
        tokens = [corpus.vocabulary[word] for word in words.tolist()]

        def word_by_word(theirs: kenlm.Model) -> None:
            before, after = kenlm.State(), kenlm.State()
            theirs.NullContextWrite(before)
            for token in tokens:
                theirs.BaseScore(before, token, after)
                before, after = after, before

        for name in sorted(models.keys() & {"probing", "trie"}) or ["ARPA"]:
            theirs = kenlm.Model(str(models[name]))
            jobs[f"kenlm package, {name}"] = lambda theirs=theirs: word_by_word(theirs)
    runs = in_turns(*(partial(timed, job) for job in jobs.values()))
    rows = [[name, round(1e9 * r.cpu / len(words))] for name, r in zip(jobs, runs, strict=True)]
    print_table(["Look-up", "CPU ns a word"], rows)


def decoding(reference: Path, arpa: Path, build_binary: Path) -> None:
    """The reference system's 100 sentences at span 10, with this model as a quantised trie."""
    grammar, binary, rows = arpa.with_name("grammar"), arpa.with_name("quantised"), []
    measure([*HIERO_ADJ, "pack", reference / "grammar.txt.xz", "-o", grammar])
    measure([build_binary, "-S", "500M", "-q", 8, "-b", 8, "-a", 22, "trie", arpa, binary])
    print(f"The quantised trie takes {binary.stat().st_size / 1e6:.0f} MB.")
    for how in "converted", "in place":
        run = measure([sys.executable, "-c", TIME_DECODING, grammar, binary, reference, how])
        seconds, score, asked = map(float, run.stderr.split()[-3:])
        rows.append([how, seconds, run.cpu, round(run.peak_mb), score, f"{asked:.1%}"])
    header = ["Binary", "Search, CPU s", "With loading", "Peak MB", "Mean score"]
    print_table([*header, "Queries for each junction"], rows)


def main() -> None:
    args = arguments(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        text = head(args.data / "corpora/kyoto-en-ja/train.ja.xz", None, folder / "text")
        models = {"ARPA": folder / "arpa", "packed": folder / "packed"}
        estimation(text, models["ARPA"], args.peers, yardstick(args.data), args.rounds)
        measure([*HIERO_ADJ, "lm", "--convert", models["ARPA"], "-o", models["packed"]])
        if args.peers and (args.peers / "build_binary").is_file():
            for kind in ("probing", "trie"):
                models[kind] = folder / kind
                measure([args.peers / "build_binary", kind, models["ARPA"], models[kind]])
            decoding(args.data / "reference/decoder", models["ARPA"], args.peers / "build_binary")
        loading(models, folder / "cache")
        queries(models, text)


if __name__ == "__main__":
    main()
