"""Reads a moses.ini, in today's layout or the older one, as Moses' Parameter.cpp does."""

from __future__ import annotations

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from hiero_adj.corpus.text import tokens
from hiero_adj.grammar.config_system import Line, PeerSystem, RuleWeight, is_glue
from hiero_adj.grammar.config_writing import LN_10, ORIENTATIONS, UNKNOWN_WORD
from hiero_adj.grammar.features import moses_name
from hiero_adj.support.errors import InputError
from hiero_adj.support.files import PathLike

logger = logging.getLogger(__name__)

_Sections: TypeAlias = defaultdict[str, list[Line]]
_Weights: TypeAlias = dict[str, tuple[list[float], Line]]

_TABLE = "PhraseDictionary.*|ProbingPT|RuleTable|Mmsapt"
_NGRAM_MODEL = "KENLM|KENLMBatch|SRILM|IRSTLM|RANDLM|DALM|ReloadingLM"
_SINGLE = "UnknownWordPenalty|WordPenalty|PhrasePenalty|Distortion"
_OUR_REORDERING = re.compile("(wbe-|phrase-)?msd-bidirectional-fe(-allff)?")
_OLD = re.compile("ttable-file|lmodel-file|weight-(?!file$|overwrite$|add$).+")
# These change scores, but are not weights.
_WITHOUT_COUNTERPART = ("alternate-weight-setting", "unknown-lhs", "drop-unknown")


@dataclass(eq=False)
class _Feature:
    kind: str
    name: str
    options: dict[str, str]
    weights: list[float]


def read_moses(lines: Sequence[Line], name: str, grammar: PathLike | None) -> PeerSystem:
    sections, system = _sections(lines), PeerSystem(name)
    old = [title for title, content in sections.items() if content and _OLD.fullmatch(title)]
    if old and (sections["feature"] or sections["weight"]):
        raise sections[old[0]][0].fault(
            f"[{old[0]}] is of Moses' older layout, and [feature] and [weight] are of the newer",
            "Keep one of them, as Moses demands too.",
        )
    features = list(_old_features(sections, old)) if old else []
    weights = _weights(sections, features)
    features += _features(sections, weights)
    for feature in features:
        if feature.name in weights:
            feature.weights = weights.pop(feature.name)[0]

    def taken(kinds: str, **options: str) -> list[_Feature]:
        found = [
            each
            for each in features
            if re.fullmatch(kinds, each.kind)
            and all(each.options.get(key, value) == value for key, value in options.items())
        ]
        gone = set(found)
        features[:] = [each for each in features if each not in gone]
        return found

    def total(kind: str) -> float:
        return sum(each.weights[0] for each in taken(kind))

    tables = taken(_TABLE)
    if not tables:
        remedy = "Give the moses.ini that Moses decodes with."
        raise InputError("it lists no phrase or rule table", path=name, remedy=remedy)
    glue = _glue(tables, sections)
    table = system.choose_table(
        [(each.options.get("path", each.name), each) for each in tables if each is not glue],
        grammar,
    )
    for at, value in enumerate(table.weights):
        system.rule_weights.append(RuleWeight(f"{table.name}[{at}]", value, (moses_name(at),)))
    # Moses' phrase penalty counts every rule: those of the glue, and those that copy a word.
    penalty = total("PhrasePenalty")
    system.weights["Rule"] = penalty
    system.weights["Glue"] = glue.weights[0] + penalty if glue else 0.0
    unknown = taken("UnknownWordPenalty")
    system.weights["PassThrough"] = UNKNOWN_WORD * (unknown[0].weights[0] if unknown else 1)
    system.weights["PassThrough"] += penalty
    models = taken(_NGRAM_MODEL, factor="0")
    system.add_language_models([[LN_10 * lm.weights[0], *lm.weights[1:]] for lm in models])
    system.weights["WordPenalty"] = LN_10 * total("WordPenalty")
    reorders = any(each.kind in ("Distortion", "LexicalReordering") for each in features)
    if distortion := total("Distortion"):
        system.weights["Inversion"] = -2 * distortion
    if lexical := next(filter(_is_our_reordering, features), None):
        features.remove(lexical)
        system.weights.update(zip(ORIENTATIONS, lexical.weights, strict=True))
        system.reordering_table = lexical.options.get("path", "TABLE")

    system.left_out += [each.name for each in features if set(each.weights) != {0}]
    for feature_name, value in _sparse(sections, weights).items():
        if feature_name.startswith(f"{table.name}_"):
            own = feature_name.removeprefix(f"{table.name}_")
            system.rule_weights.append(RuleWeight(feature_name, value, (own,), expected=False))
        elif value:
            system.left_out.append(feature_name)
    system.left_out += [
        f"[{title}]"
        for title in _WITHOUT_COUNTERPART
        if _first(sections, title) not in (None, "0", "false")
    ]
    spans = dict(zip((each.name for each in tables), sections["max-chart-span"], strict=False))
    system.add_limit("max_span", spans[table.name].text if table.name in spans else None)
    if not _is_chart(sections) and (reorders or sections["distortion-limit"]):
        system.add_limit("distortion_limit", _first(sections, "distortion-limit") or "-1")
    return system


