"""What a config says by default once its tokens are characters."""

from __future__ import annotations

from typing import Any

from hiero_adj.experiment.config.documents import Document, merged

_SYSTEM: Document = {
    "policy": "phrase",
    "extraction": {"max_phrase_length": 20},
    "search": {"max_span": 20, "pop_limit": 50},
    "weights": {"LanguageModel": 1.0},
}
_LM: Document = {"order": 8}


def with_character_defaults(document: Document) -> Document:
    """``document`` has its systems written out. Whatever it says itself holds."""
    prepare, systems = document.get("prepare"), document.get("systems")
    if not (isinstance(prepare, dict) and prepare.get("unit") == "character" and systems):
        return document
    systems = {name: _system(each, "tune" in document) for name, each in systems.items()}
    defaults = {"evaluation": {"metrics": ["accuracy", "cer"]}}
    return merged(defaults, document | {"systems": systems})


def _system(own: Document, can_tune: bool) -> Document:
    system = merged(_SYSTEM, {"tuning": {"runs": int(can_tune)}}, own)
    models = own.get("lm", {})
    system["lm"] = list(map(_model, models)) if isinstance(models, list) else _model(models)
    return system


def _model(own: Any) -> Any:
    return merged(_LM, own) if isinstance(own, dict) else own
