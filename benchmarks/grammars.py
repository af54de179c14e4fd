"""Times reading, writing and opening grammars: CPU seconds on one thread, without disk writes."""

from __future__ import annotations

import dataclasses
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from measure import arguments, head, in_turns, print_table, timed

from hiero_adj.corpus import Vocabulary
from hiero_adj.grammar import Grammar, RuleBatch, load_grammar, write_grammar

SOURCES = {
    "text": "reference/decoder/grammar.txt.xz",
    "moses": "reference/moses/rule-table.xz",
}


def cpu(job: Callable[..., object], *args: object, **options: object) -> float:
    return in_turns(lambda: timed(lambda: job(*args, **options)))[0].cpu


def speeds(path: Path, format: str) -> list[object]:
    grammar = load_grammar(path)
    batches = list(grammar.batches())
    packed = path.with_suffix(".pack")
    write_grammar(grammar.header, batches, packed)
    seconds = [
        cpu(load_grammar, path),
        cpu(write_grammar, grammar.header, batches * 5, os.devnull, format=format) / 5,
        cpu(write_grammar, grammar.header, batches, os.devnull, format="packed"),
    ]
    sizes = [file.stat().st_size / len(grammar) for file in (path, packed)]
    return [format, f"{len(grammar):,}", *(len(grammar) / 1e6 / s for s in seconds), *sizes]


def write_copies(grammar: Grammar, copies: int, path: Path) -> None:
    """A large grammar: each copy's source sides get a first word of their own."""
    words = Vocabulary(grammar.source_vocabulary)
    marks = [words.add(f"<copy-{copy}>") for copy in range(copies)]
    originals = list(grammar.batches())

    def batches() -> Iterator[RuleBatch]:
        for mark in marks:
            for batch in originals:
                yield dataclasses.replace(
                    batch,
                    source=np.insert(batch.source, batch.source_offsets[:-1], mark),
                    source_offsets=batch.source_offsets + np.arange(len(batch) + 1),
                    links=batch.links + np.array([1, 0], np.uint8),
                )

    write_grammar(dataclasses.replace(grammar.header, source_vocabulary=words), batches(), path)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--copies", type=int, default=20, help="of 410,168 rules, to open")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = {
            format: head(args.data / source, None, Path(folder, format))
            for format, source in SOURCES.items()
        }
        rates = ["read and pack, M rules/s", "write, M rules/s", "write packed, M rules/s"]
        print_table(
            ["format", "rules", *rates, "bytes a rule", "packed"],
            [speeds(path, format) for format, path in paths.items()],
        )
        large = Path(folder, "large.pack")
        write_copies(load_grammar(paths["text"]), args.copies, large)
        if not load_grammar(large).rules_for([f"<copy-{args.copies - 1}>", "the"]):
            raise SystemExit("the last copy's rules were not found")
        opening = [cpu(load_grammar, large), cpu(lambda: load_grammar(large).header)]
        size = [f"{len(load_grammar(large)):,}", large.stat().st_size / 1e6]
        print_table(
            ["rules", "MB", "open, ms", "with both vocabularies, ms"],
            [[*size, *(1000 * seconds for seconds in opening)]],
        )


if __name__ == "__main__":
    main()
