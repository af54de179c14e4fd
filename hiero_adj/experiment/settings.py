"""A system's settings as they were in force, with all that its config left open filled in."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hiero_adj.experiment.config.schema import Config
from hiero_adj.experiment.planning.runs import Trial
from hiero_adj.extraction.settings import MAX_LENGTH
from hiero_adj.report.settings import Setting

_WITHOUT_EFFECT = {"baseline": True, "report": True, "export": True, "tuning": {"parse_memory"}}


def resolved_config(config: Config, plans: Sequence[Trial]) -> Config:
    """The config with every extraction limit of these systems written out."""
    systems = {
        plan.name: plan.settings.model_copy(update={"extraction": plan.extraction})
        for plan in plans
    }
    return config.model_copy(update={"systems": config.systems | systems})


def settings_in_force(plan: Trial) -> dict[str, Setting]:
    """By dotted key. Sections that the system does not use are left out."""
    system = plan.settings
    stated = dict(_flat(system.model_dump(mode="json", exclude=_WITHOUT_EFFECT)))  # type: ignore[arg-type]
    settings = {key: Setting(value) for key, value in stated.items()}
    settings |= {key: each for key, each in _filled(plan).items() if stated[key] is None}
    unused = [key for key in ("scheme", "target_scheme") if settings[key].value is None]
    unused += ["extraction."] * (system.grammar is not None)
    unused += ["tuning."] * (not system.tuning.runs)
    return {
        key: setting
        for key, setting in settings.items()
        if key == "tuning.runs" or not key.startswith(tuple(unused))
    }


def _filled(plan: Trial) -> dict[str, Setting]:
    """What stands in for each key that a config may leave open."""
    system = plan.settings
    translation = next(iter(plan.runs[0].translations.values()))
    implied = {f"extraction.{key}": value for key, value in vars(plan.extraction).items()}
    if implied["extraction.max_target_length"] == MAX_LENGTH:
        implied["extraction.max_target_length"] = "no limit"
    implied["search.max_span"] = translation.summary["max_span"]
    start = "inherited" if system.weights_from else "flat" if plan.starts_flat else "built-in"
    extracted = plan.tables[0].stage if system.smoothing else plan.grammar
    # These differ only where the configs plainly do, so they call for no warning.
    plain = {key: extracted.summary.get(key) for key in ("scheme", "target_scheme")}
    plain["tuning.pop_limit"] = system.search.pop_limit
    (implied if system.tuning.runs and not system.weights_from else plain)["weights"] = start
    return {key: Setting(value, key in implied) for key, value in (implied | plain).items()}


def _flat(dumped: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The sections that every system has are opened; any other is one setting."""
    for key, value in dumped.items():
        if key in ("extraction", "search", "tuning"):
            yield from ((f"{key}.{inner}", item) for inner, item in value.items())
        else:
            yield key, _without_unset(value)


def _without_unset(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_unset(item) for key, item in value.items() if item not in (None, [])}
    return list(map(_without_unset, value)) if isinstance(value, list) else value
