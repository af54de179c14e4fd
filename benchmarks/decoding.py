"""The decoder's score against its time, beside Moses2 and cdec, and what each option costs.

Times leave out loading. Each run starts with empty caches, so ranking the rules is counted.
"""

from __future__ import annotations

import itertools
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import sacrebleu
from decoding_peers import run_peer
from measure import arguments, head, peer, print_table, yardstick

from hiero_adj.corpus import read_text
from hiero_adj.decoding import Decoder, GuidedLine, SearchSettings, guide
from hiero_adj.extraction import ExtractionSettings, Extractor, GrammarRequest
from hiero_adj.lm import estimate_lm, load_lm
from hiero_adj.syntax import annotate, read_annotated_corpus

PARTS = ("curve", "threads", "features", "forced", "labels", "guided")
SPANS = (10, 100)
POP_LIMITS = (30, 100, 150, 200, 500)
ROUNDS = 21  # the two runs of a ratio take turns, because a machine's speed drifts
# Yardsticks and mean scores at pop limit 200, measured once on a 2.6 GHz Xeon.
RECORDED = {
    ("moses2", 10): (1.8, -123.99),
    ("moses2", 100): (4.4, -121.78),
    ("cdec", 10): (14, -124.23),
    ("cdec", 100): (45, -121.71),
}


class Run(NamedTuple):
    cpu: float
    wall: float
    score: float
    texts: list[str]
    counters: dict[str, int]


def run(decoder: Decoder, lines: Sequence[str | GuidedLine], jobs: int = 1, **limits: int) -> Run:
    fresh = decoder.replace(settings=SearchSettings(**limits))
    cpu, wall = time.process_time(), time.perf_counter()
    found = list(fresh.translate_all(lines, jobs=jobs))
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    score = statistics.fmean(each.score for each in found)
    return Run(cpu, wall, score, [each.text for each in found], fresh.counters)


def spread(ratios: Sequence[float]) -> str:
    """The median, and the quartiles."""
    low, median, high = statistics.quantiles(ratios)
    return f"{median:.2f} ({low:.2f} to {high:.2f})"


def reference_system(files: Sequence[str]) -> tuple[Decoder, list[str]]:
    grammar, arpa, weights, text = files
    return Decoder(grammar, load_lm(arpa, cache=False), weights), list(read_text(text).lines())


def points(*files: str) -> list[tuple[int, int, float, float]]:
    """Span limit, pop limit, mean score and the least CPU time of three runs."""
    decoder, lines = reference_system(files)
    found = []
    for span, pop_limit in itertools.product(SPANS, POP_LIMITS):
        runs = [run(decoder, lines, max_span=span, pop_limit=pop_limit) for _ in range(3)]
        found.append((span, pop_limit, runs[0].score, min(each.cpu for each in runs)))
    return found


def points_of(checkout: Path, files: Sequence[str]) -> list[tuple[int, int, float, float]]:
    program = "import decoding, json, sys; json.dump(decoding.points(*sys.argv[1:]), sys.stdout)"
    command = [checkout.resolve() / ".venv/bin/python", "-c", program, *files]
    return json.loads(subprocess.check_output(command, cwd=Path(__file__).parent))


def curve(files: Sequence[str], peers: Path | None, baseline: Path | None, unit: float) -> None:
    curves = {"hiero-adj": points(*files)}
    if baseline:
        curves["baseline"] = points_of(baseline, files)
    theirs = {key: (sticks * unit, score) for key, (sticks, score) in RECORDED.items()}
    for name in (name for name in ("moses2", "cdec") if peer(peers, name)):
        decoder, lines = reference_system(files)
        for span in SPANS:
            theirs[name, span] = run_peer(peers / name, decoder, *map(Path, files[:2]), lines, span)
    rows = [[name, *point] for name, found in curves.items() for point in found]
    rows += [[name, span, 200, score, cpu] for (name, span), (cpu, score) in theirs.items()]
    print_table(["Decoder", "Span", "Pop limit", "Mean score", "CPU s"], rows)
    rows = []
    for span, (name, found) in itertools.product(SPANS, curves.items()):
        seconds, score = theirs["moses2", span]
        scores, times = zip(*(point[2:] for point in found if point[0] == span), strict=True)
        needed = float(np.exp(np.interp(score, scores, np.log(times), right=np.nan)))
        rows.append([name, span, needed, seconds / needed])
    print_table(["Decoder", "Span", "CPU s to reach Moses2's score", "Times its speed"], rows)


def features(decoder: Decoder, lines: list[str]) -> None:
    """Each has the weight 0, so the search is the same."""
    from hiero_adj.features import RuleFeature, SpanFeature  # an early baseline has none

    class Commas(RuleFeature):
        def score(self, rules):
            return rules.target.count("、") - rules.source.count(",")

    class LongGap(SpanFeature):
        def score(self, matches):
            return matches.gap(1).length > 3

    rows = []
    for span, kind in itertools.product(SPANS, (Commas, LongGap)):
        weights = {**decoder.weights, kind.__name__: 0}
        other = Decoder(decoder.grammar, decoder.lm, weights, features=[kind()])
        ratios = [
            run(other, lines, max_span=span).cpu / run(decoder, lines, max_span=span).cpu
            for _ in range(ROUNDS)
        ]
        rows.append([span, kind.__base__.__name__, spread(ratios)])
    print_table(["Span", "With a", "CPU time, over that without"], rows)


