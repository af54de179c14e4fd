"""Presets: named sets of a system's ordinary keys."""

from __future__ import annotations

from typing import Any

from hiero_adj.experiment.config.characters import is_by_character
from hiero_adj.support.errors import did_you_mean
from hiero_adj.support.files.yaml_layers import Document, fault_at, merged, stored_key, without

# Loose rules can add words almost at will, so from flat weights the output's length swings widely.
_START = {
    "EgivenF": 0.5,
    "FgivenE": 0.4,
    "LexEgivenF": 0.1,
    "LexFgivenE": 0.25,
    "Rarity": -1.0,
    "Rule": 0.2,
    "Lexical": 0.2,
    "Swap": 0.4,
    "Glue": -0.7,
    "LanguageModel": 1.7,
    "LanguageModel_OOV": -1.5,
    "PassThrough": -2.1,
    "WordPenalty": -3.8,
}


def _strong(*, adjuncts: bool, marks: bool, trees: bool) -> Document:
    """docs/results.md says what each key is worth."""
    return {
        "policy": "adj" if adjuncts else "hiero",
        "guided": marks,
        "extraction": {"loose": True, "whole_counts": True, "singleton_threshold": 0.007},
        "search": {"max_span": 100, "pop_limit": 500},
        "lm": {"order": 5},
        "class_lm": True,
        "word_choice": {"parse": trees},
        "neighbours": {"parse": trees},
        "dependent_order": trees,
        "mbr": True,
        "weights": dict(_START),
    }


PRESETS = {"strong": _strong}


def with_preset(settings: Document, config: Document) -> Document:
    """A system's keys, or the defaults, laid over those of the preset that they name.

    A preset extracts by adjuncts if the training set of ``config`` has them. It decodes with marks
    or trees only if every set comes with them, or ``prepare`` names a parser to make them.
    """
    name = settings.get("preset")
    if name is None:
        return without(settings, ["preset"])
    if not isinstance(name, str) or name not in PRESETS:
        raise fault_at(
            stored_key(settings, "preset"),
            f"there is no preset called {name!r}",
            remedy=did_you_mean(str(name), PRESETS) or f"Choose from {', '.join(PRESETS)}.",
        )
    if is_by_character(config):  # nothing has been found that beats their defaults
        return without(settings, ["preset"])
    sets = [] if settings.get("preorder") else _sets(config)
    prepare = config.get("prepare")
    parser = isinstance(prepare, dict) and prepare.get("source_model")
    parsed = [bool(each.get("parse") or (parser and not each.get("spans"))) for each in sets]
    marked = [bool(parser or each.get("parse") or each.get("spans")) for each in sets] or [False]
    trees = marked[0] and all(parsed)
    keys = PRESETS[name](adjuncts=marked[0], marks=all(marked), trees=trees)
    return merged(keys, without(settings, ["preset"]))


def _sets(config: Document) -> list[Document]:
    """The sets that have files of their own, train first. The schema has yet to check them."""
    given: list[Any] = [config.get(key) for key in ("train", "tune", "test")]
    if isinstance(config.get("tests"), dict):
        given += config["tests"].values()
    return [each for each in given if isinstance(each, dict) and not each.get("from_train")]
