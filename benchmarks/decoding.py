"""The decoder's speed: beside a baseline and its peers, on two threads, and with each option.

Times leave out loading. Each run starts with empty caches, so ranking the rules is counted.
"""

from __future__ import annotations

import itertools
import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from decoding_peers import run_peer
from decoding_systems import STRONG, packed_reference, run_study, strong_system, study
from measure import (
    HIERO_ADJ,
    Usage,
    arguments,
    head,
    in_turns,
    measure_in,
    peer,
    print_table,
    timed,
    yardstick,
)

from hiero_adj.corpus import read_text
from hiero_adj.decoding import Decoder, SearchSettings
from hiero_adj.extraction import ExtractionSettings, Extractor, GrammarRequest
from hiero_adj.features import RuleFeature, SpanFeature
from hiero_adj.lm import estimate_lm
from hiero_adj.syntax import read_annotated_corpus

PARTS = ("speed", "lock", "diagnosis", "curve", "options", "labels")
SPANS = (10, 100)
POP_LIMITS = (30, 100, 150, 200)
# Yardsticks and mean scores at pop limit 200, measured once on a 2.6 GHz Xeon.
RECORDED = {
    ("moses2", 10): (1.8, -123.99),
    ("moses2", 100): (4.4, -121.78),
    ("cdec", 10): (14, -124.23),
    ("cdec", 100): (45, -121.71),
}
_LOADING = re.compile(r"importlib|given_system |load_scheme |\bdecoder \(|Translator\.__init__ ")
_STAGE = re.compile(r"^(\w+) .* ([\d.]+) s of CPU", re.MULTILINE)


def job(checkout: Path | None, threads: int, *words: object) -> Usage:
    log = measure_in(checkout, Path(__file__).with_name("decoding_jobs.py"), threads, *words).stderr
    return Usage(**json.loads(log.splitlines()[-1]))


def speed(jobs: dict[str, list[list[object]]], baseline: Path | None, rounds: int) -> None:
    """Each job has its arguments for this checkout, and for the baseline."""
    compared, threaded = [], []
    for name, (ours, theirs) in jobs.items():
        sides = [partial(job, None, 2, *ours), partial(job, None, 1, *ours)]
        sides += [partial(job, baseline, 1, *theirs)] if baseline else []
        two, one, *others = runs = in_turns(*sides, rounds=rounds)
        of_two, of_one, *of_others = (json.loads(each.stderr) for each in runs)
        rules = of_two["rules"] / of_one["rules"]
        gain = two.times_as_fast_as(one, "wall")
        threaded.append([name, one.cpu, gain, rules, one.peak_mb, two.peak_mb])
        for old, of_old in zip(others, of_others, strict=True):
            same = "yes" if of_old["texts"] == of_one["texts"] else "no"
            scores = of_old["score"], of_one["score"]
            compared.append([name, old.cpu, one.cpu, one.times_as_fast_as(old), *scores, same])
    header = ["Job", "CPU s", "Two threads: times as fast", "Rules ranked, over one's"]
    print_table([*header, "Peak MB, one", "Two"], threaded)
    if compared:
        header = ["Job", "Baseline, CPU s", "Ours", "Times as fast", "Baseline, mean score"]
        print_table([*header, "Ours", "Same translations"], compared)


def lock(commands: dict[str, list[object]], work: Path) -> None:
    """The samples that hold the interpreter's lock, over all samples in another run."""
    spy = shutil.which("py-spy", path=Path(sys.executable).parent) or shutil.which("py-spy")
    if not spy:
        print("py-spy is not installed: the interpreter's lock is not measured.")
        return

    def samples(which: str, words: list[object]) -> int:
        options = ["record", which, "--rate=400", "--format=raw", "-o", work / "samples", "--"]
        command = [spy, *options, *HIERO_ADJ, *words, "--jobs=1", "--quiet"]
        (work / "samples").unlink(missing_ok=True)
        subprocess.run(list(map(str, command)), capture_output=True, check=False)
        stacks = (line.rpartition(" ") for line in (work / "samples").read_text().splitlines())
        return sum(int(n) for s, _, n in stacks if ";run (" in s and not _LOADING.search(s))

    rows = []
    for name, words in commands.items():
        held, total = samples("--gil", words), samples("--idle", words)
        rows.append([name, total, 100 * held / total])
    print_table(["Command", "Samples", "% under the lock"], rows)