def threads(decoder: Decoder, lines: list[str]) -> None:
    rows = []
    for span in SPANS:
        pairs = [
            [run(decoder, lines, jobs, max_span=span) for jobs in (1, 2)] for _ in range(ROUNDS)
        ]
        throughput = spread([one.wall / two.wall for one, two in pairs])
        busy = spread([two.cpu / two.wall for _, two in pairs])
        ranked = spread([two.counters["rules"] / one.counters["rules"] for one, two in pairs])
        rows.append([span, throughput, busy, ranked])
    print_table(["Span", "Throughput, two threads over one", "Cores busy", "Rules ranked"], rows)


def forced(decoder: Decoder, lines: list[str]) -> None:
    """The references are the search's own translations, so all must be derived."""
    rows = []
    for span in SPANS:
        searched = run(decoder, lines, max_span=span)
        fresh, cpu = decoder.replace(settings=SearchSettings(max_span=span)), time.process_time()
        derived = sum(found is not None for found in fresh.force_all(lines, searched.texts))
        cpu = time.process_time() - cpu
        rows.append([span, f"{derived} of {len(lines)}", cpu, cpu / searched.cpu])
    print_table(["Span", "Derived", "CPU s", "Share of the search's time"], rows)


def labels(data: Path, folder: Path) -> None:
    """Multi30k's test set, with no labels and with the 36 bilingual ones."""
    corpus = data / "corpora/multi30k-en-fr"
    train = read_annotated_corpus(
        *(corpus / f"train.{name}.xz" for name in ("en", "fr", "align")),
        parse=corpus / "train.en.conllu.xz",
        target_parse=corpus / "train.fr.conllu.xz",
    )
    lines = list(read_text(corpus / "test.en").lines())
    estimate_lm(train.corpus.target, folder / "fr.arpa", order=4)
    lm = load_lm(folder / "fr.arpa", cache=False)
    extractor = Extractor(
        train.corpus, spans=train.spans, target_spans=train.target_spans, filter=corpus / "test.en"
    )
    rows = []
    for name in "none", "bilingual":
        settings = ExtractionSettings(labels=name, touching_target_gaps=False)
        extractor.extract_all([GrammarRequest(folder / name, settings=settings)])
        decoder = Decoder(folder / name, lm)
        cpu = run(decoder, lines).cpu
        rows.append([name, f"{len(decoder.grammar):,}", cpu, cpu / rows[0][2] if rows else 1.0])
    print_table(["Labels", "Rules", "CPU s", "Times the unlabelled"], rows)


def guided(data: Path, decoder: Decoder, policies: Sequence[str]) -> None:
    corpus = data / "corpora/kyoto-en-ja"
    text, references = read_text(corpus / "test.en"), list(read_text(corpus / "test.ja").lines())
    spans = annotate(corpus / "test.en.conllu.xz", text)
    rows = []
    for policy in None, *policies:
        lines = guide(text, spans, policy) if policy else list(text.lines())
        done = run(decoder, lines, max_span=100)
        bleu = sacrebleu.corpus_bleu(done.texts, [references], tokenize="none", force=True).score
        share = done.cpu / rows[0][1] if rows else 1.0
        rows.append([policy or "none", done.cpu, share, done.score, bleu])
    print_table(["Guide", "CPU s", "Share", "Mean score", "BLEU"], rows)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--baseline", type=Path, help="another checkout, with its .venv")
    parser.add_argument(
        "--kyoto",
        nargs="+",
        metavar="FILE",
        help="GRAMMAR LM [WEIGHTS] for Kyoto's test set, to measure guided decoding",
    )
    parser.add_argument("--guides", nargs="+", default=["adj"], metavar="POLICY")
    args = parser.parse_args()
    reference = args.data / "reference/decoder"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if {"curve", "threads", "features", "forced"} & set(args.only):
            grammar = head(reference / "grammar.txt.xz", None, folder / "grammar.txt")
            arpa = head(reference / "lm.arpa.xz", None, folder / "lm.arpa")
            paths = grammar, arpa, reference / "weights", reference / "input.en"
            files = [str(path.resolve()) for path in paths]
            decoder, lines = reference_system(files)
        if "curve" in args.only:
            unit = yardstick(args.data)
            print(f"A yardstick is {unit:.2f} s.")
            curve(files, args.peers, args.baseline, unit)
        if "threads" in args.only:
            threads(decoder, lines)
        if "features" in args.only:
            features(decoder, lines)
        if "forced" in args.only:
            forced(decoder, lines)
        if "labels" in args.only:
            labels(args.data, folder)
    if "guided" in args.only and args.kyoto:
        guided(args.data, Decoder(*args.kyoto), args.guides)
    elif "guided" in args.only:
        print("No --kyoto system given: guided decoding is not measured.")


if __name__ == "__main__":
    main()
