"""What ``decode`` prints for each sentence, and what it writes to files beside that."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any, BinaryIO

from hiero_adj.cli._options import positive
from hiero_adj.cli._paths import Output
from hiero_adj.decoding import Forest, NBestList, Translation
from hiero_adj.decoding.settings import MBR_SIZE
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import atomic_output


def add_output_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--nbest", type=positive, metavar="K", help="the K best distinct texts, with features")
    add("--all-derivations", action="store_true", help="let --nbest repeat a text")
    add(
        "--mbr",
        type=positive,
        nargs="?",
        const=MBR_SIZE,
        metavar="N",
        help=f"of the N best (default: {MBR_SIZE}), choose by least expected BLEU loss",
    )
    add("--links", type=Output, metavar="FILE", help="write the word links of each line printed")
    add(
        "--derivations",
        type=Output,
        metavar="FILE",
        help="write the rules of each line printed, as JSON",
    )
    add("--forests", type=Output, metavar="FILE", help="write each sentence's forest, as JSON")
    add(
        "--forest-edges",
        type=positive,
        metavar="N",
        help="write only the N best edges of each forest (default: all)",
    )


class Printer:
    """Prints sentence after sentence. Its files appear when ``stack`` closes without an error."""

    def __init__(self, args: argparse.Namespace, stack: ExitStack, mbr: int = 0) -> None:
        if args.all_derivations and not args.nbest:
            raise SettingsError("--all-derivations needs --nbest")
        if args.forest_edges and not args.forests:
            raise SettingsError("--forest-edges needs --forests")
        self._args, self.count, self.total_score = args, 0, 0.0
        self._links, self._trees, self._forests = (
            stack.enter_context(atomic_output(path)) if path else None
            for path in (args.links, args.derivations, args.forests)
        )
        self.wanted: dict[str, Any] = {  # the arguments that make the lists for `print`
            "size": args.nbest or 1,
            "distinct": not args.all_derivations,
            "derivations": bool(args.links or args.derivations),
            "mbr": mbr,
        }

    def print(self, result: NBestList | Forest) -> None:
        args = self._args
        found = result.nbest(**self.wanted) if isinstance(result, Forest) else result
        print("\n".join(found.lines(self.count) if args.nbest else found.texts), flush=True)
        if self._links:
            _write(self._links, found.link_lines())
        if self._trees:
            trees = ([piece.to_dict() for piece in each.derivation] for each in found)
            _write(self._trees, (json.dumps(pieces, ensure_ascii=False) for pieces in trees))
        if self._forests and isinstance(result, Forest):
            stored = (
                result.pruned(edges=args.forest_edges) if args.forest_edges else result
            ).to_dict()
            _write(self._forests, [json.dumps(stored, ensure_ascii=False, separators=(",", ":"))])
        self.count += 1
        self.total_score += found.scores[0]

    def print_forced(self, found: Translation | None) -> None:
        """A reference that is not derived has an empty line, no links and no pieces."""
        print(found or "", flush=True)
        if self._links:
            _write(self._links, [" ".join(f"{i}-{j}" for i, j in found.links) if found else ""])
        if self._trees:
            pieces = [piece.to_dict() for piece in found.derivation] if found else []
            _write(self._trees, [json.dumps(pieces, ensure_ascii=False)])


def _write(file: BinaryIO, lines: Iterable[str]) -> None:
    file.writelines(f"{line}\n".encode() for line in lines)