def _is_our_reordering(feature: _Feature) -> bool:
    return (
        feature.kind == "LexicalReordering"
        and bool(_OUR_REORDERING.fullmatch(feature.options.get("type", "")))
        and len(feature.weights) == len(ORIENTATIONS)
    )


def _sections(lines: Sequence[Line]) -> _Sections:
    """A title may come again, and its lines then add up."""
    sections: _Sections = defaultdict(list)
    title = ""
    for line in lines:
        text = line.text.partition("#")[0].rstrip(" \t")
        if text.startswith("["):
            title = text[1:].partition("]")[0]
        else:
            sections[title].append(line._replace(text=text))
    return sections


def _first(sections: _Sections, title: str) -> str | None:
    return sections[title][0].text if sections[title] else None


def _is_chart(sections: _Sections) -> bool:
    return _first(sections, "search-algorithm") not in (None, "0", "1")


def _glue(tables: Sequence[_Feature], sections: _Sections) -> _Feature | None:
    """Moses does not mark its glue grammar, but that has one score, and mostly a telling name."""
    single = [each for each in tables if len(each.weights) == 1] if len(tables) > 1 else []
    named = [each for each in single if is_glue(each.options.get("path", ""))]
    phrases = sections["distortion-limit"] and not _is_chart(sections)
    return named[0] if named else single[-1] if single and not phrases else None


def _weights(sections: _Sections, features: Sequence[_Feature]) -> _Weights:
    """Later lines override earlier ones. In an override, x keeps a weight as it is."""
    weights: _Weights = {}
    for line in sections["weight-add"] + sections["weight"]:
        name, *texts = tokens(line.text)
        weights[name.removesuffix("=")] = line.numbers(texts), line
    for line in sections["weight-overwrite"]:
        for entry in re.split(r"[ \t]+(?=\S+=(?:[ \t]|$))", line.text):
            name, *texts = tokens(entry)
            name = name.removesuffix("=")
            old = [each.weights for each in features if each.name == name]
            before = weights[name][0] if name in weights else old[0] if old else []
            for at, value in enumerate(before[: len(texts)]):
                texts[at] = repr(value) if texts[at] == "x" else texts[at]
            weights[name] = line.numbers(texts), line
    return weights


