from pathlib import Path

import pytest

from hiero_adj import HieroAdjError, InputError
from hiero_adj.experiment import load_config
from hiero_adj.experiment.config.loading import write_config
from hiero_adj.support.files.yaml_layers import parse_override

DATA = """\
train: {source: a, target: b, align: c}
tune: {source: d, target: e}
test: {source: f, target: [g, h]}
"""
ONE = "systems: {a: {policy: adj}}\n"


@pytest.fixture
def load(tmp_path):
    def load(text, *overrides):
        (tmp_path / "config.yaml").write_text(DATA + text)
        return load_config(tmp_path / "config.yaml", dict(map(parse_override, overrides)))

    return load


def test_a_system_is_its_defaults_then_what_it_extends_then_its_own_keys(load):
    systems = load(
        "defaults: {search: {pop_limit: 7, max_span: 9}, tuning: {step: 1e-3}}\n"
        "systems:\n"
        "  a: {policy: adj, search: {pop_limit: 8, rule_limit: 3}, report: false}\n"
        "  b: {extends: a, search: {rule_limit: 4, max_span: null}}\n"
    ).systems
    b = systems["b"]
    assert (b.policy, b.search.pop_limit, b.search.rule_limit) == ("adj", 8, 4)
    assert (systems["a"].search.max_span, b.search.max_span) == (9, None)
    assert b.report and b.tuning.step == 0.001


def test_a_grid_gives_every_combination_a_name(load):
    systems = load(
        "systems:\n"
        "  '{policy}@{search.max_span}': {grid: {policy: [adj, con], search.max_span: [10, 99]}}\n"
        "  f: {extends: con@99, grid: {extraction.factor: [false, true]}}\n"
    ).systems
    assert list(systems) == ["adj@10", "adj@99", "con@10", "con@99", "f-false", "f-true"]
    last = systems["f-true"]
    assert (last.policy, last.search.max_span, last.extraction.factor) == ("con", 99, True)


def test_overrides_are_typed_and_reach_names_with_dots(load):
    config = load(
        "systems: {k0.7: {policy: adj}}",
        "train.head=20",
        "systems.k0.7.lm.prune=[0, 1]",
        "systems.new={policy: con}",
        "title=no",
    )
    assert (config.train.head, config.train.source, config.title) == (20, "a", "no")
    assert config.systems["k0.7"].lm.prune == (0, 1)
    assert list(config.systems) == ["k0.7", "new"]


def test_a_config_extends_another_and_chooses_what_to_compare(load, tmp_path):
    load("data: x\nsystems: {a: {policy: adj}, b: {policy: con, baseline: a}, c: {policy: cmp}}")
    heir = tmp_path / "tables/heir.yaml"
    heir.parent.mkdir()
    heir.write_text("extends: ../config.yaml\ncompare: [c, b]\nsystems: {c: {scheme: ud}}")
    config = load_config(heir)
    assert (config.reported, config.baseline_of("b")) == (["c", "b"], "c")
    assert (config.data, config.systems["c"].policy) == (tmp_path / "x", "cmp")
    (tmp_path / "config.yaml").write_text(DATA + "sead: 1")
    with pytest.raises(InputError, match=r"config\.yaml, line 4: unknown key sead"):
        load_config(heir)
    (tmp_path / "config.yaml").write_text("extends: tables/heir.yaml")
    with pytest.raises(InputError, match="goes round"):
        load_config(heir)


def test_files_are_found_from_the_config_that_names_them_though_its_heir_cuts_them(load, tmp_path):
    load(ONE)
    heir = tmp_path / "small/heir.yaml"
    heir.parent.mkdir()
    heir.write_text("extends: ../config.yaml\ntrain: {head: 100}")
    assert load_config(heir).data == tmp_path
    assert load_config(heir, {"train.source": "x"}).data == tmp_path
    heir.write_text("extends: ../config.yaml\ntrain: {source: x, target: y}")
    assert load_config(heir).data == heir.parent


def test_a_system_can_extend_one_that_is_named_by_a_number(load):
    assert load("systems: {10: {policy: con}, b: {extends: 10}}").systems["b"].policy == "con"


def test_a_config_from_windows_is_read_unless_it_is_in_a_code_page(tmp_path):
    path, text = tmp_path / "config.yaml", DATA + ONE + "title: Café\n"
    for encoding in ("utf-8-sig", "utf-16"):
        path.write_text(text, encoding, newline="\r\n")
        assert load_config(path).title == "Café"
    path.write_text(text, "cp1252")
    with pytest.raises(InputError, match=r"line 5: the byte 0xE9 .* Save it as UTF-8"):
        load_config(path)


def test_a_known_key_without_a_value_is_as_good_as_absent(load):
    bare = "extends:\ndefaults:\nprepare:\nsystems: {a: {policy: adj, grid: , extends: , lm: }}"
    assert load(bare) == load(ONE)


