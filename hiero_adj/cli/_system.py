"""The options that describe a system, and its input, for every command that decodes."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from hiero_adj.cli._options import add_encoding, add_jobs, add_settings, positive
from hiero_adj.cli._paths import Input
from hiero_adj.cli._progress import show_progress
from hiero_adj.corpus import Text, read_text
from hiero_adj.corpus.formats import text_lines
from hiero_adj.corpus.text import tokens
from hiero_adj.decoding import GuidedLine, SearchSettings, guide
from hiero_adj.decoding.fixed import with_fixed
from hiero_adj.decoding.settings import MBR_SIZE
from hiero_adj.decoding.weights import read_weights
from hiero_adj.features.kinds import FEATURE_KINDS
from hiero_adj.preordering import Preorderer
from hiero_adj.preordering.lines import preordered
from hiero_adj.support.errors import SettingsError, did_you_mean
from hiero_adj.syntax import mark_spans, read_spans
from hiero_adj.syntax.reading import read_parse
from hiero_adj.syntax.scheme import Scheme
from hiero_adj.system.reading import Guide
from hiero_adj.system.record import FeatureSpec, Syntax, System

# What --model takes for each kind of feature. The others have options of their own.
_MODELS = {
    key: " ".join([key, *map(str.upper, kind.roles)])
    for key, kind in FEATURE_KINDS.items()
    if key not in ("lm", "crossing", "features")
}


def add_system_options(parser: argparse.ArgumentParser) -> None:
    """All that this module reads, but for --weights, which each command describes itself."""
    add = parser.add_argument_group("a whole system, which other options add to").add_argument
    add("--from", dest="folder", metavar="FOLDER", help="an exported system, or a run folder")
    add_choice(add)

    group = parser.add_argument_group("models: each option may be repeated")

    def repeated(flag: str, **options: Any) -> None:
        options.setdefault("type", Input)
        group.add_argument(flag, action="append", default=[], **options)

    repeated("--grammar", help="packed, text, cdec, Moses or Joshua")
    repeated("--lm", metavar="MODEL", help="a language model: ARPA, KenLM binary or packed")
    repeated(
        "--class-lm",
        nargs=2,
        metavar=("MODEL", "CLASSES"),
        help='a further language model, over word classes, and a file of "word class" lines',
    )
    repeated(
        "--model",
        type=str,
        nargs="+",
        metavar=("KIND", "FILE"),
        help=f"a feature, by its key in a config, with its files: {'; '.join(_MODELS.values())}",
    )
    repeated(
        "--crossing",
        type=str,
        choices=FEATURE_KINDS["crossing"].choices,
        help="count the rules that cross such a mark of --parse or --spans",
    )
    repeated("--feature", type=_feature, metavar="FILE.py:NAME", help="a feature of your own")
    add = parser.add_argument_group("the order of phrases, with --distortion-limit").add_argument
    add("--distortion-cost", action="store_true", help="count the words jumped over, as Moses does")
    add("--reordering-table", type=Input, help="a lexicalised one, from `orientations` or Moses")

    search = parser.add_argument_group("search")
    add_settings(search, SearchSettings, without=["distortion_limit"])
    search.add_argument(
        "--distortion-limit",
        type=int,
        nargs="?",
        const=6,
        metavar="N",
        help="for phrase tables: let glue invert pieces of up to N words (6 if N is left out)",
    )
    search.add_argument(
        "--mbr",
        type=positive,
        nargs="?",
        const=MBR_SIZE,
        metavar="N",
        help=f"of the N best (default: {MBR_SIZE}), choose by least expected BLEU loss",
    )

    marks = parser.add_argument_group("guided decoding: long spans only where a policy admits them")
    add = marks.add_mutually_exclusive_group().add_argument
    add("--parse", type=Input, help="trees of the input")
    add("--spans", type=Input, help="marked spans of the input")
    add = marks.add_argument
    add("--scheme", help="adjunct scheme for --parse (default: detected)")
    add("--policy", help="default: the grammar's if that uses marks, else adj")
    add(
        "--unguided",
        action="store_true",
        help="build every span, and let the marks and trees serve features only",
    )
    add_encoding(parser)
    add_jobs(parser)


def add_choice(add: Callable[..., Any]) -> None:
    """What goes with a folder."""
    add("--system", help="which of a run's (default: the best on the tuning set)")
    add(
        "--trust-code",
        action="store_true",
        help="run the folder's Python code, although no config or option of yours has run it",
    )


def _feature(text: str) -> list[str]:
    path, colon, name = text.rpartition(":")
    if not colon:
        raise argparse.ArgumentTypeError("give a file and a name in it, such as my.py:LongGap")
    return [Input(path), name]


def given_system(args: argparse.Namespace, weights: str | None) -> System[Path]:
    """The system that the options describe. None of its models is loaded yet."""
    added, overrides = _features(args), read_weights(weights) if weights else None
    _check_guidance(args)
    system = _base(args)
    given = {each.name: getattr(args, each.name) for each in fields(SearchSettings)}
    search = replace(system.search, **{key: v for key, v in given.items() if v is not None})
    syntax = replace(system.syntax, guided=system.syntax.guided and not args.unguided)
    if args.policy:
        syntax = replace(syntax, guided=True, crossing=True, policy=args.policy, policy_file=None)
    if args.crossing and not args.folder:  # as in a run
        syntax = replace(syntax, crossing=syntax.guided and "adjuncts" not in args.crossing)
    if args.scheme:
        syntax = replace(syntax, scheme=args.scheme, scheme_file=None)
    order = list(FEATURE_KINDS)  # as in a run, so that sums are rounded alike
    return replace(
        system,
        grammars=[*system.grammars, *map(Path, args.grammar)],
        features=sorted([*system.features, *added], key=lambda each: order.index(each.kind)),
        weights=overrides or system.weights,
        spare_weights=system.spare_weights and not overrides,
        search=search,
        mbr=args.mbr or system.mbr,
        syntax=syntax,
    )


def _base(args: argparse.Namespace) -> System[Path]:
    if args.folder is not None:
        from hiero_adj.experiment.opening import open_system  # it is slow to import

        with show_progress(args.quiet) as progress:
            folder = Path(args.folder)
            return open_system(folder, args.system, args.jobs, progress, args.trust_code)[0]
    if args.system:
        raise SettingsError("--system needs --from")
    if not args.grammar:
        raise SettingsError("there is no grammar", remedy="Give --grammar, or --from FOLDER.")
    return System(grammars=[], syntax=Syntax(guided=True, crossing=True))


def _features(args: argparse.Namespace) -> list[FeatureSpec[Path]]:
    for kind, *paths in args.model:
        if kind not in _MODELS:
            remedy = did_you_mean(kind, _MODELS) or f"Choose from {', '.join(_MODELS)}."
            raise SettingsError(f"--model has no kind {kind!r}", remedy=remedy)
        if len(paths) != len(FEATURE_KINDS[kind].roles):
            remedy = f"Write --model {_MODELS[kind]}."
            raise SettingsError(f"{kind} is given {len(paths)} files", remedy=remedy)
    return [
        *(_spec("lm", model) for model in args.lm),
        *(_spec("lm", model, classes) for model, classes in args.class_lm),
        *(_spec("features", path, name=name) for path, name in args.feature),
        *(_spec(*each) for each in args.model),
        *([_spec("crossing", chosen=args.crossing)] if args.crossing else ()),
        *([_spec("distortion_cost")] if args.distortion_cost else ()),
        *([_spec("lexical_reordering", args.reordering_table)] if args.reordering_table else ()),
    ]


def _spec(kind: str, *paths: str, **options: Any) -> FeatureSpec[Path]:
    files = dict(zip(FEATURE_KINDS[kind].roles, map(Path, paths), strict=False))
    return FeatureSpec(kind=kind, files=files, options=options)


def _check_guidance(args: argparse.Namespace) -> None:
    if args.scheme and not args.parse:
        raise SettingsError("--scheme needs --parse")
    if args.policy and args.unguided:
        raise SettingsError("--unguided builds every span, so --policy would do nothing")
    for name in "policy", "unguided", "crossing":
        if getattr(args, name) and not (args.parse or args.spans):
            raise SettingsError(f"--{name} needs the input's --parse or --spans")


def input_lines(
    args: argparse.Namespace, system: System[Path], given: str | Text, fixed: str | None = None
) -> Iterable[GuidedLine]:
    """The lines of a file or a text, as the system's decoder reads them."""
    reader = Guide(system, trust_code=args.trust_code)
    lines = annotated_lines(args, given, reader.scheme)
    if fixed:
        lines = with_fixed(lines, fixed, encoding=args.encoding)
    # A stored system finds its own marks if it can. One made of options has only those given.
    lines = (
        reader.guided(line, tokens(line.text)) if args.folder or line.spans is not None else line
        for line in lines
    )
    if system.preorderer is None:
        return lines
    found = preordered(((line, None) for line in lines), Preorderer(system.preorderer), args.jobs)
    return (line for line, *_ in found)


def annotated_lines(
    args: argparse.Namespace, given: str | Text, scheme: Scheme | None
) -> Iterable[GuidedLine]:
    """Plain input is streamed. With --parse or --spans it is read whole, to be checked by them."""
    encoding, trees = args.encoding, None
    if not (args.parse or args.spans):
        if isinstance(given, Text):
            return map(GuidedLine, given.lines())
        return map(GuidedLine, text_lines(given, encoding=encoding, role="src"))
    text = given if isinstance(given, Text) else read_text(given, encoding=encoding)
    if args.parse:
        trees = read_parse(args.parse, text, encoding=encoding)
        spans = mark_spans(trees, scheme)
    else:
        spans = read_spans(args.spans, text, encoding=encoding)
    return guide(text, spans, trees=trees)
