"""Brings the system.json of an earlier release to today's version. No other code knows of them."""

from typing import Any

VERSION = 3


def migrated(stored: dict[str, Any]) -> dict[str, Any]:
    for step in (_from_1, _from_2)[int(stored["version"]) - 1 :]:
        stored = step(stored)
    return stored


def _from_1(stored: dict[str, Any]) -> dict[str, Any]:
    """Release 0.1.0 had one grammar and one language model, and left case and markup alone."""
    lm = {"kind": "lm", "files": {"model": "lm"}, "options": {}}
    return stored | {"grammars": ["grammar"], "features": [lm], "plain_text": True}


def _from_2(stored: dict[str, Any]) -> dict[str, Any]:
    """Release 0.2.0 gave some files by switches, and let weights stand that no feature had."""
    syntax, text = dict(stored.get("syntax") or {}), None
    if syntax:
        syntax |= {"expected": True, "crossing": syntax["guided"]}
        if syntax.pop("own_policy", False):
            syntax["policy_file"] = "policy.py"
        if syntax.get("scheme") == "scheme.yaml":
            syntax["scheme_file"] = syntax.pop("scheme")
    if stored["tokenisers"]:
        source, target = stored["tokenisers"]
        text = {
            "source": source,
            "target": target,
            **dict.fromkeys(("recase", "protect"), not stored.get("plain_text")),
            "case_model": "case.json" if stored.get("case_model") else None,
            "most_words": stored.get("most_words", 0),
        }
    return {key: stored[key] for key in ("name", "grammars", "features", "search")} | {
        "weights": "weights",
        "spare_weights": True,
        "mbr": stored.get("mbr", 0),
        "syntax": syntax,
        "preorderer": "preorderer" if stored["preorder"] else None,
        "text": text,
        "fingerprint": stored.get("fingerprint"),
    }
