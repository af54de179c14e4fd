"""Makes what the benchmarks read, in the folder `--work`. What is there already is used again."""

from __future__ import annotations

import itertools
import json
import lzma
import os
from argparse import Namespace
from pathlib import Path

from measure import Usage, hiero_adj, in_turns, measure

KYOTO, MULTI30K = "kyoto-en-ja", "multi30k-en-fr"
# The corpus, its training pairs, and the set and number of lines to translate.
STRONG = {"Multi30k": (MULTI30K, 29_000, "test", 150), "Kyoto": (KYOTO, 100_000, "tune", 60)}
# Moses' policy keeps so many rules that its table is made from no more pairs than these.
TABLE_PAIRS = 20_000
EXTRACTIONS = {
    "tight": ["--policy", "adj"],
    "loose": ["--policy", "adj", "--loose"],
    "table": ["--policy", "moses", "--format", "moses"],
}
BUILDING = [*EXTRACTIONS, "lm"]


def head(args: Namespace, name: str, sentences: int | None = None) -> Path:
    """The first sentences of a file under `--data`, uncompressed; by default all."""
    source = args.data / name
    kept = args.work / f"first-{sentences or 'all'}" / name.removesuffix(".xz")
    if not kept.exists():
        kept.parent.mkdir(parents=True, exist_ok=True)
        opener = lzma.open if name.endswith(".xz") else open
        unfinished = kept.with_name(f"{kept.name}.{os.getpid()}")
        with opener(source, "rb") as lines, open(unfinished, "wb") as output:
            trees = iter(lambda: b"".join(itertools.takewhile(bytes.strip, lines)) + b"\n", b"\n")
            output.writelines(itertools.islice(trees if ".conllu" in name else lines, sentences))
        unfinished.rename(kept)
    return kept


def kyoto(args: Namespace, suffix: str, pairs: int | None = None) -> Path:
    """One of Kyoto's training files, by its suffix, such as ``ja`` or ``en.conllu``."""
    return head(args, f"corpora/{KYOTO}/train.{suffix}.xz", pairs)


def training_options(args: Namespace, pairs: int | None, *, parsed: bool) -> list[str]:
    """For all of Kyoto's pairs, compressed as they come, or for the first ones in plain files."""
    suffixes = {"source": "en", "target": "ja", "align": "align"}
    suffixes |= {"parse": "en.conllu"} if parsed else {}
    folder = args.data / "corpora" / KYOTO
    return [
        f"--{name}={kyoto(args, suffix, pairs) if pairs else folder / f'train.{suffix}.xz'}"
        for name, suffix in suffixes.items()
    ]


def building_command(args: Namespace, name: str) -> list[object]:
    """One of `BUILDING`, without its output. Grammars come from ``args.pairs``."""
    if name == "lm":
        return ["lm", "--text", kyoto(args, "ja")]
    if name == "table":
        files = training_options(args, min(args.pairs or TABLE_PAIRS, TABLE_PAIRS), parsed=False)
    else:
        files = training_options(args, args.pairs, parsed=True)
        files.append(f"--filter={args.data / 'corpora' / KYOTO / 'test.en'}")
    return ["extract", *EXTRACTIONS[name], *files]


def plain_system(args: Namespace, checkout: Path | None = None) -> list[Path]:
    """Grammar, language model, weights and input, in a checkout's own formats."""
    given = args.data / "reference/decoder"
    grammar, lm = (args.work / ("theirs" if checkout else "ours") / x for x in ("grammar", "lm"))
    if not lm.exists():
        hiero_adj("pack", given / "grammar.txt.xz", "-o", grammar, checkout=checkout)
        hiero_adj("lm", "--convert", given / "lm.arpa.xz", "-o", lm, checkout=checkout)
    return [grammar, lm, given / "weights", given / "input.en"]


def strong_system(args: Namespace, name: str, checkout: Path | None = None) -> list[Path]:
    """An export of the untuned strong preset, a text to translate, and its parse.

    A release opens an earlier one's exports but not a later one's. So let the baseline make them.
    """
    corpus, pairs, part, lines = STRONG[name]
    names = f"{part}.en", f"{part}.en.conllu.xz"
    text, parse = (head(args, f"corpora/{corpus}/{each}", lines) for each in names)
    return [strong_export(args, corpus, pairs, checkout), text, parse]


def strong_export(args: Namespace, corpus: str, pairs: int, checkout: Path | None = None) -> Path:
    folder = args.work / f"strong-{corpus}-{pairs}"
    if not (export := folder / "exports/best").exists():
        search = {"pop_limit": 150}  # the same for every release
        systems = {"best": {"preset": "strong", "search": search, "tuning": {"runs": 0}}}
        config = study(args, corpus, systems, train=pairs, test=10)
        run_study(config | {"evaluation": {"diagnosis": False}}, folder, checkout=checkout)
        nothing = args.scratch / "nothing"
        nothing.touch()
        hiero_adj("translate", folder, "--parse", nothing, checkout=checkout)  # this exports it
    return export


def study(args: Namespace, corpus: str, systems: dict, **sentences: int) -> dict[str, object]:
    """A config, with so many sentences each of ``train``, ``tune`` and ``test``."""
    config = {"data": str((args.data / "corpora" / corpus).resolve()), "systems": systems}
    for name, count in sentences.items():
        end = ".xz" if name == "train" else ""
        files = {"source": f"{name}.en{end}", "target": f"{name}.{corpus[-2:]}{end}"}
        files |= {"align": "train.align.xz"} if name == "train" else {}
        config[name] = files | {"parse": f"{name}.en.conllu.xz", "head": count}
    return config


def run_study(config: dict, folder: Path, *options: object, checkout: Path | None = None) -> Usage:
    (path := folder.with_suffix(".yaml")).write_text(json.dumps(config))
    return hiero_adj("run", path, "--out", folder, *options, checkout=checkout)


def yardstick(args: Namespace) -> float:
    """CPU seconds of ``xz -6 -T1`` on 20,000 lines of Kyoto's English.

    Times that were recorded on another machine are given in this unit.
    """
    text = kyoto(args, "en", 20_000)
    (runs,) = in_turns(lambda: measure(["xz", "-6", "-T1"], stdin=text), rounds=args.rounds)
    print(f"A yardstick is {runs.cpu:.2f} s.\n")
    return runs.cpu
