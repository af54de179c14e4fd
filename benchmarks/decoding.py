"""The plain system's model score and time at several pop limits, beside Moses2's and cdec's.

Times leave out loading. Each run starts with empty caches, so ranking the rules is counted.
"""

from __future__ import annotations

import itertools
from argparse import Namespace
from functools import partial

import numpy as np
from decoding_peers import POP_LIMIT, peer_side
from inputs import plain_system, yardstick
from measure import arguments, has_peer, in_turns, job, print_table, run_parts

POP_LIMITS = (30, 100, 150, 200)
# By span: cdec's mean score and yardsticks, measured once on a 2.6 GHz Xeon.
RECORDED_CDEC = {10: (-124.23, 14), 100: (-121.71, 45)}


def curve(args: Namespace) -> None:
    peers = [name for name in ("moses2", "cdec") if has_peer(args, name)]
    sides = {}
    for span, limit in itertools.product(RECORDED_CDEC, POP_LIMITS):
        sides[span, "hiero-adj", limit] = partial(job, "plain", 1, *plain_system(args), span, limit)
    for span, name in itertools.product(RECORDED_CDEC, peers):
        sides[span, name, POP_LIMIT] = peer_side(args, name, span)
    keys = sorted(sides)  # so that a span's sides run close together
    runs = in_turns(*(sides[key] for key in keys), rounds=args.rounds)
    rows = [[*key, run.result["score"], run.cpu] for key, run in zip(keys, runs, strict=True)]
    if "cdec" not in peers:
        unit = yardstick(args)
        for span, (score, yardsticks) in RECORDED_CDEC.items():
            rows.append([span, "cdec, as recorded", POP_LIMIT, score, yardsticks * unit])
    print_table(["Span", "Decoder", "Pop limit", "Mean score", "CPU s"], sorted(rows))

    ratios = []
    for span, name, _, score, seconds in (row for row in rows if row[1] != "hiero-adj"):
        ours = (row[3:] for row in rows if row[:2] == [span, "hiero-adj"])
        scores, times = zip(*ours, strict=True)
        needed = float(np.exp(np.interp(score, scores, np.log(times), right=np.nan)))
        ratios.append([span, name, needed, seconds / needed])
    print_table(["Span", "Peer", "Our CPU s to reach its score", "Times as fast"], ratios)


if __name__ == "__main__":
    run_parts(arguments(__doc__), {"curve": curve})
