"""Decodes once, with whichever release is installed, and writes the figures as JSON to stderr.

decoding_jobs.py JOBS plain GRAMMAR LM WEIGHTS TEXT SPAN
decoding_jobs.py JOBS strong FOLDER
"""

from __future__ import annotations

import inspect
import json
import os
import statistics
import sys
import zlib
from dataclasses import asdict, replace
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the commands have it

from hiero_adj.corpus import read_text
from hiero_adj.decoding import Decoder, SearchSettings, guide
from hiero_adj.features import LanguageModelFeature
from hiero_adj.features.choices import Neighbours, WordChoice
from hiero_adj.features.jumps import Jumps
from hiero_adj.features.order import DependentOrder
from hiero_adj.syntax import annotate, read_trees

sys.path.append(str(Path(__file__).parent))

from measure import timed

LEARNT = {
    "word_choice": WordChoice,
    "neighbours": Neighbours,
    "jumps": Jumps,
    "dependent_order": DependentOrder,
}
STRONG_SEARCH, STRONG_MBR = SearchSettings(max_span=100, pop_limit=150), 200


def plain(jobs, grammar, lm, weights, text, span):
    decoder = Decoder(grammar, lm, weights, settings=SearchSettings(max_span=int(span)))
    return decoder, decoder.translate_all(list(read_text(text).lines()), jobs=jobs)


def strong(jobs, name):
    """The folder has the strong preset's files, with the input as ``text`` and ``parse``."""
    folder = Path(name)
    classes = LanguageModelFeature(
        folder / "class_lm", classes=folder / "class_lm.classes", name="ClassModel"
    )
    decoder = Decoder(
        folder / "grammar",
        [folder / "lm", classes],
        folder / "weights",
        settings=STRONG_SEARCH,
        features=[kind(folder / name) for name, kind in LEARNT.items()],
    )
    text, parse = read_text(folder / "text"), folder / "parse"
    lines = guide(text, annotate(parse, text), trees=read_trees(parse))
    if "mbr" in inspect.signature(decoder.nbest_all).parameters:
        lists = decoder.nbest_all(lines, 1, mbr=STRONG_MBR, derivations=True, jobs=jobs)
    else:  # a baseline that chooses on the main thread
        whole = decoder.nbest_all(lines, STRONG_MBR, derivations=True, jobs=jobs)
        lists = (each.mbr() for each in whole)
    return decoder, (each[0] for each in lists)


def main() -> None:
    jobs, job, *arguments = sys.argv[1:]
    decoder, results = {"plain": plain, "strong": strong}[job](int(jobs), *arguments)
    found = []
    used = timed(lambda: found.extend(results))
    figures = {
        "score": statistics.fmean(each.score for each in found),
        "texts": zlib.crc32("\n".join(each.text for each in found).encode()),
        "rules": decoder.counters["rules"],
    }
    print(json.dumps(asdict(replace(used, stderr=json.dumps(figures)))), file=sys.stderr)


if __name__ == "__main__":
    main()