def test_data_is_found_from_the_config_but_an_override_from_here(load, tmp_path):
    assert load(ONE + "data: x").data == tmp_path / "x"
    assert load(ONE + "data: x", "data=y").data == Path.cwd() / "y"


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("sytems: {a: {policy: adj}}", 4, "unknown key sytems. Did you mean systems?"),
        ("systems:\n  a:\n    polcy: adj", 6, "systems.a.polcy. Did you mean policy?"),
        (ONE + "defaults:\n  search: {pop-limit: 3}", 6, "Did you mean pop_limit?"),
        ("systems: {a: {policy: adj, max_span: 3}}", 4, "Did you mean search.max_span?"),
        ("systems: {a: {policy: adj, extend: b}}", 4, "Did you mean extends?"),
        (ONE + "lm: {order: 3}", 5, "Did you mean defaults.lm?"),
        ("systems:\n  a:\n    grid: {policy: [adj], search.span: [1]}", 6, "mean max_span?"),
        (ONE + "defaults: {preorder: {splt: none}}", 5, "Did you mean split?"),
        (ONE + "defaults: {search: {max_span:10}}", 5, "max_span:10 needs a space after"),
        (ONE + "defaults: {weights: {Glue:1}}", 5, "Glue:1 needs a space after"),
        (ONE + "defaults:\n  search:\n    max_spam:", 7, "Did you mean max_span?"),
        (ONE + "tests: {x: {source: a, target: b, c}}", 5, "unknown key tests.x.c"),
        (ONE + "defaults: {grid: {policy: [adj]}}", 5, "grid cannot be a default"),
        (ONE + "defaults: {extends: a}", 5, "extends cannot be a default"),
        (ONE + "title: 2021", 5, "not 2021. Put it in quotes."),
        (ONE + "seed: many", 5, "seed should be a whole number, not 'many'"),
        (ONE + "defaults: {search: {pop_limit: true}}", 5, "should be a whole number"),
        (ONE + "defaults: {search: {pop_limit: 0}}", 5, "pop_limit must be from 1"),
        (ONE + "defaults: {weights: [1]}", 5, "should be flat, a file name, or feat"),
        (ONE + "defaults: {weights: {Glue: .nan}}", 5, "should be a finite number"),
        (ONE + "tests: {x: {source: a}}", 5, "tests.x: the key target is missing"),
        (ONE + "tests: {x: {source: {url: 'http://a/b'}}}", 5, "x.source.sha256 is missing"),
        (ONE + ONE, 5, "the key systems is given twice"),
        ("systems: [a", 4, "not valid YAML"),
        ("systems:\n\ta: {policy: adj}", 5, "Indent with spaces"),
        (ONE + r'data: "C:\Users"', 5, "backslashes in single quotes"),
        (ONE + "title: Table 1: spans", 5, "holds a colon in quotes"),
        ("systems:\n  a:\n  {policy}-x: {}", 6, "starts with a brace in quotes"),
        (ONE + "defaults: {lm: {order: 11}}", 5, "order must be from 1 to 10"),
        ("systems: [a]", 4, "systems must hold keys"),
        ("systems:\n  a:", 5, "needs a policy"),
        ("systems: {../a: {policy: adj}}", 4, "part of a file name"),
        ("systems: {a: {grid: {policy: adj}}}", 4, "needs a list"),
        ("systems: {'{polcy}': {grid: {policy: [adj]}}}", 4, "polcy is not a key of the grid"),
        ("systems: {a: {grid: {policy: [adj, adj]}}}", 4, "two systems are called a-adj"),
        ("systems: {a: {grid: {policy: [adj]}}, a-adj: {}}", 4, "give this another name"),
        ("systems: {a: {extends: b}, b: {extends: a}}", 4, "goes round"),
        ("systems: {adj: {policy: adj}, b: {extends: adjj}}", 4, "Did you mean adj?"),
        ("systems: {a: {policy: adj, baseline: b}}", None, "the baseline of a is 'b'"),
        (
            "systems: {a: {policy: adj, weights_from: b}, b: {extends: a, weights_from: a}}",
            4,
            "round",
        ),
        (ONE + "version: 2", None, "Upgrade"),
    ],
)
def test_a_fault_is_named_with_its_line(load, text, line, message):
    with pytest.raises(InputError) as caught:
        load(text)
    assert message in str(caught.value)
    assert (Path(caught.value.path).name, caught.value.line) == ("config.yaml", line)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("train.hed=3", "--set: unknown key train.hed. Did you mean head?"),
        ("train.hed=null", "--set: unknown key train.hed. Did you mean head?"),
        ("extends=other.yaml", "--set: extends cannot be overridden"),
        ("train.head", "Write key=value"),
        ("title=[", "not valid YAML"),
        ("tune=null", "there is no tuning set"),
    ],
)
def test_a_faulty_override_is_named(load, override, message):
    with pytest.raises(HieroAdjError) as caught:
        load(ONE, override)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"train.source": "absent"}, "absent: there is no such file"),
        ({"systems.adj.policy": "adjj"}, "systems.adj: .* Did you mean adj"),
        ({"systems.adj.scheme": "spacey"}, "Did you mean spacy"),
        ({"train.parse": None}, "systems.adj: .* Give train.parse or train.spans"),
        ({"train.align": None}, "Give train.align, or have it aligned"),
        ({"systems.adj.guided": True}, "Give tune.parse"),
        ({"systems.adj.preorder": True}, "the policy adj cannot follow preordering"),
        ({"systems.hiero.preorder": "gold"}, "need the links of tune"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_is_written(study, overrides, message):
    with pytest.raises(HieroAdjError, match=message):
        study.plan(overrides)
    assert not study.out.exists()


ROOT = Path(__file__).parents[2]
SHIPPED = sorted([*ROOT.glob("configs/*.yaml"), *ROOT.glob("benchmarks/configs/*.yaml")])


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
@pytest.mark.filterwarnings("error")
def test_the_shipped_configs_are_valid_and_survive_being_written_out(path, tmp_path):
    config = load_config(path)
    write_config(config, tmp_path / "resolved.yaml")
    assert load_config(tmp_path / "resolved.yaml").model_dump() == config.model_dump()


def test_the_manuals_example_is_valid(tmp_path):
    page = (ROOT / "docs/experiments.md").read_text()
    (tmp_path / "example.yaml").write_text(page.split("```")[1].removeprefix("yaml"))
    assert load_config(tmp_path / "example.yaml").reported[:3] == ["hiero", "adj-10", "adj-100"]


def test_chains_of_extends_may_be_of_any_length(load, tmp_path):
    for n in range(1, 1100):
        (tmp_path / f"{n}.yaml").write_text(f"extends: {n - 1}.yaml\nseed: {n}")
    load(
        "systems:\n"
        + "".join(f"  s{n}: {{extends: s{n - 1}}}\n" for n in range(1099, 0, -1))
        + "  s0: {policy: con}"
    )
    (tmp_path / "config.yaml").rename(tmp_path / "0.yaml")
    config = load_config(tmp_path / "1099.yaml")
    assert (config.seed, config.systems["s1099"].policy) == (1099, "con")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ONE + "seed: 010", "seed should be .*'010'. Write it without the leading zero"),
        (ONE + "seed: 2:15", "seed should be .*'2:15'"),
        ("systems: {a: {grid: {" + "x." * 90 + "y: [1]}}}", "a dotted key has over 64 parts"),
        (
            f"defaults: {{scheme: {'x' * 9999}}}\n"
            f"systems: {{a: {{grid: {{x: {[*range(1001)]}}}}}}}",
            "the systems expand to over",
        ),
        (
            "defaults: {policy: adj}\nsystems:\n  s0: {}\n"
            + "".join(f"  s{n + 1}: {{weights_from: s{n}}}\n" for n in range(40)),
            "weights_from links over 32 systems",
        ),
    ],
    ids=["octal", "minutes", "dots", "size", "weights_from"],
)
def test_doubtful_numbers_and_configs_without_bounds_are_refused(load, text, message):
    with pytest.raises(HieroAdjError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("defaults", "own", "line", "message"),
    [
        ("polcy: adj", "", 5, "unknown key defaults.polcy"),
        ("search: {pop_limt: 3}", "search: {max_span: 9}", 5, "unknown key defaults.search.pop_l"),
        ("search: {pop_limit: 0}", "search: {max_span: 9}", 5, "defaults.search.pop_limit must"),
        ("export: 3", "", 5, "defaults.export should be true or false"),
        ("search: {pop_limit: 3}", "search: {pop_limit: 0}", 6, "systems.a.search.pop_limit must"),
        ("clusters: {size: 2}", "clusters: {size: 0}", 6, "systems.a.clusters.size must"),
    ],
)
def test_a_fault_is_blamed_on_the_layer_that_holds_it(load, defaults, own, line, message):
    with pytest.raises(InputError, match=message) as caught:
        load(f"defaults:\n  {defaults}\nsystems: {{a: {{policy: adj, {own}}}}}")
    assert caught.value.line == line


def test_an_override_of_a_default_is_blamed_on_defaults(load):
    with pytest.raises(InputError, match=r"--set: unknown key defaults\.search\.pop_limt"):
        load(ONE, "defaults.search.pop_limt=3")


@pytest.mark.parametrize(("release", "optimiser"), [("0.1.0", "mira"), ("0.2.0", "risk")])
def test_a_stored_config_still_selects_the_optimiser_that_it_ran_with(release, optimiser):
    config = load_config(ROOT / "tests/compatibility/stored" / release / "run/config.resolved.yaml")
    assert {system.tuning.optimiser for system in config.systems.values()} == {optimiser}
