import json
import random
from dataclasses import asdict, replace

import numpy as np
import pytest

from hiero_adj.decoding import Decoder
from hiero_adj.decoding.weights import read_weights, write_weights
from hiero_adj.evaluation import score
from hiero_adj.lm import estimate_lm
from hiero_adj.support.errors import InputError, SettingsError
from hiero_adj.tuning import TuningResult, TuningSettings, tune, tune_runs

START = {"Right": -0.05, "Noise": 0.3, "LanguageModel": 0.01, "PassThrough": -20, "Count": 0.001}
QUICK = TuningSettings(nbest=10, epochs=5)
RISK = TuningSettings()
either = pytest.mark.parametrize("settings", [RISK, QUICK], ids=["risk", "mira"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Each letter has a right translation, its capital, which the start weights avoid."""
    folder, rng = tmp_path_factory.mktemp("tuning"), random.Random(0)
    sources = [" ".join(rng.choices("abcdefgh", k=rng.randint(4, 8))) for _ in range(30)] + [""]
    rules = [
        f"[X] ||| {word} ||| {target} ||| Right={int(target.isupper())} Noise={rng.random()} "
        f"Count={rng.randint(1, 99)}"
        for word in "abcdefgh"
        for target in (word.upper(), "x", "y z")
    ]
    for name, lines in [("source", sources), ("ref", map(str.upper, sources)), ("g.txt", rules)]:
        (folder / name).write_text("\n".join(lines) + "\n")
    (folder / "text").write_text("A B C D E F G H x y z\n")
    estimate_lm(folder / "text", folder / "lm.arpa", order=2)
    write_weights(START, folder / "start")
    return folder


@pytest.fixture(scope="module")
def task(folder):
    sources, references = ((folder / name).read_text().splitlines() for name in ("source", "ref"))
    return Decoder(folder / "g.txt", folder / "lm.arpa", START), sources, [references]


@either
def test_tuning_finds_good_weights_and_reports_their_bleu(task, settings):
    decoder, sources, references = task
    result = tune(*task, settings=settings)
    assert result.history[0].bleu < 30 and result.bleu == pytest.approx(100)
    for iteration in result.history[0], result.history[result.best_iteration]:
        texts = [str(t) for t in decoder.replace(weights=iteration.weights).translate_all(sources)]
        assert iteration.bleu == score(texts, references, metrics=["bleu"])["BLEU"].score
    assert decoder.weights == START


def test_the_best_weights_are_kept_not_the_last(task):
    first = tune(*task, settings=replace(QUICK, iterations=0)).history[0]
    history = [replace(first, number=i, bleu=b, weights={"F": i}) for i, b in enumerate([1, 3, 2])]
    result = TuningResult(seed=0, history=tuple(history))
    assert (result.best_iteration, result.bleu, result.weights) == (1, 3, {"F": 1})


@pytest.mark.parametrize(
    ("options", "decodings"),
    [({"iterations": 0}, 1), ({"iterations": 1}, 2), ({"patience": 2, "tolerance": 101}, 3)],
)
def test_tuning_stops_when_told(task, options, decodings):
    assert len(tune(*task, settings=replace(QUICK, epochs=1, **options)).history) == decodings


def test_tuning_stops_when_the_pool_no_longer_grows(task):
    history = tune(*task, settings=replace(QUICK, step=1e-9)).history
    assert [iteration.new_candidates > 0 for iteration in history] == [True, False]


@either
def test_only_the_seed_changes_a_run(task, settings):
    runs = tune_runs(*task, runs=2, settings=replace(settings, seed=4))
    assert runs[0].weights != runs[1].weights
    assert runs[1] == tune(*task, settings=replace(settings, seed=5, parse_memory=0), jobs=3)


@either
def test_fixed_weights_and_counts_stay(task, settings):
    weights = tune(*task, settings=replace(settings, fixed=["Noise"])).weights
    assert (weights["Noise"], weights["Count"]) == (0.3, 0.001) and weights["Right"] > 0
    with pytest.raises(SettingsError, match="Did you mean Noise"):
        tune(*task, settings=TuningSettings(fixed=["noise"]))


def test_unequal_sentence_counts_are_refused(task):
    decoder, sources, references = task
    with pytest.raises(InputError, match="31 source sentences"):
        tune(decoder, sources[1:], references)


def test_the_command_writes_weights_and_history(task, folder, cli, tmp_path):
    cli(
        *["tune", "--grammar", "g.txt", "--lm", "lm.arpa", "--source", "source", "--ref", "ref"],
        *["--weights", "start", "--nbest", 10, "--epochs", 5, "--runs", 2],
        *["-o", tmp_path / "w", "--history", tmp_path / "history"],
        cwd=folder,
    )
    runs = tune_runs(*task, runs=2, settings=QUICK)
    stored = json.loads((tmp_path / "history").read_text())
    assert [TuningResult.from_dict(run) for run in stored] == runs
    assert read_weights(tmp_path / "w.2") == runs[1].weights
    assert read_weights(tmp_path / "w") == max(runs, key=lambda run: run.bleu).weights
    with pytest.raises(InputError, match="version 4"):
        TuningResult.from_dict(stored[0] | {"version": 4})


def test_the_command_starts_flat_unless_a_file_has_that_name(folder, cli, tmp_path):
    def start():
        cli(
            *["tune", "--grammar", folder / "g.txt", "--lm", folder / "lm.arpa", "-o", "w"],
            *["--source", folder / "source", "--ref", folder / "ref"],
            *["--weights", "flat", "--iterations", 0],
            cwd=tmp_path,
        )
        return read_weights(tmp_path / "w")["LanguageModel"]

    assert start() == 1
    write_weights(START, tmp_path / "flat")
    assert start() == START["LanguageModel"]


@pytest.mark.parametrize(
    ("options", "resolved"),
    [
        ({}, ("risk", None, None)),
        ({"epochs": 30}, ("mira", 30, 0.01)),
        ({"step": 0.5}, ("mira", 30, 0.5)),
        ({"optimiser": "mira"}, ("mira", 30, 0.01)),
        ({"epochs": 30, "step": 0.01}, ("mira", 30, 0.01)),  # as 0.1.0 stored them
        ({"optimiser": "risk", "epochs": 30, "step": 0.01}, ("risk", None, None)),  # and 0.2.0
    ],
)
def test_the_optimiser_is_resolved_once_and_survives_copying(options, resolved):
    settings = TuningSettings(**options)
    assert (settings.optimiser, settings.epochs, settings.step) == resolved
    assert TuningSettings(**json.loads(json.dumps(asdict(settings)))) == settings
    assert replace(replace(settings, seed=1), seed=0) == settings
    assert (settings == TuningSettings()) == (resolved[0] == "risk")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"optimiser": "risk", "epochs": 3}, "risk has no option epochs"),
        ({"step": 0.1, "objective": "accuracy"}, "mira has no option objective"),
        ({"optimiser": "mert"}, "optimiser cannot be 'mert'"),
        ({"objective": "ter"}, "objective cannot be 'ter'"),
        ({"beta": 2}, "beta is an option of chrF"),
        ({"regularisation": float("nan")}, "regularisation must be"),
    ],
)
def test_settings_that_cannot_work_are_refused(options, message):
    with pytest.raises(SettingsError, match=message):
        TuningSettings(**options)


def test_every_start_leads_to_the_same_weights(task):
    decoder, *data = task
    starts = [
        {"Right": -1},
        {"Right": 40, "Noise": -90},
        {"LanguageModel": 1, "WordPenalty": -9},
        {},
    ]
    settings = replace(RISK, iterations=20)
    ends = [tune(decoder.replace(weights=start), *data, settings=settings) for start in starts]
    assert [end.bleu for end in ends] == pytest.approx([100] * 4)
    rights = [end.weights["Right"] for end in ends]
    assert min(rights) > 0.9 * max(rights)


def test_tuning_for_accuracy_gets_every_line_right(task):
    result = tune(*task, settings=replace(RISK, objective="accuracy"))
    assert result.history[0].accuracy < 10
    assert result.history[result.best_iteration].accuracy == 100


def test_tuning_for_chrf_gets_every_character_right(task):
    result = tune(*task, settings=replace(RISK, objective="chrf"))
    assert result.history[0].chrf < 50 and result.history[result.best_iteration].chrf == 100


def test_a_start_that_scores_better_is_kept(task, monkeypatch):
    good = task[0].replace(weights={"Right": 1})
    monkeypatch.setattr("hiero_adj.tuning.risk.newton_step", lambda *_: -np.ones(len(good._vector)))
    assert tune(good, *task[1:], settings=RISK).weights["Right"] == 1


def test_one_sentence_is_enough_to_tune_on(task):
    decoder, sources, (references,) = task
    assert tune(decoder, sources[:1], [references[:1]]).bleu == pytest.approx(100)
