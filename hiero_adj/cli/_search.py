"""The decoder's options, for every command that decodes."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from hiero_adj.cli._options import positive
from hiero_adj.cli._paths import Input
from hiero_adj.support.errors import SettingsError

if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping

    from hiero_adj.decoding import Decoder, GuidedLine, SearchSettings
    from hiero_adj.support.progress import Progress
    from hiero_adj.syntax import Scheme

_SETTINGS = ("max_span", "pop_limit", "rule_limit", "distortion_limit")


def add_model_options(parser: argparse.ArgumentParser, *, needs_lm: bool = True) -> None:
    """The grammars, language models and features, which `models` reads."""
    add = parser.add_argument_group("models: each option may be repeated").add_argument
    add(
        "--grammar",
        type=Input,
        action="append",
        required=True,
        help="packed, text, cdec, Moses or Joshua",
    )
    add(
        "--lm",
        type=Input,
        action="append",
        required=needs_lm,
        metavar="MODEL",
        help="a language model: ARPA, KenLM binary or packed",
    )
    add(
        "--class-lm",
        type=Input,
        nargs=2,
        action="append",
        default=[],
        metavar=("MODEL", "CLASSES"),
        help='a language model over word classes, and a file of "word class" lines',
    )
    add(
        "--feature",
        type=_feature,
        action="append",
        default=[],
        metavar="FILE.py:NAME",
        help="a feature of your own",
    )
    add = parser.add_argument_group("the order of phrases, with --distortion-limit").add_argument
    add("--distortion-cost", action="store_true", help="count the words jumped over, as Moses does")
    add(
        "--reordering-table",
        type=Input,
        metavar="TABLE",
        help="a lexicalised reordering table, from `orientations` or Moses",
    )


def _feature(text: str) -> list[str]:
    path, colon, name = text.rpartition(":")
    if not colon:
        raise argparse.ArgumentTypeError("give a file and a name in it, such as my.py:LongGap")
    return [Input(path), name]


def models(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `Decoder` that name files. Nothing is loaded yet."""
    from hiero_adj.features import Distortion, LanguageModelFeature, LexicalReordering

    by_class = [LanguageModelFeature(model, classes=classes) for model, classes in args.class_lm]
    features: list[Any] = [Distortion()] if args.distortion_cost else []
    features += [LexicalReordering(args.reordering_table)] if args.reordering_table else []
    if features and (args.distortion_limit or 0) < 2:
        raise SettingsError(
            "--distortion-cost and --reordering-table score phrase order, but nothing may move",
            remedy="Add --distortion-limit 6.",
        )
    features += [f"{path}:{name}" for path, name in args.feature]
    return {"grammar": args.grammar, "lm": [*args.lm, *by_class], "features": features}


def load_decoder(
    args: argparse.Namespace, weights: Mapping[str, float] | None, progress: Progress
) -> Decoder:
    """What is quick to check comes before the models, which may be slow to load."""
    from hiero_adj.decoding import Decoder
    from hiero_adj.features import load_feature
    from hiero_adj.grammar import load_grammar
    from hiero_adj.lm import load_lm

    settings, given = search_settings(args), models(args)
    features = [load_feature(feature) for feature in given["features"]]
    grammars = [load_grammar(path, progress=progress) for path in given["grammar"]]
    lms = [load_lm(lm, progress=progress) if isinstance(lm, str) else lm for lm in given["lm"]]
    return Decoder(grammars, lms, weights, settings=settings, features=features)


def add_search_options(parser: argparse.ArgumentParser) -> None:
    """The limits, which `search_settings` reads."""
    add = parser.add_argument_group("search").add_argument
    add(
        "--max-span",
        type=positive,
        metavar="N",
        help="source words under one rule (default: 10, or 100 with long-range rules)",
    )
    add("--pop-limit", type=positive, metavar="N", help="derivations for a span (default: 200)")
    add("--rule-limit", type=positive, metavar="N", help="rules for a source side (default: 50)")
    add(
        "--distortion-limit",
        type=int,
        nargs="?",
        const=6,
        metavar="N",
        help="for phrase tables: let glue invert pieces of up to N words (6 if N is left out)",
    )


def search_settings(args: argparse.Namespace) -> SearchSettings:
    from hiero_adj.decoding import SearchSettings

    given = {name: getattr(args, name) for name in _SETTINGS}
    return SearchSettings(**{name: value for name, value in given.items() if value is not None})


def add_guidance_options(parser: argparse.ArgumentParser) -> None:
    """The input's marks, which `input_lines` reads."""
    group = parser.add_argument_group("guided decoding: long spans only where a policy admits them")
    add = group.add_mutually_exclusive_group().add_argument
    add("--parse", type=Input, metavar="FILE", help="trees of the input")
    add("--spans", type=Input, metavar="FILE", help="marked spans of the input")
    add = group.add_argument
    add("--scheme", metavar="NAME", help="adjunct scheme for --parse (default: detected)")
    add("--policy", metavar="NAME", help="default: the grammar's if that uses marks, else adj")
    add(
        "--unguided",
        action="store_true",
        help="build every span, and let the marks and trees serve features only",
    )


def input_lines(args: argparse.Namespace, path: str) -> Iterable[str | GuidedLine]:
    """The input, with whatever the options of `add_guidance_options` give it."""
    if args.scheme and not args.parse:
        raise SettingsError("--scheme needs --parse")
    if args.policy and args.unguided:
        raise SettingsError("--unguided builds every span, so --policy would do nothing")
    if (args.policy or args.unguided) and not (args.parse or args.spans):
        flag = "--policy" if args.policy else "--unguided"
        raise SettingsError(f"{flag} needs the input's --parse or --spans")
    return annotated_lines(args, path, args.scheme, args.policy, bars=not args.unguided)


def annotated_lines(
    args: argparse.Namespace,
    path: str,
    scheme: Scheme | str | None,
    policy: str | None = None,
    *,
    bars: bool = True,
) -> Iterable[str | GuidedLine]:
    """Plain input is streamed. With --parse or --spans it is read whole, to be checked by them."""
    from hiero_adj.corpus import read_text
    from hiero_adj.corpus.formats import text_lines
    from hiero_adj.decoding import guide
    from hiero_adj.syntax import mark_spans, read_spans
    from hiero_adj.syntax.reading import read_parse

    if not (args.parse or args.spans):
        return text_lines(path, encoding=args.encoding, role="src")
    text, trees = read_text(path, encoding=args.encoding), None
    if args.parse:
        trees = read_parse(args.parse, text, encoding=args.encoding)
        spans = mark_spans(trees, scheme)
    else:
        spans = read_spans(args.spans, text, encoding=args.encoding)
    return guide(text, spans, policy, trees=trees, bars=bars)
