"""The settings in which a report's systems differ, and those differences that no config states."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hiero_adj.report.tables import Cell, Table


@dataclass(frozen=True)
class Setting:
    """The value in force. It is ``implied`` if it followed from other settings or the data."""

    value: Any
    implied: bool = False


def contrast(
    settings: Mapping[str, Mapping[str, Setting]], baselines: Mapping[str, str]
) -> dict[str, Any]:
    """From each system's settings and baseline, the entry ``settings`` of report.json."""
    systems = settings.values()
    varying = [
        key
        for key in dict.fromkeys(key for system in systems for key in system)
        if len({_shown(system[key].value) for system in systems if key in system}) > 1
    ]
    warnings = []
    for name, rival in baselines.items():
        ours, theirs = settings[name], settings[rival]
        unstated = [
            f"{key} ({_shown(ours[key].value)} against {_shown(theirs[key].value)})"
            for key in varying
            if key in ours and key in theirs and ours[key].value != theirs[key].value
            if ours[key].implied and theirs[key].implied
        ]
        if unstated:
            warnings.append(
                f"{name} and {rival} differ in more than their configs say: {', '.join(unstated)}."
                " To compare like with like, give both the same value, under defaults."
            )
    differing = {
        key: {name: system[key].value for name, system in settings.items() if key in system}
        for key in varying
    }
    return {"systems": list(settings), "differing": differing, "warnings": warnings}


def opening(contrasted: Mapping[str, Any] | None) -> Sequence[Table | str]:
    """What a report starts with; nothing, if its systems came without their settings."""
    if not contrasted:
        return []
    systems, differing = contrasted["systems"], contrasted["differing"]
    if not differing:
        return ["The systems have the same settings."]
    grid: list[list[Cell]] = [
        [key, *(_brief(values[name], values) if name in values else None for name in systems)]
        for key, values in differing.items()
    ]
    header = ["setting", *systems]
    if len(systems) > len(differing):  # whichever are fewer make the columns
        header = ["system", *differing]
        grid = [[name, *(row[place] for row in grid)] for place, name in enumerate(systems, 1)]
    table = Table(header, grid, "Settings in which the systems differ, defaults included")
    return [table, *(f"Warning: {warning}" for warning in contrasted["warnings"])]


def _brief(value: Any, by_system: Mapping[str, Any]) -> str:
    """Of a section, only the keys in which it differs from another system's."""
    if not isinstance(value, dict):
        return _shown(value)
    sections = [each for each in by_system.values() if isinstance(each, dict)]
    keys = dict.fromkeys(key for each in sections for key in each)
    varying = [key for key in keys if any(each.get(key) != value.get(key) for each in sections)]
    whole = "true" if any(each is False for each in by_system.values()) else "given"
    return ", ".join(f"{key}: {_shown(value.get(key))}" for key in varying) or whole


def _shown(value: Any) -> str:
    if value is None:
        return "none"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
