"""Stores one tiny file of each format: ``python -m tests.compatibility.store stored/RELEASE``.

Run it when a format gets a new version. What earlier releases stored is never written again.
"""

import contextlib
import shutil
import sys
from hashlib import sha256
from pathlib import Path

from hiero_adj.cli import main

# Model-written: English, Japanese, their links, and the English adjuncts.
PAIRS = [
    ("cats see dogs", "猫 が 犬 を 見る", "0-0 1-4 2-2", "C:0-1 C:2-3"),
    ("dogs eat fish", "犬 が 魚 を 食べる", "0-0 1-4 2-2", "C:0-1 C:2-3"),
    ("black cats eat fish", "黒い 猫 が 魚 を 食べる", "0-0 1-1 2-5 3-3", "C:0-2 A:0-1 C:3-4"),
    ("dogs sleep today", "犬 が 今日 眠る", "0-0 1-3 2-2", "C:0-1 A:2-3"),
]
HELD_OUT = ("black dogs see cats", "黒い 犬 が 猫 を 見る")

CONFIG = """\
title: Stored run
train: {source: train.en, target: train.ja, align: train.align, spans: train.spans}
tune: {source: test.en, target: test.ja}
test: {source: test.en, target: test.ja}
prepare: {source_language: en, target_language: ja, target_tokeniser: none}
evaluation: {metrics: [bleu], trials: 10, samples: 10}
systems:
  adj:
    policy: adj
    extraction: {max_source_symbols: 3}
    lm: {order: 3}
    search: {pop_limit: 30}
    weights: {LanguageModel: 2.75}
    tuning: {iterations: 1, fixed: [LanguageModel]}
    export: true
"""
MODELS = """\
extends: config.yaml
systems:
  adj:
    extra_grammars: grammar.txt
    lm: [{order: 3}, {order: 2, classes: classes.ja}]
    features: feature.py:Width
    weights: {LanguageModel2: 0.5, Width: 0.25}
    tuning: {runs: 0}
"""
STRONG = """\
extends: config.yaml
systems:
  adj:
    preset: strong
    jumps: true
    extraction: {round_scores: true}
    tuning: {runs: 0}
"""
CLASSES = "猫 noun\n犬 noun\n魚 noun\n<unk> other\n"
FEATURE = """\
from hiero_adj.features import SpanFeature


class Width(SpanFeature):
    def score(self, matches):
        return matches.span.length
"""
SCHEME = """\
version: 1
extends: ud
adjuncts: {label: [amod]}
"""
TRAIN = "--source train.en --align train.align --spans train.spans"
EXTRACT = f"extract {TRAIN} --target train.ja --policy adj --max-source-symbols 3"
COMMANDS = [
    f"{EXTRACT} --labels source -o labelled.grammar",
    f"{EXTRACT} --max-phrase-length 3 --format text -o grammar.txt",
    "cluster labelled.grammar --size 2 -o clusters.yaml",
    f"preorder train {TRAIN} --latent-splits 2 --min-count 1 --network-size 8 -o preorderer",
    "lm --text train.ja --order 3 -o lm.arpa",
    "run config.yaml --out run",
    "decode --grammar grammar.txt --lm run/systems/adj/lm -i test.en --forests test.forests",
    "run models.yaml --out models",
    "run strong.yaml --out strong",
]


def store(folder):
    folder.mkdir(parents=True)
    for ending, lines in zip(("en", "ja", "align", "spans"), zip(*PAIRS, strict=True), strict=True):
        (folder / f"train.{ending}").write_text("".join(f"{line}\n" for line in lines))
    for ending, line in zip(("en", "ja"), HELD_OUT, strict=True):
        (folder / f"test.{ending}").write_text(f"{line}\n")
    (folder / "config.yaml").write_text(CONFIG)
    (folder / "scheme.yaml").write_text(SCHEME)
    (folder / "models.yaml").write_text(MODELS)
    (folder / "strong.yaml").write_text(STRONG)
    (folder / "classes.ja").write_text(CLASSES)
    (folder / "feature.py").write_text(FEATURE)
    with contextlib.chdir(folder):
        for command in COMMANDS:
            if main(command.split()):
                sys.exit(f"failed: {command}")
    (folder / "models/exports/adj").rename(folder / "several-models")
    shutil.rmtree(folder / "models")
    (folder / "strong/exports/adj").rename(folder / "strong-system")
    shutil.rmtree(folder / "strong")
    run = folder / "run"
    shutil.rmtree(run / "stages/.locks")
    for unread in [run / "report.html", run / ".lock"]:
        unread.unlink(missing_ok=True)
    # A run records where its inputs were; these are found wherever the folder is.
    for name in ("config.resolved.yaml", "report.json", "run.json"):
        before = sha256((run / name).read_bytes()).hexdigest()
        (run / name).write_text((run / name).read_text().replace(str(folder), ".."))
        after, written = sha256((run / name).read_bytes()).hexdigest(), run / "written.json"
        written.write_text(written.read_text().replace(before, after))


if __name__ == "__main__":
    store((Path(__file__).parent / sys.argv[1]).resolve())