def _features(sections: _Sections, weights: _Weights) -> Iterator[_Feature]:
    """Each has Moses' default weights of 1, and those that it is given have been counted."""
    words = [word for line in sections["feature-name-overwrite"] for word in tokens(line.text)]
    renamed = dict(zip(words[::2], words[1::2], strict=False))
    unnamed: Counter[str] = Counter()
    for line in sections["feature"] + sections["feature-add"]:
        kind, *given = tokens(line.text)
        kind = renamed.get(kind, kind)
        options = {key: value for key, _, value in (each.partition("=") for each in given)}
        name = options.get("name", f"{kind}{unnamed[kind]}")
        unnamed[kind] += "name" not in options
        if re.fullmatch(_NGRAM_MODEL, kind):
            size = 1 + (options.get("oov-feature", "").lower() in ("1", "true", "yes", "y"))
        elif re.fullmatch(f"{_TABLE}|LexicalReordering", kind) and "num-features" in options:
            size = _count(line, options["num-features"])
        elif re.fullmatch(_SINGLE, kind):
            size = 1
        else:
            size = len(weights[name][0]) if name in weights else 0
        if name in weights and len(weights[name][0]) != size:
            values, where = weights[name]
            raise where.fault(
                f"{name} has {len(values)} weights, but line {line.number} calls for {size}",
                "Give one weight for each score, as Moses demands too.",
            )
        if size and name not in weights and kind != "UnknownWordPenalty":
            logger.warning(f"{line.path}: {name} has no weights, so each is 1, as in Moses")
        yield _Feature(kind, name, options, [1.0] * size)


def _count(line: Line, text: str) -> int:
    if not re.fullmatch("[0-9]{1,4}", text):
        raise line.fault(f"{text!r} is not a number of scores")
    return int(text)


def _old_features(sections: _Sections, titles: Sequence[str]) -> Iterator[_Feature]:
    """Weights are listed by kind, in the order of the models. A chart decoder had other scales."""
    scale = 1 / LN_10 if _is_chart(sections) else 1.0
    left = {
        title: [value for line in sections[title] for value in line.numbers(tokens(line.text))]
        for title in titles
        if title.startswith("weight-")
    }

    def take(title: str, count: int, line: Line) -> list[float]:
        values, left[title] = left.get(title, [])[:count], left.get(title, [])[count:]
        if len(values) < count:
            raise line.fault(f"[{title}] has too few weights for this model")
        return values

    for at, line in enumerate(sections["ttable-file"]):
        fields = tokens(line.text)
        if len(fields) < 4:
            raise line.fault("expected a table's type, factors, number of scores and path")
        size, path = fields[2:4] if len(fields) == 4 else fields[3:5]  # the oldest has no type
        kind, weights = "PhraseDictionaryMemory", take("weight-t", _count(line, size), line)
        yield _Feature(kind, f"{kind}{at}", {"path": path}, weights)
    extra = [_count(line, line.text) for line in sections["lmodel-oov-feature"]]
    for at, line in enumerate(sections["lmodel-file"]):
        weights = take("weight-l", 1 + any(extra[at : at + 1]), line)
        factor = "".join(tokens(line.text)[1:2])
        yield _Feature("KENLM", f"KENLM{at}", {"factor": factor}, [scale * w for w in weights])
    kinds = {"weight-w": "WordPenalty", "weight-u": "UnknownWordPenalty"}
    kinds |= {"weight-p": "PhrasePenalty"} | ({"weight-d": "Distortion"} if scale == 1 else {})
    left.setdefault("weight-w", [1 / scale])
    for title, kind in kinds.items():
        if left.get(title):
            weight = left[title].pop(0) * (scale if kind == "WordPenalty" else 1)
            yield _Feature(kind, f"{kind}0", {}, [weight])
    for at, line in enumerate(sections["distortion-file"]):
        if len(fields := tokens(line.text)) < 4:
            raise line.fault(
                "expected a reordering table's factors, type, number of scores and path"
            )
        options = {"type": fields[1], "path": fields[3]}
        weights = take("weight-d", _count(line, fields[2]), line)
        yield _Feature("LexicalReordering", f"LexicalReordering{at}", options, weights)
    for title in filter(left.get, left):
        yield _Feature("", f"[{title}]", {}, left[title])


def _sparse(sections: _Sections, weights: _Weights) -> dict[str, float]:
    """The weights in a file of their own, and then those of the ini that no feature has taken."""
    sparse = {}
    for naming in sections["weight-file"][:1]:
        for line in naming.lines_of(naming.text, "weight-file"):
            name, *texts = tokens(line.text)
            sparse[name] = line.numbers(texts[:1])[0]
    return sparse | {name: values[0] for name, (values, _) in weights.items()}
