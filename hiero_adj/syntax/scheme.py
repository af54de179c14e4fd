"""Adjunct schemes: YAML files that say which constituents are adjuncts."""

from __future__ import annotations

import functools
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, get_args

from hiero_adj.support.errors import InputError, SettingsError, did_you_mean, require_version
from hiero_adj.support.files import PathLike
from hiero_adj.support.files.yaml_files import parse_yaml, place_of, read_yaml_text
from hiero_adj.syntax.patterns import (
    PatternCompiler,
    PatternError,
    Test,
    combine,
    listed,
    names_in,
    require_keys,
)
from hiero_adj.syntax.trees import Formalism

_FOLDER = Path(__file__).with_name("schemes")
_VERSION = 1
_KEYS = (
    *("version", "description", "extends", "trees", "labels", "any_case", "function_words"),
    *("strays", "coordination", "parentheticals", "adjuncts", "except"),
)
# One scheme for each label set. Where the labels seen cannot choose, the earlier one wins.
_DETECTED = ("spacy", "ud", "turbo", "pennconverter", "candito", "tiger", "parzu")
_LEAST_COVERAGE = 0.8


@dataclass(frozen=True)
class Scheme:
    """A scheme, compiled. ``source`` is its YAML text, after that of any scheme it extends."""

    name: str
    description: str
    formalism: str
    source: str = field(repr=False)
    labels: frozenset[str] = field(repr=False)
    lists: tuple[tuple[str, frozenset[str]], ...] = field(repr=False)
    patterns: Mapping[str, list[Test]] = field(repr=False, compare=False)
    any_case: bool = field(default=False, repr=False)

    def has_label(self, label: str, labels: Collection[str]) -> bool:
        """Whether one of the scheme's lists of labels covers this one."""
        if self.any_case:
            return listed(label.lower(), [each.lower() for each in labels])
        return listed(label, labels)

    def unknown_labels(self, counts: Mapping[str, int]) -> dict[str, int]:
        """Those that the scheme does not list, most frequent first; none, if it lists none."""
        unknown = [name for name in counts if self.labels and not self.has_label(name, self.labels)]
        return {name: counts[name] for name in sorted(unknown, key=lambda name: -counts[name])}


def scheme_names() -> list[str]:
    """The schemes that come with the package."""
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def load_scheme(scheme: Scheme | PathLike) -> Scheme:
    """A built-in scheme by its name, or a YAML file by its path."""
    if isinstance(scheme, Scheme):
        return scheme
    path = scheme_path(scheme)
    return _built_in(path) if path.parent == _FOLDER else _load(path, os.fspath(scheme))


def scheme_path(scheme: PathLike, folder: Path = Path()) -> Path:
    names = scheme_names()
    if scheme in names:
        return _FOLDER / f"{scheme}.yaml"
    if not (folder / scheme).exists():
        raise SettingsError(
            f"{os.fspath(scheme)!r} is neither a built-in scheme nor a file",
            remedy=did_you_mean(os.fspath(scheme), names) or f"The schemes: {', '.join(names)}.",
        )
    return folder / scheme


def standalone_settings(path: Path) -> dict[str, Any]:
    """A scheme file's settings, with those that it inherits written out."""
    return {key: value for key, value in _read(path)[0].items() if key != "extends"}


def nearest_scheme(labels: Mapping[str, int], root_labels: Mapping[str, int]) -> Scheme:
    """The built-in scheme that knows the most of these labels. Ties go to the one that would
    in another case, and then to the one that knows the roots' labels."""

    def misses(scheme: Scheme) -> list[int]:
        tries = (scheme, labels), (replace(scheme, any_case=True), labels), (scheme, root_labels)
        return [sum(each.unknown_labels(counts).values()) for each, counts in tries]

    # Loading them all is slow beside reading a small corpus, so a perfect one ends the search.
    perfect = (scheme for scheme in map(load_scheme, _DETECTED) if not any(misses(scheme)))
    return next(perfect, None) or min(map(load_scheme, _DETECTED), key=misses)


