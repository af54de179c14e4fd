"""What the default diagnosis adds to a study's time, and the size of a strong export."""

from __future__ import annotations

import json
from argparse import Namespace

from inputs import KYOTO, MULTI30K, run_study, strong_export, study
from measure import arguments, print_table, run_parts

KYOTO_PAIRS = 369_707


def diagnosis(args: Namespace) -> None:
    """A study of a loose grammar is run without the diagnosis, and then again with it.

    The second run builds only what the diagnosis changes. That includes translating the test set
    once more, for its oracles, so the time that this stage took before is taken off.
    """
    systems = {"loose": {"policy": "adj", "extraction": {"loose": True}}}
    config = study(args, MULTI30K, systems, train=args.pairs or 10_000, tune=200, test=200)

    def built(diagnosed: bool) -> list[tuple[str, float]]:
        folder = args.scratch / "run"
        run_study(config | {"evaluation": {"diagnosis": diagnosed}}, folder, "--jobs=1")
        stages = json.loads((folder / "run.json").read_text())["stages"]
        return [(each["title"], each["cpu_seconds"]) for each in stages if not each["cached"]]

    first, again = built(False), built(True)
    rest, before = sum(seconds for _, seconds in first), dict(first)
    added = sum(seconds - before.get(title, 0) for title, seconds in again)
    row = rest, added, f"{added / (rest + added):.1%}"
    print_table(["A study's stages, CPU s", "The diagnosis", "Its share of both"], [row])


def export(args: Namespace) -> None:
    pairs = args.pairs or KYOTO_PAIRS
    sizes = {path.name: path.stat().st_size for path in strong_export(args, KYOTO, pairs).iterdir()}
    sizes["all"] = sum(sizes.values())
    rows = [[name, f"{size / 1e6:,.0f}"] for name, size in sizes.items() if size >= 1e6]
    print_table([f"A strong export, from {pairs:,} of Kyoto's pairs", "MB"], rows)


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--pairs", type=int, help="train on so many pairs")
    run_parts(parser, {"diagnosis": diagnosis, "export": export})