def diagnosis(data: Path, folder: Path) -> None:
    """A study of a loose grammar is run without the diagnosis, and then again with it."""
    sets = {"train": ("train", 10_000), "tune": ("tune", 200), "test": ("test", 200)}
    config = study(data, "multi30k-en-fr", "fr", **sets)
    config["systems"] = {"loose": {"policy": "adj", "extraction": {"loose": True}}}
    first, again = (
        _STAGE.findall(run_study(config | {"evaluation": {"diagnosis": on}}, folder, None))
        for on in (False, True)
    )
    tests = [float(seconds) for verb, seconds in first if verb == "translate"]
    repeated = sum(verb == "translate" for verb, _ in again) * statistics.fmean(tests)
    rest = sum(float(seconds) for _, seconds in first)
    added = sum(float(seconds) for _, seconds in again) - repeated
    share = 100 * added / (rest + added)
    print_table(["A study's stages, CPU s", "The diagnosis", "% of both"], [[rest, added, share]])


def decoding(decoder: Decoder, lines: Sequence[str], **limits: int) -> Usage:
    """The usage's ``stderr`` holds the mean score."""
    fresh, found = decoder.replace(settings=SearchSettings(**limits)), []
    used = timed(lambda: found.extend(fresh.translate_all(lines)))
    return Usage(used.cpu, used.wall, 0, str(statistics.fmean(each.score for each in found)))


def curve(decoder: Decoder, lines: list[str], data: Path, peers: Path | None, rounds: int) -> None:
    unit = yardstick(data)
    print(f"A yardstick is {unit:.2f} s.")
    limits = list(itertools.product(SPANS, POP_LIMITS))
    sides = (partial(decoding, decoder, lines, max_span=s, pop_limit=p) for s, p in limits)
    runs = zip(limits, in_turns(*sides, rounds=rounds), strict=True)
    ours = [["hiero-adj", *limit, float(run.stderr), run.cpu] for limit, run in runs]
    theirs = {key: (sticks * unit, score) for key, (sticks, score) in RECORDED.items()}
    for name in (name for name in ("moses2", "cdec") if peer(peers, name)):
        with tempfile.TemporaryDirectory() as folder:
            packed = (data / f"reference/decoder/{each}.xz" for each in ("grammar.txt", "lm.arpa"))
            files = [head(path, None, Path(folder, path.stem)) for path in packed]
            for span in SPANS:
                theirs[name, span] = run_peer(peers / name, decoder, *files, lines, span)
    rows = [[name, span, 200, score, cpu] for (name, span), (cpu, score) in theirs.items()]
    print_table(["Decoder", "Span", "Pop limit", "Mean score", "CPU s"], ours + rows)
    rows = []
    for span in SPANS:
        seconds, score = theirs["moses2", span]
        scores, times = zip(*(row[3:] for row in ours if row[1] == span), strict=True)
        needed = float(np.exp(np.interp(score, scores, np.log(times), right=np.nan)))
        rows.append([span, needed, seconds / needed])
    print_table(["Span", "CPU s to reach Moses2's score", "Times its speed"], rows)


class Commas(RuleFeature):
    def score(self, rules):
        return rules.target.count("、") - rules.source.count(",")


class LongGap(SpanFeature):
    def score(self, matches):
        return matches.gap(1).length > 3


