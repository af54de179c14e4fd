import json
import re
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest

from hiero_adj.evaluation import measure
from hiero_adj.report import Run, SystemResult, Table, TestSet, build_report
from hiero_adj.report.comparison import Familiarity
from hiero_adj.report.report import Report
from hiero_adj.report.settings import Setting
from hiero_adj.support.errors import InputError
from tests.report.conftest import MARKUP, NAME


def test_scores_are_means_over_runs_with_their_spread(report):
    bleu = report.data["test_sets"][0]["systems"]["base"]["scores"]["BLEU"]
    assert bleu["mean"] == pytest.approx(np.mean(bleu["runs"]))
    assert bleu["std"] == pytest.approx(abs(np.diff(bleu["runs"])[0]) / 2**0.5)


def test_a_copy_has_p_of_one_and_a_lower_ter_counts_as_better(report):
    systems = report.data["test_sets"][0]["systems"]
    copy, better = systems["copy"], systems[NAME]["scores"]["TER"]
    assert (copy["scores"]["BLEU"]["p"], copy["scores"]["BLEU"]["p_bootstrap"]) == (1, 1)
    assert (copy["changed"], copy["examples"]) == (0, [])
    assert better["difference"] < 0 and better["better"] and better["p"] < 0.01
    rows = report.text().split("\n")
    assert "▲" not in rows[8] and rows[9].count("▲") == 2


def test_every_form_opens_with_the_answers_and_has_the_signatures(report):
    same, better = report.text().split("\n\n")[:2]
    assert same.startswith("On test, against base, copy shows no significant difference in BLEU")
    assert re.search(r"is better in BLEU \(\+.*, 95% interval \+.* to \+.*\) and TER \(-", better)
    for form in (report.text(), report.latex(), report.html()):
        assert form.index(same[:50]) < form.index("rules")
        assert "tok:tercom" in form and "tokens as given" in form


def test_each_difference_has_its_interval_and_a_p_corrected_for_their_number(report):
    bleu = report.data["test_sets"][0]["systems"][NAME]["scores"]["BLEU"]
    low, high = bleu["difference_interval"]
    assert 0 < low < bleu["difference"] < high
    assert bleu["p_holm"] == 2 * bleu["p"]
    for form in (report.text(), report.latex(), report.html()):
        assert f"{low:+.2f} to {high:+.2f}" in form
        assert "Holm" in form and "unknown" not in form


def one_run_each(*settings, tunings=None):
    references = [["a b c d", "e f g h i j"]]
    run = Run(references[0], measure(references[0], references, metrics=[]))
    systems = [
        SystemResult(f"s{n}", [run], settings=each, tunings=tunings)
        for n, each in enumerate(settings)
    ]
    test = TestSet("test", ["s", "t u v"], references, systems)
    return build_report([test], min_lengths=[3], trials=10, samples=10)


def test_one_run_of_a_tuned_system_gets_no_verdict_but_an_untuned_system_does():
    tuned, untuned = (one_run_each({}, {}, tunings=count) for count in (1, 0))
    bleu = tuned.data["test_sets"][0]["systems"]["s1"]["scores"]["BLEU"]
    keys = "p", "p_holm", "p_bootstrap", "p_randomisation", "difference_interval", "detectable"
    assert [bleu[key] for key in keys] == [None] * 6
    assert "no verdict from one tuning run of s0 and s1" in tuned.text()
    assert "interval" not in tuned.text() and "▲" not in tuned.text()
    assert untuned.data["test_sets"][0]["systems"]["s1"]["scores"]["BLEU"]["p"] == 1


def test_compare_is_told_of_tuning_and_of_documents(cli, tmp_path):
    """All of the gain is in one document of four."""
    files = {"ref": ["a b c d"] * 80, "old": ["a b c x"] * 80, "doc": sorted("1234" * 20)}
    files["new"] = files["ref"][:20] + files["old"][20:]
    for name, lines in files.items():
        (tmp_path / name).write_text("\n".join(lines) + "\n")
    words = "compare --source ref --ref ref --system old old --system new new --trials 9"

    def answer(*more):
        return cli(*words.split(), *more, cwd=tmp_path).stdout.split("\n")[0]

    assert "is better" in answer() and "is better" not in answer("--documents", "doc")
    assert "no verdict from one tuning run of new" in answer("--tuned", "new")


def test_words_are_scored_by_their_frequency_in_training_and_seen_pairs_are_set_apart():
    references, output = [["a b c d", "a a e f"]], ["a b c d", "a x x f"]
    system = SystemResult("one", [Run(output, measure(output, references))])
    familiarity = Familiarity(1, [0], {"a": 12, "b": 1, "c": 1, "d": 1, "f": 1})
    test = TestSet("test", ["s", "t u v"], references, [system], familiarity=familiarity)
    report = build_report([test], samples=10)
    (data,) = report.data["test_sets"]
    assert [band["frequency"] for band in data["frequencies"]["bands"]] == ["0", "1", "10–99"]
    assert data["systems"]["one"]["word_accuracy"] == [0, 100, 80]
    assert (data["unknown"], data["systems"]["one"]["scores"]["TER"]["unseen"]) == (25, 50)
    assert report.text().startswith("Of the 2 pairs of test, 1 are in the training data")


def test_long_sentences_are_scored_alone():
    long = one_run_each({}, {}).data["test_sets"][1]
    assert (long["name"], long["sentences"]) == ("test, at least 3 words", 1)


