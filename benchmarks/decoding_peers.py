"""Runs Moses2 and cdec on the plain system, and gives their scores on our scale."""

from __future__ import annotations

import math
import os
import statistics
import subprocess
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from inputs import head, plain_system
from measure import Usage

from hiero_adj import Decoder
from hiero_adj.grammar import convert_grammar

POP_LIMIT = 200  # which the converted systems have
UNKNOWN = "LanguageModel_OOV"


def searching(command: Sequence[object], lines: Sequence[str]) -> Usage:
    """The result is the peer's output. One word goes first, so that loading is left out."""
    pipe, ticks = subprocess.PIPE, os.sysconf("SC_CLK_TCK")
    words = [str(word) for word in command]
    with subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as peer:

        def send(some: Sequence[str]) -> None:
            peer.stdin.write("".join(f"{line}\n" for line in some).encode())
            peer.stdin.flush()

        def exchange(some: Sequence[str]) -> Usage:
            threading.Thread(target=send, args=[some], daemon=True).start()
            answers = [peer.stdout.readline().decode() for _ in some]
            if not answers[-1]:
                raise SystemExit(f"{' '.join(words)} failed; run it by hand to see why")
            fields = Path(f"/proc/{peer.pid}/stat").read_text().rpartition(")")[2].split()
            cpu = (int(fields[11]) + int(fields[12])) / ticks
            return Usage(cpu, time.perf_counter(), math.nan, answers)

        loaded, done = exchange(["the"]), exchange(lines)
        peer.kill()
    return replace(done, cpu=done.cpu - loaded.cpu, wall=done.wall - loaded.wall)


def peer_side(args: Namespace, name: str, span: int) -> Callable[[], Usage]:
    """Converts the system. The side's result has the mean score, as that of the job `plain` has."""
    grammar, lm, weights_file, text = plain_system(args)
    decoder, table = Decoder(grammar, lm, weights_file), args.work / f"{name}-span-{span}"
    weights, lines = decoder.weights, text.read_text(encoding="utf-8").splitlines()

    def moses_score(line: str) -> float:
        """Moses has no feature for words unknown to the model, and counts <s> and </s> as words."""
        score, *words = line.rstrip(" \n").split(" ")
        unknown = sum(word not in decoder.lm for word in words if word)
        return float(score) + weights[UNKNOWN] * unknown + 2 * weights["WordPenalty"] / math.log(10)

    def cdec_score(line: str) -> float:
        return float(line.rpartition("|||")[2])

    if name == "cdec":
        how, score = {"format": "cdec", "weights": weights}, cdec_score
        options = "-c", f"{table}.ini", "--quiet", "--k_best=1"
    else:
        how, score = {"format": "moses", "weights": {**weights, UNKNOWN: 0}}, moses_score
        options = "-f", f"{table}.ini", "-output-hypo-score"
    if not Path(f"{table}.ini").exists():
        arpa = head(args, "reference/decoder/lm.arpa.xz")
        convert_grammar(grammar, table, lm=arpa, max_span=span, **how)

    def side() -> Usage:
        used = searching([args.peers / name, *options], lines)
        return replace(used, result={"score": statistics.fmean(map(score, used.result))})

    return side