def options(decoder: Decoder, lines: list[str], rounds: int) -> None:
    """The features have the weight 0, and the forced references are the search's own output."""
    plain = decoder.replace(settings=SearchSettings(max_span=10))
    texts = [each.text for each in plain.translate_all(lines)]
    sides = {"nothing": partial(decoding, plain, lines, max_span=10)}
    for kind in Commas, LongGap:
        weights = {**decoder.weights, kind.__name__: 0}
        other = Decoder(decoder.grammar, decoder.lm, weights, features=[kind()])
        sides[f"a {kind.__base__.__name__}"] = partial(decoding, other, lines, max_span=10)
    sides["forcing instead"] = lambda: timed(lambda: list(plain.replace().force_all(lines, texts)))
    runs = in_turns(*sides.values(), rounds=rounds)
    rows = [[name, runs[0].times_as_fast_as(run)] for name, run in zip(sides, runs, strict=True)]
    print_table(["With", "CPU time, over the plain search's"], rows[1:])


def labels(data: Path, folder: Path, rounds: int) -> None:
    """Multi30k's test set, with no labels and with the 36 bilingual ones."""
    corpus, names = data / "corpora/multi30k-en-fr", ("none", "bilingual")
    train = read_annotated_corpus(
        *(corpus / f"train.{name}.xz" for name in ("en", "fr", "align")),
        parse=corpus / "train.en.conllu.xz",
        target_parse=corpus / "train.fr.conllu.xz",
    )
    lines = list(read_text(corpus / "test.en").lines())
    estimate_lm(train.corpus.target, folder / "fr.arpa", order=4)
    extractor = Extractor(
        train.corpus, spans=train.spans, target_spans=train.target_spans, filter=corpus / "test.en"
    )
    for name in names:
        settings = ExtractionSettings(labels=name, touching_target_gaps=False)
        extractor.extract_all([GrammarRequest(folder / name, settings=settings)])
    sides = (partial(decoding, Decoder(folder / name, folder / "fr.arpa"), lines) for name in names)
    plain, labelled = in_turns(*sides, rounds=rounds)
    row = plain.cpu, labelled.cpu, plain.times_as_fast_as(labelled)
    print_table(["CPU s without labels", "With", "Ratio"], [row])


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, help="with a baseline: the first three")
    parser.add_argument("--baseline", type=Path, help="another checkout, with its .venv")
    parser.add_argument("--work", type=Path, help="keep the systems here, for the next time")
    args = parser.parse_args()
    data, baseline, rounds = args.data, args.baseline, args.rounds
    parts = args.only or (PARTS[:3] if baseline else PARTS)
    with tempfile.TemporaryDirectory() as name:
        scratch, work = Path(name), args.work or Path(name)
        files = packed_reference(data, work / "ours", None)
        decoder, lines = Decoder(*files[:3]), list(read_text(files[3]).lines())
        strong = {}
        for corpus in STRONG if {"speed", "lock"} & set(parts) else ():
            # The baseline builds them, since a later release opens an earlier one's files.
            strong[corpus] = strong_system(data, corpus, work / corpus, baseline)
        if "speed" in parts:
            both = files, packed_reference(data, work / "theirs", baseline) if baseline else files
            jobs = {f"plain, span {s}": [["plain", *each, s] for each in both] for s in SPANS}
            jobs |= {f"strong, {key}": [["strong", path]] * 2 for key, path in strong.items()}
            speed(jobs, baseline, rounds)
        if "lock" in parts:
            (text := scratch / "text").write_text("\n".join(lines * 3), encoding="utf-8")
            flags = zip(("--grammar", "--lm", "--weights", "-i"), [*files[:3], text], strict=True)
            commands = {"decode, plain": ["decode", *itertools.chain(*flags)]}
            for key, path in strong.items():
                given = "-i", path / "text", "--parse", path / "parse"
                commands[f"translate, strong, {key}"] = ["translate", path, *given]
            lock(commands, scratch)
        if "diagnosis" in parts:
            diagnosis(data, scratch / "study")
        if "curve" in parts:
            curve(decoder, lines, data, args.peers, rounds)
        if "options" in parts:
            options(decoder, lines, 3 * rounds)
        if "labels" in parts:
            labels(data, scratch, rounds)


if __name__ == "__main__":
    main()
