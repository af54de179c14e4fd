"""Runs Moses2 and cdec on a system of ours, and gives their scores on our scale."""

from __future__ import annotations

import math
import os
import statistics
import subprocess
import threading
from collections.abc import Sequence
from pathlib import Path

from hiero_adj.corpus.text import tokens
from hiero_adj.decoding import Decoder
from hiero_adj.grammar import convert_grammar

UNKNOWN = "LanguageModel_OOV"


def timed(command: Sequence[object], lines: Sequence[str]) -> tuple[float, list[str]]:
    """CPU seconds and output of a peer. One word goes first, so that loading is left out."""
    pipe, ticks = subprocess.PIPE, os.sysconf("SC_CLK_TCK")
    words = [str(word) for word in command]
    with subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as peer:

        def send(some: Sequence[str]) -> None:
            peer.stdin.write("".join(f"{line}\n" for line in some).encode())
            peer.stdin.flush()

        def exchange(some: Sequence[str]) -> tuple[float, list[str]]:
            threading.Thread(target=send, args=[some], daemon=True).start()
            answers = [peer.stdout.readline().decode() for _ in some]
            if not answers[-1]:
                raise SystemExit(f"{' '.join(words)} failed; run it by hand to see why")
            fields = Path(f"/proc/{peer.pid}/stat").read_text().rpartition(")")[2].split()
            return (int(fields[11]) + int(fields[12])) / ticks, answers

        loading, _ = exchange(["the"])
        total, answers = exchange(lines)
        peer.kill()
    return total - loading, answers


def run_peer(
    program: Path, decoder: Decoder, grammar: Path, arpa: Path, lines: Sequence[str], span: int
) -> tuple[float, float]:
    """CPU seconds of search at pop limit 200, and the mean score."""
    table, weights = grammar.with_name(f"{program.name}.table"), decoder.weights
    how = {"lm": arpa, "max_span": span}
    if program.name == "cdec":
        convert_grammar(grammar, table, format="cdec", weights=weights, **how)
        seconds, answers = timed([program, "-c", f"{table}.ini", "--quiet", "--k_best=1"], lines)
        return seconds, statistics.fmean(float(line.rpartition("|||")[2]) for line in answers)
    # Moses has no feature for words unknown to the model, so those are charged afterwards.
    convert_grammar(grammar, table, format="moses", weights={**weights, UNKNOWN: 0}, **how)
    seconds, answers = timed([program, "-f", f"{table}.ini", "-output-hypo-score"], lines)
    markers = 2 * weights["WordPenalty"] / math.log(10)  # it counts <s> and </s> as words
    return seconds, markers + statistics.fmean(
        float(score) + weights[UNKNOWN] * sum(word not in decoder.lm for word in words)
        for score, *words in (tokens(line.rstrip("\n")) for line in answers)
    )