def test_every_form_shows_the_settings_that_differ_and_warns_of_implied_ones():
    report = one_run_each(
        {"policy": Setting("hiero"), "span": Setting(10, implied=True), "order": Setting(4)},
        {"policy": Setting(NAME), "span": Setting(100, implied=True), "order": Setting(4)},
    )
    assert list(report.data["settings"]["differing"]) == ["policy", "span"]
    for form in (report.text(), report.latex(), report.html()):
        warning = form.index("s1 and s0 differ in more than their configs say: span (100 against")
        assert form.index("policy") < warning
    assert NAME not in report.html() + report.latex()


def test_of_a_section_of_settings_only_the_keys_that_differ_are_shown():
    report = one_run_each(
        {"class_lm": Setting({"classes": 200, "order": 6})},
        {"class_lm": Setting({"classes": 50, "order": 6})},
    )
    assert "classes: 50" in report.text()
    assert "order" not in report.text()


@pytest.mark.parametrize("curves", [0, 1])
def test_a_report_of_the_first_release_shows_its_differences(report, curves):
    data = json.loads(json.dumps(report.data)) | {"version": 1}
    del data["settings"], data["corpus"]
    for test in data["test_sets"]:
        for system in test["systems"].values():
            system["bleu_by_length"] = system["scores"]["BLEU"]["by_length"]
            del system["tuning_curves"][curves:], system["tuned_once"], system["word_accuracy"]
            for score in system["scores"].values():
                for key in ["difference_interval", "detectable", "counts_tuning", "p_holm"]:
                    score.pop(key, None)
    text = Report(data).text()
    assert ("▲" in text, "no verdict" in text) == (not curves, bool(curves))
    assert "Differences on test" in text and "Holm" not in text


def test_a_length_limit_scores_the_same_sentences_as_its_bin(report):
    whole, short = report.data["test_sets"]
    assert short["sentences"] == whole["lengths"][0]["sentences"] < whole["sentences"]
    assert short["systems"]["base"]["scores"]["BLEU"]["mean"] == pytest.approx(
        whole["systems"]["base"]["scores"]["BLEU"]["by_length"][0]
    )


def test_length_is_the_output_over_the_references_averaged_over_runs():
    references = [["a b c d", "e f g h i j"]]
    outputs = [["a b c d", "e f"], ["a b c d x x", "e f g h i j x"]]
    system = SystemResult("one", [Run(lines, measure(lines, references)) for lines in outputs])
    report = build_report([TestSet("test", ["s", "t"], references, [system])], samples=10)
    assert report.data["test_sets"][0]["systems"]["one"]["length_ratio"] == pytest.approx(0.95)
    header, _, row = report.text().split("\n")[1:4]
    assert (header.split()[-1], row.split()[-1]) == ("length", "0.950")


def test_latex_escapes_names_and_marks_significance(report):
    assert r"\textless{}b\textgreater{}50\%\_\$x\$" in report.latex()
    assert r"\textbf{" in report.latex()


def test_terminal_tables_align_wide_characters_and_spell_out_controls():
    lines = Table(["word", "n"], [["寺院", 1], ["\x1b[2J", 1000]]).text().split("\n")
    assert lines[2:] == ["寺院         1", r"\x1b[2J  1,000"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.addresses = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.texts.append(data)


def test_further_tables_are_drawn_again_from_the_json():
    table = Table(["system", "seconds"], [[NAME, 1.239], ["other", None]], "Decoding", digits=2)
    stored = json.dumps(build_report([], tables={"Speed": [table]}).data)
    page = Page(Report(json.loads(stored)).html())
    assert {"Speed", "Decoding", "seconds", NAME, "1.24", "–"} <= set(page.texts)
    assert "b" not in page.tags


def test_a_later_releases_report_is_refused(report):
    with pytest.raises(InputError, match="the report has version 3"):
        Report(report.data | {"version": 3})


def test_a_browser_shows_the_page_with_corpus_text_as_text(report, tmp_path):
    browser = shutil.which("chromium") or pytest.skip("needs chromium")
    report.write(tmp_path)
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    options += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"]
    command = [browser, *options, "--dump-dom", (tmp_path / "report.html").as_uri()]
    page = Page(subprocess.run(command, capture_output=True, check=True).stdout.decode())
    assert page.tags.count("svg") == 6
    assert not {"script", "b"} & set(page.tags)
    assert page.texts.count("A & B") == 2
    assert NAME in page.texts
    assert any(text.startswith(MARKUP) for text in page.texts)
    assert all(address.startswith("#") for address in page.addresses)


def test_compare_reports_word_order_when_links_are_given(cli, tmp_path):
    files = {"src": "a b", "ref": "B A", "one": "A B", "straight": "0-0 1-1", "swap": "0-1 1-0"}
    for name, text in files.items():
        (tmp_path / name).write_text(f"{text}\n")
    words = "compare --source src --ref ref --system one one --system two ref --trials 50 --out out"
    links = "--ref-links swap --links one straight --links two swap"
    assert "LR-KB1" in cli(*words.split(), *links.split(), cwd=tmp_path).stdout
    systems = json.loads((tmp_path / "out/report.json").read_text())["test_sets"][0]["systems"]
    assert [system["scores"]["tau"]["mean"] for system in systems.values()] == [0, 1]
    refused = cli(*words.split(), "--ref-links", "swap", cwd=tmp_path, status=2)
    assert "one --links for each --system" in refused.stderr


def test_a_key_that_only_one_system_sets_is_shown_for_both():
    report = one_run_each(
        {"lm": Setting({"order": 5})}, {"lm": Setting({"order": 5, "prune": [0, 1]})}
    )
    assert "prune: none" in report.text() and "prune: [0, 1]" in report.text()
