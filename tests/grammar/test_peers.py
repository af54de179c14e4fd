"""Runs converted grammars in the decoders that $HIERO_ADJ_PEERS, a folder of programs, holds."""

import math
import os
import random
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from hiero_adj.decoding import Decoder, SearchSettings
from hiero_adj.grammar import Gap, Grammar, Rule, convert_grammar
from hiero_adj.lm import estimate_lm
from tests.twins.grammar import NAMES, PLAIN, random_rules

WEIGHTS = dict(zip(NAMES, [0.3, 0.1, 0.2, 0.05], strict=True))
WEIGHTS |= {"Glue": -2, "PassThrough": -500, "LanguageModel": 2, "WordPenalty": -1.5}


def program(name):
    path = Path(os.environ.get("HIERO_ADJ_PEERS", ""), name)
    if "HIERO_ADJ_PEERS" not in os.environ or not path.is_file():
        pytest.skip(f"needs {name} in $HIERO_ADJ_PEERS")
    return path


@pytest.mark.parametrize("labels", [("X",), ("X", "S", "A2")])
@pytest.mark.parametrize("format", ["cdec", "moses"])
def test_the_peer_finds_our_best_scores(save, tmp_path, format, labels):
    peer = program("cdec" if format == "cdec" else "moses2")
    rng = random.Random(0)
    rules = random_rules(rng, 150, labels=labels, max_gaps=2, max_words=2)
    rules = [rule for rule in rules if any(not isinstance(s, Gap) for s in rule.target)]
    rules += [Rule("X", (word,), (word,), dict.fromkeys(NAMES, -9)) for word in PLAIN]
    rules = [replace(r, features={n: max(v, -50) for n, v in r.features.items()}) for r in rules]
    lines = [" ".join(rng.choices(PLAIN, k=rng.randint(1, 5))) for _ in range(40)]
    (tmp_path / "text").write_text("\n".join(lines) + "\n")
    lm = tmp_path / "lm.arpa"
    estimate_lm(tmp_path / "text", lm, order=2)
    grammar = Grammar.from_rules(rules)
    convert_grammar(save(grammar, "ours"), tmp_path / "g.gz", format=format, weights=WEIGHTS, lm=lm)

    if format == "cdec":
        options, constant = ["-c", "g.ini", "-k", "1"], 0
    else:  # Moses counts <s> and </s> as words.
        options = ["-f", "g.ini", "-n-best-list", "nbest", "1"]
        constant = -2 * WEIGHTS["WordPenalty"] / math.log(10)
    with open(tmp_path / "text") as text:
        done = subprocess.run([peer, *options], stdin=text, capture_output=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr.decode()
    nbest = done.stdout.decode() if format == "cdec" else (tmp_path / "nbest").read_text()
    theirs = [float(line.split("|||")[-1]) - constant for line in nbest.splitlines()]
    decoder = Decoder(grammar, lm, WEIGHTS, settings=SearchSettings(pop_limit=10_000))
    assert theirs == pytest.approx([best.score for best in decoder.translate_all(lines)], abs=2e-3)
