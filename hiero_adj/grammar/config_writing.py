"""The glue, weights and configuration with which Moses, cdec or Joshua runs one of our grammars.

Each function gives the lines of the files that CONFIG_WRITERS lists for it. The other decoder then
ranks derivations as ours does; its totals may differ by a constant.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

LN_10 = math.log(10)
UNKNOWN_WORD = -100
"""The feature value that Moses and Joshua give a copied word."""
ORIENTATIONS = tuple(
    f"{orientation}{direction}"
    for direction in ("Backward", "Forward")
    for orientation in ("Monotone", "Swap", "Discontinuous")
)
"""The features of a lexicalised reordering table, in the order of its columns."""


@dataclass(frozen=True, kw_only=True)
class System:
    """What the other decoder must know. ``stem`` is the path that the suffixes follow."""

    grammar: str
    stem: str
    lm: str
    labels: Sequence[str]
    scores: Sequence[str]
    weights: Mapping[str, float]
    max_span: int
    distortion_limit: int
    reordering_table: str | None

    def weight(self, name: str) -> float:
        return self.weights.get(name, 0.0)

    def goal(self, usual: str) -> str:
        """A label for the glued sentence, which no rule of the grammar may have."""
        return usual if usual not in self.labels else self.goal(f"{usual}_")


def weight_lines(weights: Mapping[str, float]) -> list[str]:
    """As cdec and we read them."""
    return [f"{name} {value!r}" for name, value in weights.items()]


def cdec_files(system: System) -> list[list[str]]:
    goal = system.goal("S")
    glue = []
    for label in system.labels:
        glue.append(f"[{goal}] ||| [{label},1] ||| [1] ||| Glue=0")
        glue.append(f"[{goal}] ||| [{goal},1] [{label},2] ||| [1] [2] ||| Glue=1")
    ini = [
        "formalism=scfg",
        f"grammar={system.grammar}",
        f"scfg_extra_glue_grammar={system.stem}.glue",
        "scfg_no_hiero_glue_grammar=true",
        f"goal={goal}",
        f"scfg_max_span_limit={system.max_span}",
        "add_pass_through_rules=true",
        "cubepruning_pop_limit=200",
        "feature_function=WordPenalty",
        f"feature_function=KLanguageModel {system.lm}",
        f"weights={system.stem}.weights",
    ]
    return [glue, weight_lines(system.weights), ini]


def joshua_files(system: System) -> list[list[str]]:
    goal = system.goal("GOAL")
    joined = [f"[{goal},1] [{label},2]" for label in system.labels]
    glue = [
        f"[{goal}] ||| <s> ||| <s> ||| 0",
        *(f"[{goal}] ||| {sides} ||| {sides} ||| -1" for sides in joined),
        f"[{goal}] ||| [{goal},1] </s> ||| [{goal},1] </s> ||| 0",
    ]
    config = [
        f"tm = thrax -owner pt -maxspan {system.max_span} -path {system.grammar}",
        f"tm = thrax -owner glue -maxspan -1 -path {system.stem}.glue",
        "feature-function = LanguageModel -lm_type kenlm -lm_order 6 -oov_feature "
        f"-lm_file {system.lm}",
        "feature-function = OOVPenalty",
        "feature-function = WordPenalty",
        "default_non_terminal = X",
        f"goalSymbol = {goal}",
        "mark_oovs = false",
        "pop-limit = 200",
        "",
        f"# tm_pt_0 and on: {' '.join(system.scores)}",
        *(f"tm_pt_{i} {system.weight(name)!r}" for i, name in enumerate(system.scores)),
        f"tm_glue_0 {system.weight('Glue')!r}",
        f"lm_0 {system.weight('LanguageModel')!r}",
        f"lm_0_oov {system.weight('LanguageModel_OOV')!r}",
        f"WordPenalty {system.weight('WordPenalty')!r}",
        f"OOVPenalty {system.weight('PassThrough') / UNKNOWN_WORD!r}",
    ]
    return [glue, config]


def moses_files(system: System) -> list[list[str]]:
    goal = system.goal("S")

    def rule(symbols: str, value: float, links: str) -> str:
        return f"{symbols} [X] ||| {symbols} [{goal}] ||| {math.exp(value):.9g} ||| {links} ||| 0"

    glue = [rule("<s> </s>", 0, "0-0 1-1"), rule(f"[X][{goal}] </s>", 0, "0-0 1-1")]
    for label in system.labels:
        glue.append(rule(f"<s> [X][{label}]", 0, "0-0 1-1"))
        glue.append(rule(f"[X][{goal}] [X][{label}]", 1, "0-0 1-1"))
    sections = {
        "search-algorithm": ["3"],
        "inputtype": ["0"],
        "non-terminals": ["X"],
        "cube-pruning-pop-limit": ["200"],
        "max-chart-span": [str(system.max_span), "10000"],
        "mapping": ["0 T 0", "1 T 1"],
    }
    feature = _moses_table("TranslationModel1", 1, f"{system.stem}.glue")
    weight = f"TranslationModel1= {system.weight('Glue')!r}"
    return [glue, _moses_ini(system, sections, [feature], [weight])]


def moses_phrase_files(system: System) -> list[list[str]]:
    """Moses reorders phrases freely. To swap two, it jumps twice their joint length in all."""
    distortion = system.weight("Distortion") - system.weight("Inversion") / 2
    weights = [f"Distortion0= {distortion!r}", f"PhrasePenalty0= {system.weight('Glue')!r}"]
    sections = {"distortion-limit": [str(system.distortion_limit)], "mapping": ["0 T 0"]}
    features = ["Distortion", "PhrasePenalty"]
    if system.reordering_table:
        features.append(
            "LexicalReordering name=LexicalReordering0 num-features=6 input-factor=0 "
            f"output-factor=0 type=wbe-msd-bidirectional-fe-allff path={system.reordering_table}"
        )
        values = " ".join(repr(system.weight(name)) for name in ORIENTATIONS)
        weights.append(f"LexicalReordering0= {values}")
    return [_moses_ini(system, sections, features, weights)]


def _moses_table(name: str, n_scores: int, path: str) -> str:
    return (
        f"PhraseDictionaryMemory name={name} num-features={n_scores} path={path} "
        "input-factor=0 output-factor=0 table-limit=50"
    )


def _moses_ini(
    system: System, sections: dict[str, list[str]], features: list[str], weights: list[str]
) -> list[str]:
    """Moses' logarithms are natural, and its word penalty is -1 a word."""
    # A copied word is mostly unknown to the model too, and pays for both.
    copying = system.weight("PassThrough") + system.weight("LanguageModel_OOV")
    sections["input-factors"] = ["0"]
    sections["feature"] = [
        "UnknownWordPenalty",
        "WordPenalty",
        f"KENLM name=LM0 factor=0 path={system.lm}",
        _moses_table("TranslationModel0", len(system.scores), system.grammar),
        *features,
    ]
    sections["weight"] = [
        f"UnknownWordPenalty0= {copying / UNKNOWN_WORD!r}",
        f"WordPenalty0= {system.weight('WordPenalty') / LN_10!r}",
        f"LM0= {system.weight('LanguageModel') / LN_10!r}",
        f"# {' '.join(system.scores)}",
        f"TranslationModel0= {' '.join(repr(system.weight(name)) for name in system.scores)}",
        *weights,
    ]
    return [line for name, lines in sections.items() for line in (f"[{name}]", *lines, "")]


CONFIG_WRITERS = {
    "cdec": (cdec_files, (".glue", ".weights", ".ini")),
    "joshua": (joshua_files, (".glue", ".config")),
    "moses": (moses_files, (".glue", ".ini")),
    "moses-phrases": (moses_phrase_files, (".ini",)),
}
"""With the suffixes that follow the grammar's name."""
