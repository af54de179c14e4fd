"""Builds the systems that benchmarks/decoding.py decodes with. What a folder holds is kept."""

from __future__ import annotations

import itertools
import json
import lzma
import shutil
from pathlib import Path

from decoding_jobs import LEARNT, STRONG_MBR, STRONG_SEARCH
from measure import head, measure_in

from hiero_adj.system.record import FeatureSpec, Syntax, System
from hiero_adj.system.storing import write_system

# The corpus, its target language, training pairs, and the set and number of lines to translate.
STRONG = {
    "Multi30k": ("multi30k-en-fr", "fr", 29_000, "test", 150),
    "Kyoto": ("kyoto-en-ja", "ja", 100_000, "tune", 60),
}


def packed_reference(data: Path, folder: Path, checkout: Path | None) -> list[Path]:
    """Grammar, language model, weights and input, in a checkout's own formats."""
    given, grammar, lm = data / "reference/decoder", folder / "grammar", folder / "lm"
    if not lm.exists():
        measure_in(checkout, "-m", "hiero_adj", "pack", given / "grammar.txt.xz", "-o", grammar)
        measure_in(checkout, "-m", "hiero_adj", "lm", "--convert", given / "lm.arpa.xz", "-o", lm)
    return [grammar, lm, given / "weights", given / "input.en"]


def study(data: Path, corpus: str, target: str, **sets: tuple[str, int]) -> dict[str, object]:
    """The data of a config. Each set is the name of its files, and its number of lines."""
    config: dict[str, object] = {"data": str((data / "corpora" / corpus).resolve())}
    for key, (name, lines) in sets.items():
        end = ".xz" if key == "train" else ""
        files = {"source": f"{name}.en{end}", "target": f"{name}.{target}{end}"}
        files |= {"align": f"{name}.align.xz"} if key == "train" else {}
        config[key] = files | {"parse": f"{name}.en.conllu.xz", "head": lines}
    return config


def run_study(config: dict[str, object], folder: Path, checkout: Path | None) -> str:
    """Returns the log."""
    folder.mkdir(parents=True, exist_ok=True)
    (path := folder / "config.yaml").write_text(json.dumps(config))
    words = "run", path, "--out", folder / "run", "--jobs", 1
    return measure_in(checkout, "-m", "hiero_adj", *words).stderr


def strong_system(data: Path, name: str, folder: Path, checkout: Path | None) -> Path:
    """An export of the untuned strong preset, but with its grammar filtered for its ``text``."""
    corpus, target, pairs, part, lines = STRONG[name]
    export, files = folder / "export", data / "corpora" / corpus
    if export.exists():
        return export
    if not (built := folder / "run/systems/best").exists():
        config = study(data, corpus, target, train=("train", pairs), test=(part, lines))
        config["systems"] = {"best": {"preset": "strong", "tuning": {"runs": 0}}}
        run_study(config | {"evaluation": {"diagnosis": False}}, folder, checkout)
    shutil.copytree(built, export)
    (export / "weights.1").rename(export / "weights")
    head(files / f"{part}.en", lines, export / "text")
    with lzma.open(files / f"{part}.en.conllu.xz") as trees, open(export / "parse", "wb") as first:
        for _ in range(lines):
            first.writelines([*itertools.takewhile(bytes.strip, trees), b"\n"])
    features = [
        FeatureSpec(kind=kind, files={"model": kind}) for kind in ("lm", "class_lm", *LEARNT)
    ]
    features[1].files["classes"] = "class_lm.classes"
    system = System(
        name=name,
        grammars=["grammar"],
        features=features,
        weights="weights",
        search=STRONG_SEARCH,
        mbr=STRONG_MBR,
        syntax=Syntax(expected=True, guided=True, crossing=True),
    )
    write_system(system, export)
    return export
