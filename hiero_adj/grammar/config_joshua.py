"""Reads a joshua.config, as Joshua's JoshuaConfiguration.java and Decoder.java do."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from hiero_adj.corpus.text import tokens
from hiero_adj.grammar.config_system import Line, PeerSystem, RuleWeight, is_glue
from hiero_adj.grammar.config_writing import LN_10, UNKNOWN_WORD
from hiero_adj.grammar.features import moses_name
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike

_Keys: TypeAlias = defaultdict[str, list[Line]]

_OPTION = re.compile(r"-[a-zA-Z]\S+")
_USUAL_REORDERING_LIMIT = "8"
_LANGUAGE_MODELS = ("LanguageModel", "StateMinimizingLanguageModel")


class _Part(NamedTuple):
    """A table or a feature function."""

    kind: str
    options: dict[str, str]
    line: Line


def read_joshua(lines: Sequence[Line], name: str, grammar: PathLike | None) -> PeerSystem:
    keys, system = _keys(lines), PeerSystem(name)
    theirs = _weights(keys)
    tables = [_table(line) for line in keys["tm"]]
    glue = next(
        (t for t in tables if t.options["owner"] == "glue" or is_glue(t.options["path"])), None
    )
    if not theirs:
        raise InputError("it gives no weights", path=name, remedy="Give the tuned configuration.")
    if tables == [glue]:
        raise tables[0].line.fault("the only table is the glue", "Add the grammar's tm line.")
    table = system.choose_table([(t.options["path"], t) for t in tables if t is not glue], grammar)
    owner, is_moses = table.options["owner"], table.kind == "moses"
    # Where there is no glue grammar, Joshua makes one. A phrase-based search has no use for it.
    glue_name = f"tm_{glue.options['owner'] if glue else 'glue'}_0"
    system.weights["Glue"] = 0.0
    if table.kind not in ("moses", "phrase"):
        system.weights["Glue"] = theirs.get(glue_name, 0.0)
        if glue_name != f"tm_{owner}_0":
            theirs.pop(glue_name, None)
    for feature in list(theirs):
        if found := re.fullmatch(rf"tm_{re.escape(owner)}_([0-9]{{1,9}})", feature):
            at = int(found[1])
            names = f"tm_pt_{at}", feature, moses_name(at)
            weight = RuleWeight(feature, theirs.pop(feature), names[::-1] if is_moses else names)
            system.rule_weights.append(weight)

    system.weights |= {"WordPenalty": 0.0, "PassThrough": 0.0}
    models: list[tuple[bool, list[float]]] = []
    for kind, options, line in _feature_functions(keys):
        if kind in _LANGUAGE_MODELS:
            ends = ["", "_oov"] if "oov_feature" in options else [""]
            weights = [theirs.pop(f"lm_{len(models)}{end}", 0.0) for end in ends]
            models.append(("class_map" in options, weights))
        elif kind == "WordPenalty":
            scale = -LN_10 * line.numbers([options["value"]])[0] if "value" in options else 1
            system.weights["WordPenalty"] += scale * theirs.pop(kind, 0.0)
        elif kind == "OOVPenalty":
            system.weights["PassThrough"] += UNKNOWN_WORD * theirs.pop(kind, 0.0)
        elif kind == "PhrasePenalty" and options.get("owner", "pt") == owner:
            system.rule_weights.append(RuleWeight(kind, theirs.pop(kind, 0.0), ("Rule",)))
        elif kind == "Distortion":
            system.weights["Inversion"] = -2 * theirs.pop(kind, 0.0)
        else:
            system.left_out.append(kind)
    # Our decoder numbers the models of words before those of classes.
    system.add_language_models([weights for _, weights in sorted(models, key=lambda m: m[0])])

    # Any other weight counts only if rules have a feature of its name.
    for feature, value in theirs.items():
        names_of_ours = () if re.match("(tm|lm)_", feature) else (feature,)
        system.rule_weights.append(RuleWeight(feature, value, names_of_ours, expected=False))
    system.left_out += ["oov-list"] * bool(keys["oovlist"])
    if table.kind in ("moses", "phrase"):
        limits = [_USUAL_REORDERING_LIMIT, *(line.text for line in keys["reorderinglimit"])]
        system.add_limit("distortion_limit", limits[-1])
    else:
        system.add_limit("max_span", table.options.get("maxspan"))
    return system


def _keys(lines: Sequence[Line]) -> _Keys:
    """Values by key, in which case, - and _ do not count. Lines of weights have the key ""."""
    keys: _Keys = defaultdict(list)
    for line in lines:
        key, equals, value = line.text.partition("=")
        if not equals:
            keys[""].append(line)
            continue
        key, value = re.sub(r"[-_\s]", "", key).lower(), value.strip(" \t")
        if key == "lm":  # an older form, which takes its turn among the language models
            key, value = "featurefunction", "LanguageModel"
        if re.match("(tm|lm).*[0-9]$|(word|oov|phrase)penalty$", key):
            raise line.fault("a weight is written without =", "Write it as in: lm_0 0.5")
        if value:
            keys[key].append(line._replace(text=value))
    return keys


def _weights(keys: _Keys) -> dict[str, float]:
    """The weights file, whose repeats add up; over it the config's lines, and then overrides."""

    def own_name(name: str) -> str:
        """Moses' tuner spells them in its own way."""
        if not keys["moses"]:
            return name
        name = name.removesuffix("=").replace("OOV_Penalty", "OOVPenalty")
        return name.replace("-", "_") if name.startswith(("tm-", "lm-")) else name

    weights: dict[str, float] = {}
    for naming in keys["weightsfile"][-1:]:
        for line in naming.lines_of(naming.text, "weights-file"):
            if not line.text.startswith("//"):
                name, *texts = tokens(line.text)
                name = own_name(name)
                weights[name] = weights.get(name, 0.0) + line.numbers(texts[:1])[0]
    for line in keys[""]:
        name, *texts = tokens(line.text.partition(" #")[0])
        if len(texts) > 1:
            raise line.fault(
                "expected a name and one weight; this may be of a layout older than Joshua 5",
                "Name each weight, as in: tm_pt_0 0.5",
            )
        weights[name] = line.numbers(texts)[0]
    for line in keys["weightoverwrite"][-1:]:
        words = tokens(line.text)
        for at in range(0, len(words), 2):
            weights[own_name(words[at])] = line.numbers(words[at + 1 : at + 2])[0]
    return weights


def _part(line: Line) -> _Part:
    kind, *words = tokens(line.text)
    options = {
        word[1:]: "" if _OPTION.match(following) else following
        for word, following in zip(words, [*words[1:], ""], strict=False)
        if _OPTION.match(word)
    }
    return _Part(kind, options, line)


def _table(line: Line) -> _Part:
    table, words = _part(line), tokens(line.text)[1:]
    if words and not words[0].startswith("-"):
        table.options.update(zip(("owner", "maxspan", "path"), words, strict=False))
    table.options.setdefault("owner", "pt")
    if "path" not in table.options:
        raise line.fault(
            "the table has no path", "Write: tm = thrax -owner pt -maxspan 12 -path FILE"
        )
    return table


def _feature_functions(keys: _Keys) -> list[_Part]:
    """Early releases needed no line for the word penalty or for unknown words."""
    parts = [_part(line) for line in keys["featurefunction"]]
    parts = [part._replace(kind=part.kind.removesuffix("FF")) for part in parts]
    if all(part.kind == "LanguageModel" and not part.options for part in parts):
        kinds = [*(["LanguageModel"] * (not parts)), "WordPenalty", "OOVPenalty"]
        parts += [_Part(kind, {}, keys["tm"][0]) for kind in kinds]
    return parts
