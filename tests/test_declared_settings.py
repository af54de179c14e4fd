"""A setting that is declared once has a flag, a config key and a part in the cache key."""

import argparse
import dataclasses
import json

import pytest

from hiero_adj import SettingsError
from hiero_adj.augmentation.settings import DeletionSettings
from hiero_adj.cli._options import add_settings, settings_from
from hiero_adj.decoding.settings import SearchSettings
from hiero_adj.experiment.engine.stage import described
from hiero_adj.extraction.settings import ExtractionSettings
from hiero_adj.preordering.settings import PreorderSettings
from hiero_adj.preparation import PreparationSettings
from hiero_adj.support.settings import Settings, declared, setting
from hiero_adj.tuning.settings import TuningSettings


@dataclasses.dataclass(frozen=True, kw_only=True)
class Toy(Settings):
    beam: int = setting(5, "its width", low=1, high=9)
    gaps: int | None = setting(None, "in a rule", usual=2)
    tight: bool = setting(True, "100% tight")
    kind: str = setting("a", "which", choices=("a", "b"))
    names: tuple[str, ...] = setting((), "several")
    memory: int = setting(1 << 30, "to use", metavar="SIZE", keyed=False)


@pytest.fixture
def parser():
    parser = argparse.ArgumentParser()
    add_settings(parser, Toy)
    return parser


def test_flags_give_the_settings_and_leave_the_defaults_to_the_class(parser):
    assert settings_from(parser.parse_args([]), Toy) == Toy()
    args = parser.parse_args(["--beam", "2", "--no-tight", "--names", "x", "y", "--memory", "1K"])
    assert settings_from(args, Toy) == Toy(beam=2, tight=False, names=["x", "y"], memory=1024)


def test_the_help_shows_choices_and_defaults(parser):
    text = " ".join(parser.format_help().split())
    for expected in ("width (default: 5)", "rule (default: 2)", "a, b: which", "(default: 1G)"):
        assert expected in text


@pytest.mark.parametrize("options", [{"beam": 0}, {"beam": 10}, {"kind": "c"}])
def test_a_value_out_of_bounds_is_refused_by_name(options):
    with pytest.raises(SettingsError, match=f"^{min(options)} "):
        Toy(**options)


def test_a_setting_is_in_the_cache_key_unless_it_says_otherwise():
    plain, roomy, wide = (described(each, str) for each in (Toy(), Toy(memory=1), Toy(beam=6)))
    assert plain == roomy != wide


@pytest.mark.parametrize(
    "settings",
    [
        DeletionSettings(),
        ExtractionSettings(),
        ExtractionSettings().limits({}),
        PreorderSettings(),
        PreorderSettings(conditional_steps=3),
        PreorderSettings().completed(has_spans=True),
        PreparationSettings(unit="character"),
        SearchSettings(),
        TuningSettings(),
    ],
    ids=lambda settings: type(settings).__name__,
)
def test_the_librarys_settings_are_all_declared_and_survive_json(settings):
    assert [field for field, _ in declared(settings)] == list(dataclasses.fields(settings))
    assert type(settings)(**json.loads(json.dumps(dataclasses.asdict(settings)))) == settings
