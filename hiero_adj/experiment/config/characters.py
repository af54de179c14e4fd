"""What a config says by default once its tokens are characters."""

from __future__ import annotations

from typing import Any

from hiero_adj.support.files.yaml_layers import Document, merged

# Rounded from weights tuned on Slovene. The built-in ones, for words, would pad the output.
_WEIGHTS = {
    "EgivenF": 2.9,
    "FgivenE": 0.9,
    "LexEgivenF": 0,
    "LexFgivenE": 0.6,
    "Rarity": -0.8,
    "Rule": -1,
    "Lexical": 0,
    "Swap": -1,
    "Glue": -0.5,
    "PassThrough": -10,
    "WordPenalty": 0,
    "LanguageModel": 2.5,
    "LanguageModel_OOV": 0,
}
_SECOND_MODEL = {"LanguageModel2": 2.3}
_SEARCH: Document = {"pop_limit": 40, "rule_limit": 10}
# A phrase of 20 holds most words whole, so that a word which was seen is remembered.
_PHRASES: Document = {"extraction": {"max_phrase_length": 20}, "search": {"max_span": 20}}
_LM: Document = {"order": 8}


def is_by_character(document: Document) -> bool:
    prepare = document.get("prepare")
    return isinstance(prepare, dict) and prepare.get("unit") == "character"


def with_character_defaults(document: Document) -> Document:
    """``document`` has its systems written out. Whatever it says itself holds."""
    if not (is_by_character(document) and document.get("systems")):
        return document
    can_tune = "tune" in document
    systems = {name: _system(each, can_tune) for name, each in document["systems"].items()}
    defaults = {"evaluation": {"metrics": ["accuracy", "cer"]}}
    return merged(defaults, document | {"systems": systems})


def _system(own: Document, can_tune: bool) -> Document:
    models, tuning = own.get("lm", {}), own.get("tuning", {})
    several = isinstance(models, list) and len(models) > 1
    usual: Document = {
        "search": _SEARCH,
        "tuning": {"nbest": 30} | ({} if can_tune else {"runs": 0}),
    }
    usual["weights"] = _WEIGHTS | _SECOND_MODEL if several else _WEIGHTS
    if "grammar" not in own:
        usual["policy"] = "phrase"
    if isinstance(tuning, dict) and not _is_mira(tuning):
        usual["tuning"]["objective"] = "accuracy"
    system = merged(_PHRASES if own.get("policy", "phrase") == "phrase" else {}, usual, own)
    system["lm"] = list(map(_model, models)) if isinstance(models, list) else _model(models)
    return system


def _is_mira(tuning: Document) -> bool:
    return tuning.get("optimiser") == "mira" or "epochs" in tuning or "step" in tuning


def _model(own: Any) -> Any:
    return merged(_LM, own) if isinstance(own, dict) else own
