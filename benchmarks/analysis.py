"""The figures of docs/analysis.md, and the time that each measure takes on Multi30k."""

import itertools
import json
import tempfile
from pathlib import Path

from measure import arguments, hiero_adj, print_table

FORTH, BACK = WAYS = "source_to_target", "target_to_source"
SCHEMES_2014 = ["--source-scheme", "spacy-2014", "--target-scheme", "ud-2014"]


def corpora(root: Path) -> dict[str, list[object]]:
    files = {
        "Hansards, sure": ("hansards-gold", "test.en.conllu", "test.fr.conllu", "test.sure"),
        "Hansards, all": ("hansards-gold", "test.en.conllu", "test.fr.conllu", "test.all"),
        "PUD en-fr": ("pud/aligned-en-fr", "en.conllu.xz", "target.conllu.xz", "alignment.json.xz"),
        "PUD en-ja": ("pud/aligned-en-jp", "en.conllu.xz", "target.conllu.xz", "alignment.json.xz"),
        "Multi30k": (
            "multi30k-en-fr",
            "train.en.conllu.xz",
            "train.fr.conllu.xz",
            "train.align.xz",
        ),
    }
    flags = "--source-parse", "--target-parse", "--align"
    return {
        name: [word for f, p in zip(flags, paths, strict=True) for word in (f, root / folder / p)]
        for name, (folder, *paths) in files.items()
    }


def analyze(*words: object) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out.json")
        usage = hiero_adj("analyze", *words, "--json", stdout=out)
        return json.loads(out.read_text()) | {"usage": usage}


def cell(result: dict, *path: str, interval: bool = False) -> str:
    value, ends = result, result["intervals"]
    for name in path:
        value, ends = value[name], ends[name]
    return f"{value:.1f}" + (f" ±{max(abs(end - value) for end in ends):.1f}" if interval else "")


def pairing(runs: dict[str, dict]) -> None:
    types = "null", "div", "we-nm", "we-11", "eq-nm", "eq-11"
    rows = [
        [name, *(cell(run, "harmonic_mean", kind, interval=kind == "eq-11") for kind in types)]
        for name, run in runs.items()
    ]
    print_table(["Corpus", *types], rows)


def synchrony(runs: dict[str, dict]) -> None:
    one, two = ("tight", "loose", "null", "fail"), ("tight", "loose", "src-fail", "trg-fail")
    rows = []
    for name, run in runs.items():
        row = [
            " / ".join(cell(run, "one_sided", FORTH, "adjunct", state, case) for case in one)
            for state in ("synchronous", "other")
        ]
        row.append(" / ".join(cell(run, "two_sided", FORTH, "adjunct", case) for case in two))
        rows.append([name, *row])
    print_table(["Corpus", "Synchronous", "Other", "Both sides"], rows)
    columns = [(way, role) for role in ("adjunct", "complement") for way in WAYS]
    rows = [
        [name, *(cell(run, "counterparts", *c, "synchronous", interval=True) for c in columns)]
        for name, run in runs.items()
    ]
    print_table(["Corpus", *map(" ".join, columns)], rows)


def correspondence(runs: dict[str, dict]) -> None:
    kinds = "synchronous", "switch", "n-m", "unaligned"
    likeness = list(itertools.product(("same", "different"), repeat=2))
    rows = [
        [
            f"{name}, {role}s",
            " / ".join(cell(run, "alignment", FORTH, role, kind) for kind in kinds),
            " / ".join(cell(run, "similarity", FORTH, role, *each) for each in likeness),
            ", ".join(f"{k} {v:.0f}" for k, v in run["unaligned"][FORTH][role].items()),
        ]
        for name, run in runs.items()
        for role in ("adjunct", "complement")
    ]
    print_table(["Corpus", "Alignment", "By similarity", "Unaligned"], rows)


def categories(run: dict) -> None:
    cases = "nc/A", "nc/P", "f0", "c/P", "UB", "LB", "adjuncts"
    rows = [
        [name, figures["r"], *(f"{figures[case]:.1f}" for case in cases)]
        for name, figures in run["categories"][FORTH].items()
    ]
    print_table(["Category", "r", *cases], rows)


def divergence(runs: dict[str, dict]) -> None:
    stages = "baseline", "remove", "merge", "swap"
    rows = [
        [name, *(" / ".join(cell(run, way, stage) for way in WAYS) for stage in stages)]
        for name, run in runs.items()
    ]
    print_table(["Corpus", *stages], rows)
    rows = []
    for name, run in runs.items():
        found = {operation: sides["source"] for operation, sides in run["patterns"].items()}
        tag, share = next(iter(found["remove"].items()))
        rows.append([name, f"{tag} {share:.1f}"])
        for operation in ("merge", "swap"):
            child, parents = next(iter(found[operation].items()))
            parent, share = next(iter(parents.items()))
            rows[-1].append(f"{child} under {parent} {share:.1f}")
    print_table(["Corpus", *stages[1:]], rows)


def main() -> None:
    root = arguments(__doc__).parse_args().data / "corpora"
    inputs = corpora(root)
    runs = {
        kind: {name: analyze(kind, *files) for name, files in inputs.items()}
        for kind in ("pairing", "synchrony", "divergence")
    }
    variants = {
        "Hansards, sure, 2014 schemes": [*inputs["Hansards, sure"], *SCHEMES_2014],
        "Hansards, all, 2014 schemes": [*inputs["Hansards, all"], *SCHEMES_2014],
        "Hansards, all, -fw": [*inputs["Hansards, all"], "--drop-function-links"],
        "Multi30k, -fw": [*inputs["Multi30k"], "--drop-function-links"],
    }
    pairing(runs["pairing"] | {name: analyze("pairing", *v) for name, v in variants.items()})
    synchrony(runs["synchrony"])
    correspondence(runs["synchrony"])
    brackets = "--source-parse", root / "hansards-gold/test.etrees"
    for name in ("Hansards, sure", "Hansards, all"):
        categories(analyze("synchrony", *inputs[name], *brackets, "--top", 5))
    divergence(runs["divergence"])
    used = {kind: each["Multi30k"]["usage"] for kind, each in runs.items()}
    rows = [(kind, usage.cpu, round(usage.peak_mb)) for kind, usage in used.items()]
    print_table(["Multi30k", "CPU s", "Peak MB"], rows)


if __name__ == "__main__":
    main()
