"""Reads the weights in a Moses or Joshua configuration, under our names and on our scale."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Iterable, Sequence

from hiero_adj.corpus.text import tokens
from hiero_adj.errors import InputError
from hiero_adj.files import PathLike, display_name, read_lines
from hiero_adj.grammar.config_writing import LN_10, UNKNOWN_WORD
from hiero_adj.grammar.features import joshua_name, moses_name

logger = logging.getLogger(__name__)

_Weights = dict[str, list[float]]
_Lines = Sequence[tuple[int, str]]

_JOSHUA_TABLE = re.compile(r"tm *=.*?(?:-owner +(\S+)|$)")


def read_peer_weights(path: PathLike) -> dict[str, float]:
    """Weights from a moses.ini or joshua.config, for its first grammar as `load_grammar` reads it.

    A second grammar is taken for the glue. Weights without a counterpart are named in a warning.
    """
    name = display_name(path)
    numbered = enumerate((line.partition("#")[0].strip(" \t") for line in read_lines(path)), 1)
    lines = [(number, line) for number, line in numbered if line]
    if any(line == "[weight]" for _, line in lines):
        theirs = _numbers(_section(lines, "[weight]"), name)
        ours = _from_moses(theirs, [line for _, line in _section(lines, "[feature]")])
    elif tables := [found for _, line in lines if (found := _JOSHUA_TABLE.match(line))]:
        theirs = _numbers(((n, line) for n, line in lines if "=" not in line), name)
        owners = [found[1] or "pt" for found in tables if found[1] != "glue"]
        ours = _from_joshua(theirs, owners[0] if owners else "pt")
    else:
        raise InputError(
            "there is neither Moses' [weight] section nor Joshua's 'tm =' line",
            path=name,
            remedy="Give a moses.ini or a joshua.config. cdec's weights need no converting.",
        )
    if theirs:
        logger.warning(f"{name}: our decoder has no counterpart of {', '.join(theirs)}")
    return ours


def _section(lines: _Lines, title: str) -> _Lines:
    found, inside = [], False
    for number, line in lines:
        if line.startswith("["):
            inside = line == title
        elif inside:
            found.append((number, line))
    return found


def _numbers(lines: Iterable[tuple[int, str]], name: str) -> _Weights:
    weights = {}
    for number, line in lines:
        feature, *texts = tokens(line)
        try:
            values = [float(text) for text in texts]
        except ValueError:
            values = []
        if not values or not all(map(math.isfinite, values)):
            raise InputError("expected a feature's name and its weights", path=name, line=number)
        weights[feature.removesuffix("=")] = values
    return weights


def _take(weights: _Weights, name: str | None) -> float:
    return weights.pop(name or "", [0.0])[0]


def _from_moses(theirs: _Weights, features: Sequence[str]) -> dict[str, float]:
    kinds: list[tuple[str, str]] = []
    for kind, *options in map(tokens, features):
        given = [option.removeprefix("name=") for option in options if option.startswith("name=")]
        kinds.append((kind, given[0] if given else f"{kind}{sum(k == kind for k, _ in kinds)}"))

    def names(pattern: str) -> list[str]:
        return [*(name for kind, name in kinds if re.search(pattern, kind)), "", ""]

    table, glue = names("^PhraseDictionary|^ProbingPT")[:2]
    ours = {moses_name(i): value for i, value in enumerate(theirs.pop(table, []))}
    # Moses' phrase penalty counts every rule: those of the glue, and those that copy a word.
    penalty = _take(theirs, names("^PhrasePenalty")[0])
    unknown = _take(theirs, names("^UnknownWordPenalty")[0])
    ours["Rule"] = penalty
    ours["Glue"] = _take(theirs, glue) + penalty if len(theirs.get(glue, ())) == 1 else 0.0
    ours["PassThrough"] = UNKNOWN_WORD * unknown + penalty
    ours["LanguageModel"] = LN_10 * _take(theirs, names("LM$")[0])
    ours["WordPenalty"] = LN_10 * _take(theirs, names("^WordPenalty")[0])
    if distortion := _take(theirs, names("^Distortion")[0]):
        ours["Inversion"] = -2 * distortion
    return ours


def _from_joshua(theirs: _Weights, owner: str) -> dict[str, float]:
    ours = {}
    for name in list(theirs):
        if found := re.fullmatch(rf"tm_{re.escape(owner)}_([0-9]+)", name):
            ours[joshua_name(int(found[1]))] = _take(theirs, name)
    for name, feature in (("lm_0", "LanguageModel"), ("WordPenalty",) * 2, ("tm_glue_0", "Glue")):
        ours[feature] = _take(theirs, name)
    ours["PassThrough"] = UNKNOWN_WORD * _take(theirs, "OOVPenalty")
    return ours
