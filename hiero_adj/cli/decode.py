"""Translate tokenised text with a run's system, or a grammar and a language model.

  hiero-adj decode --from runs/study --system adj < test.en > test.out
  hiero-adj decode --grammar G --lm MODEL --weights W < test.en > test.out
  hiero-adj decode --grammar G --lm MODEL --nbest 100 < tune.en > tune.nbest
  hiero-adj decode --grammar G --force test.ja < test.en > derived.ja

Prints one line for each line of input, or with --nbest lines of the form
NUMBER ||| TEXT ||| Name=value ... ||| TOTAL
"""

from __future__ import annotations

import argparse
import json
import logging
import sys
import time
from collections.abc import Generator, Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, BinaryIO

from hiero_adj.cli._options import positive
from hiero_adj.cli._paths import Input, Output
from hiero_adj.cli._progress import show_progress
from hiero_adj.cli._scheduler import add_scheduler, open_executor
from hiero_adj.cli._system import add_system_options, given_system, input_lines
from hiero_adj.corpus.formats import text_lines
from hiero_adj.corpus.in_step import require_same_lines, require_same_order
from hiero_adj.decoding import Forest, NBestList, Translation
from hiero_adj.decoding.remote import nbest_on, shared_path
from hiero_adj.evaluation.references import require_fitting_references
from hiero_adj.support.errors import SettingsError
from hiero_adj.support.files import atomic_output, display_name
from hiero_adj.system.record import System

logger = logging.getLogger(__name__)

_NOT_WITH_FORCE = ("nbest", "all_derivations", "mbr", "forests", "scheduler")
# Unlike a language model, these could tell two derivations of one text apart.
_UNREAD = ("feature", "model", "crossing", "distortion_cost", "reordering_table")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_system_options(parser)
    add(
        "--weights",
        type=Input,
        help='one "Name value" a line (default: those of --from, or built-in weights)',
    )
    add("-i", "--input", type=Input, default="-", metavar="TEXT", help="default: standard input")
    add(
        "--fixed",
        type=Input,
        help='spans to translate as given or to copy, a JSON list a line: [[0, 2, "text"], [5, 6]]',
    )
    add(
        "--force",
        type=Input,
        metavar="REFERENCES",
        help="print each line's reference if the grammar derives it, else an empty line; "
        "needs no --lm",
    )
    add_scheduler(parser)

    add = parser.add_argument_group("output").add_argument
    add("--nbest", type=positive, metavar="K", help="the K best distinct texts, with features")
    add("--all-derivations", action="store_true", help="let --nbest repeat a text")
    add("--links", type=Output, help="write the word links of each line printed")
    add(
        "--derivations",
        type=Output,
        help="write the rules of each line printed, as JSON",
    )
    add("--forests", type=Output, help="write each sentence's forest, as JSON")
    add(
        "--forest-edges",
        type=positive,
        help="write only the N best edges of each forest (default: all)",
    )


def run(args: argparse.Namespace) -> None:
    if args.force:
        _force(args)
    else:
        _translate(args)


def _force(args: argparse.Namespace) -> None:
    """Prints the references that the grammars derive. No language model is read."""
    _refuse_other_modes(args)
    system = given_system(args, args.weights)
    lines, derived = list(input_lines(args, system, args.input, args.fixed)), 0
    references = list(text_lines(args.force, encoding=args.encoding, role="ref"))
    texts = [line.text for line in lines]
    require_same_lines((display_name(args.force), references), ("the input", texts))
    require_same_order(args.input, args.force, encoding=args.encoding)
    with ExitStack() as stack:
        printer = _Printer(args, stack)
        progress = stack.enter_context(show_progress(args.quiet or sys.stdout.isatty()))
        forcer = system.forcer(progress)
        grammars = forcer.parser.grammars.members
        require_fitting_references([references], grammars, for_tuning=False)
        logger.info(f"{sum(map(len, grammars)):,} rules, span limit {forcer.parser.max_span}")
        results = forcer.force_all(lines, references, args.jobs, progress)
        for found in stack.enter_context(closing(results)):
            derived += found is not None
            printer.print_forced(found)
    share = derived / max(1, len(lines))
    logger.info(f"{derived:,} of {len(lines):,} references derived ({share:.1%})")


def _refuse_other_modes(args: argparse.Namespace) -> None:
    for name in _NOT_WITH_FORCE:
        if getattr(args, name):
            raise SettingsError(
                f"--force cannot be used with --{name.replace('_', '-')}",
                remedy="It finds one derivation of each reference, on this machine.",
            )
    unread = [f"--{name.replace('_', '-')}" for name in _UNREAD if getattr(args, name)]
    if unread and (args.links or args.derivations):
        logger.warning(
            f"--force does not read {' or '.join(unread)}: only the grammars' features and the "
            "counts of rules choose the derivation that is written."
        )


def _translate(args: argparse.Namespace) -> None:
    if args.forests and args.scheduler:
        raise SettingsError("--forests cannot be used with --scheduler", remedy="Leave one out.")
    system = given_system(args, args.weights)
    with ExitStack() as stack:
        printer = _Printer(args, stack, system.mbr)
        results = stack.enter_context(closing(_start(args, system, printer.wanted, stack)))
        if args.input == "-" and sys.stdin.isatty():
            logger.info("Type tokenised sentences, one a line; Ctrl-D ends.")
        started = time.perf_counter()
        for result in results:
            printer.print(result)
    seconds, mean = time.perf_counter() - started, printer.total_score / max(printer.count, 1)
    logger.info(f"{printer.count:,} lines in {seconds:.1f} s, mean score {mean:.3f}")


def _start(
    args: argparse.Namespace, system: System[Path], wanted: dict[str, Any], stack: ExitStack
) -> Generator[NBestList | Forest, None, None]:
    lines = input_lines(args, system, args.input, args.fixed)
    # A bar would get in the way of translations on the same terminal.
    progress = stack.enter_context(show_progress(args.quiet or sys.stdout.isatty()))
    if executor := stack.enter_context(open_executor(args)):
        return nbest_on(executor, system.with_files(shared_path).decoder, lines, wanted, progress)
    decoder = system.decoder(progress)
    names = [name for grammar in decoder.grammars for name in grammar.feature_names]
    if system.weights is None and names and not any(map(decoder.weights.get, names)):
        raise SettingsError(
            "the built-in weights are not for this grammar",
            remedy="Give --weights, such as those that `hiero-adj tune` finds.",
        )
    logger.info(f"{sum(map(len, decoder.grammars)):,} rules, span limit {decoder.max_span}")
    if args.forests:
        return decoder.forest_all(lines, jobs=args.jobs, progress=progress)
    return decoder.nbest_all(lines, **wanted, jobs=args.jobs, progress=progress)


class _Printer:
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
            kept = result.pruned(edges=args.forest_edges) if args.forest_edges else result
            line = json.dumps(kept.to_dict(), ensure_ascii=False, separators=(",", ":"))
            _write(self._forests, [line])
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
