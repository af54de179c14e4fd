"""What links add to the cost of n-best lists; and, for a system, what MBR and oracles reach."""

from __future__ import annotations

import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import sacrebleu
from measure import HIERO_ADJ, arguments, in_turns, measure, print_table, timed

from hiero_adj.decoding import Decoder, Forest
from hiero_adj.support.files import read_lines


def links(reference: Path, folder: Path, rounds: int) -> None:
    """Whole commands, on models that are packed first."""
    grammar, lm = folder / "grammar", folder / "lm"
    measure([*HIERO_ADJ, "pack", reference / "grammar.txt.xz", "-o", grammar])
    measure([*HIERO_ADJ, "lm", "--convert", reference / "lm.arpa.xz", "-o", lm])
    system = ["--grammar", grammar, "--lm", lm, "--weights", reference / "weights"]
    command = [*HIERO_ADJ, "decode", *system, "--max-span", 10, "--jobs", 1, "--nbest", 200]
    command += ["-i", reference / "input.en"]
    sides = (partial(measure, command + more) for more in ([], ["--links", folder / "links"]))
    plain, linked = in_turns(*sides, rounds=rounds)
    row = plain.cpu, linked.cpu, plain.times_as_fast_as(linked)
    print_table(["CPU s, --nbest 200", "With --links", "Ratio"], [row])


def choices(decoder: Decoder, lines: list[str], references: list[str]) -> None:
    ways: dict[str, Callable[[Forest, str], str]] = {
        "highest score": lambda forest, _: forest.nbest(1).texts[0],
        "MBR of the 200 best": lambda forest, _: forest.nbest(1, mbr=200).texts[0],
        "oracle, beam 1": lambda forest, reference: forest.oracle(reference, beam=1).text,
        "oracle, beam 20": lambda forest, reference: forest.oracle(reference, beam=20).text,
    }
    texts: defaultdict[str, list[str]] = defaultdict(list)
    seconds: defaultdict[str, float] = defaultdict(float)
    sizes: Counter[str] = Counter()

    def add(name: str, forest: Forest, reference: str) -> None:
        texts[name].append(ways[name](forest, reference))

    for forest, reference in zip(decoder.forest_all(lines), references, strict=True):
        sizes.update(nodes=len(forest.node_spans), edges=len(forest.heads), bytes=forest.nbytes)
        for name in ways:
            seconds[name] += timed(partial(add, name, forest, reference)).cpu
    metric = sacrebleu.BLEU(tokenize="none", force=True, references=[references])
    rows = [
        [name, metric.corpus_score(texts[name], None).score, 1e3 * seconds[name] / len(lines)]
        for name in ways
    ]
    print_table(["Choice", "BLEU", "CPU ms a sentence, after the search"], rows)
    print_table([f"Mean {name}" for name in sizes], [[n // len(lines) for n in sizes.values()]])


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument(
        "--system",
        nargs=5,
        metavar=("GRAMMAR", "LM", "WEIGHTS", "SOURCE", "REFERENCE"),
        help="measure MBR and oracles with these, instead of links",
    )
    args = parser.parse_args()
    if args.system:
        choices(Decoder(*args.system[:3]), *(list(read_lines(path)) for path in args.system[3:]))
        return
    with tempfile.TemporaryDirectory() as folder:
        links(args.data / "reference/decoder", Path(folder), args.rounds)


if __name__ == "__main__":
    main()