def require_known(scheme: Scheme, labels: Mapping[str, int], path: str | None) -> None:
    """Refuse the nearest scheme if it knows too few of the labels."""
    unknown, total = scheme.unknown_labels(labels), sum(labels.values())
    missed = sum(unknown.values())
    if missed > (1 - _LEAST_COVERAGE) * total:
        name = scheme.name
        raise InputError(
            f"no built-in scheme knows this label set; the nearest is {name}, which knows "
            f"{1 - missed / total:.0%} of the labels and not "
            + ", ".join(map(repr, list(unknown)[:10])),
            path=path,
            remedy=f"Start from `hiero-adj annotate --show-scheme {name} > mine.yaml`, edit its "
            f"labels, and pass --scheme mine.yaml. --scheme {name} uses it as it is.",
        )


@functools.cache
def _built_in(path: Path) -> Scheme:
    return _load(path, path.stem)


def _load(path: Path, name: str) -> Scheme:
    try:
        return _compile(name, *_read(path))
    except PatternError as error:
        first_key = next(iter(error.place), None) if isinstance(error.place, dict) else None
        file, line = place_of(first_key) or (path, None)
        remedy = "`hiero-adj annotate --show-scheme spacy` prints a scheme to compare with."
        raise InputError(str(error), path=file, line=line, remedy=remedy) from None


def _read(path: Path) -> tuple[dict[str, Any], str]:
    """The settings and the text of a scheme, after those of the schemes that it extends."""
    settings: dict[str, Any] = {}
    sources: dict[Path, str] = {}
    while True:
        source = sources[path.resolve()] = read_yaml_text(path)
        # Every scalar is text, since NO, on and NULL are tags and words here.
        layer = parse_yaml(source, str(path), typed=False)
        if isinstance(layer, dict):
            require_version("the scheme", layer.get("version", 1), _VERSION, path=path)
        settings = {**require_keys(layer, _KEYS, "a scheme"), **settings}
        if "extends" not in layer:
            return settings, "---\n".join(reversed(sources.values()))
        path = scheme_path(str(layer["extends"]), path.parent)
        if path.resolve() in sources:
            raise PatternError("the scheme extends itself", layer)


def _compile(name: str, settings: Mapping[str, Any], source: str) -> Scheme:
    any_case = str(settings.get("any_case", "false")).lower()
    if any_case not in ("true", "false"):
        raise PatternError(f"any_case must be true or false, not {any_case!r}")
    if "adjuncts" not in settings:
        raise PatternError("the scheme has no `adjuncts`")
    compiler = PatternCompiler()
    compiler.function_word = compiler.compile(settings.get("function_words") or [])
    keys = ("conjunct", "final_conjunction", "separator")
    coordination = require_keys(settings.get("coordination") or {}, keys, "coordination")
    parentheticals = require_keys(
        settings.get("parentheticals") or {}, ("enclosed", "between"), "parentheticals"
    )
    pairs = parentheticals.get("between", [])
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        raise PatternError("between must be a list of [opening, closing] words", parentheticals)
    exceptions = combine("not", [compiler.compile(settings.get("except") or [])])
    has_head = compiler.compile({"head": {}})
    patterns = {
        "adjunct": combine("all", [compiler.compile(settings["adjuncts"]), exceptions, has_head]),
        "function_word": compiler.function_word,
        "stray": compiler.compile(settings.get("strays", {"label": "_"})),
        **{key: compiler.compile(coordination.get(key, [])) for key in keys},
        "enclosed": compiler.compile(parentheticals.get("enclosed", [])),
        "enclosing_pairs": combine(
            "any", [compiler.compile({"word": word}) for pair in pairs for word in pair]
        ),
    }
    labels = names_in(settings.get("labels", []), "labels")
    description = str(settings.get("description", "")).strip()
    formalism = settings.get("trees", "dependency")
    if formalism not in get_args(Formalism):
        raise PatternError(f"trees must be one of {', '.join(get_args(Formalism))}")
    lists = tuple(compiler.lists)
    return Scheme(name, description, formalism, source, labels, lists, patterns, any_case == "true")
